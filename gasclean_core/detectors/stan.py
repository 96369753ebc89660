"""Runs the Stan program that ships with Prophet, under a time limit, and leaves nothing behind."""

import shutil
import subprocess
import tempfile
from functools import cache
from importlib.resources import files
from os import getpid
from pathlib import Path
from typing import Any

import numpy as np
import orjson
import psutil

from gasclean_core.domain.arrays import Floats

PROGRAM = str(files("prophet") / "stan_model" / "prophet_model.bin")
PARAMETERS = ("k", "m", "delta", "sigma_obs", "beta")
FOLDER_PREFIX = "gasclean-prophet-"
# Tried in turn. L-BFGS ends by dithering about the kink in the trend's prior, and may stall there.
# These tolerances stop it sooner, which moves the fit by about 1% of the interval's width.
# Newton, Prophet's own fallback, costs fifteen times as much on a daily series.
ALGORITHMS = (
    ("algorithm=lbfgs", "tol_rel_obj=1e9"),
    ("algorithm=lbfgs", "tol_rel_obj=3e10"),
    ("algorithm=newton",),
)


class StanOptimizer:
    """As much of Prophet's backend interface as `Prophet.fit` uses."""

    stan_fit = None

    def __init__(self, timeout_seconds: float) -> None:
        self.timeout_seconds = timeout_seconds

    def fit(self, stan_init: dict[str, Any], stan_data: dict[str, Any]) -> dict[str, Floats]:
        remove_abandoned_folders()
        with tempfile.TemporaryDirectory(prefix=f"{FOLDER_PREFIX}{getpid()}-") as name:
            folder = Path(name)
            for file, values in (("init.json", stan_init), ("data.json", stan_data)):
                (folder / file).write_bytes(_json(values))
            for algorithm in ALGORITHMS:
                done = self._optimize(folder, algorithm)
                if done.returncode == 0:
                    return _parameters(folder / "fit.csv")
        said = " ".join(done.stdout.split())[-200:]
        raise RuntimeError(f"Stan ended with status {done.returncode}: {said}")

    def _optimize(
        self, folder: Path, algorithm: tuple[str, ...]
    ) -> subprocess.CompletedProcess[str]:
        arguments = ["random", "seed=1", "data", "file=data.json", "init=init.json"]
        arguments += ["output", "file=fit.csv", "refresh=0", "method=optimize", *algorithm]
        try:
            return subprocess.run(
                [PROGRAM, *arguments],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
                errors="replace",
                timeout=self.timeout_seconds,
            )
        except subprocess.TimeoutExpired:  # by now `run` has killed and reaped the process
            raise TimeoutError(f"the fit timed out after {self.timeout_seconds:g} s") from None


@cache
def remove_abandoned_folders() -> None:
    """Once in a process, clear up after any that was killed in the middle of a fit."""
    for folder in Path(tempfile.gettempdir()).glob(f"{FOLDER_PREFIX}*"):
        owner = folder.name.removeprefix(FOLDER_PREFIX).partition("-")[0]
        if owner.isdecimal() and not psutil.pid_exists(int(owner)):
            shutil.rmtree(folder, ignore_errors=True)


def _json(values: dict[str, Any]) -> bytes:
    # orjson writes contiguous arrays itself, and hands any other to `default`.
    return orjson.dumps(values, default=np.ndarray.tolist, option=orjson.OPT_SERIALIZE_NUMPY)


def _parameters(path: Path) -> dict[str, Floats]:
    """Stan's one row of results, by parameter, in the shape that Prophet keeps them."""
    header, row = (line for line in path.read_text().splitlines() if line and line[0] != "#")
    found: dict[str, list[float]] = {name: [] for name in PARAMETERS}
    for column, value in zip(header.split(","), row.split(","), strict=True):
        if (name := column.partition(".")[0]) in found:
            found[name].append(float(value))
    return {name: np.array([values]) for name, values in found.items()}
