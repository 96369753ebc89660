"""Runs the Stan program that ships with Prophet, under a time limit, and leaves nothing behind."""

import os
import platform
import select
import shutil
import subprocess
import sys
import tempfile
import threading
import weakref
from contextlib import suppress
from functools import cache
from importlib.resources import files
from io import FileIO
from pathlib import Path
from typing import Any

import numpy as np
import orjson
import psutil

from gasclean_core.domain.arrays import Floats

PROGRAM = str(files("prophet") / "stan_model" / "prophet_model.bin")
PARAMETERS = ("k", "m", "delta", "sigma_obs", "beta")
FOLDER_PREFIX = "gasclean-prophet-"
# The start is close to the optimum, where L-BFGS only dithers about the kink in the trend's prior.
# This tolerance stops it there. So may its line search, which Stan reports as an error.
ALGORITHM = ("algorithm=lbfgs", "tol_rel_obj=3e10")
NO_BETTER_POINT = "Line search failed to achieve a sufficient decrease"
LONGEST_POLL_MS = 2**31 - 1
_THREAD = threading.local()


class StanOptimizer:
    """As much of Prophet's backend interface as `Prophet.fit` uses."""

    stan_fit = None

    def __init__(self, timeout_seconds: float) -> None:
        self.timeout_seconds = timeout_seconds

    def fit(self, stan_init: dict[str, Any], stan_data: dict[str, Any]) -> dict[str, Floats]:
        folder = _work_folder()
        try:
            for file, values in (("init.json", stan_init), ("data.json", stan_data)):
                (folder / file).write_bytes(_json(values))
            status, said = self._optimize(folder)
            if status == 0 or NO_BETTER_POINT in said:
                return _parameters(folder / "fit.csv")
        finally:
            for file in ("init.json", "data.json", "fit.csv", "said.txt"):
                (folder / file).unlink(missing_ok=True)
        raise RuntimeError(f"Stan ended with status {status}: {' '.join(said.split())[-200:]}")

    def _optimize(self, folder: Path) -> tuple[int, str]:
        """Its exit status, and what it printed. A pipe would wake us for each of its 40 lines."""
        arguments = ["random", "seed=1", "data", "file=data.json", "init=init.json"]
        arguments += ["output", "file=fit.csv", "refresh=0", "method=optimize", *ALGORITHM]
        with (folder / "said.txt").open("w+b", buffering=0) as said:
            process = subprocess.Popen(
                [PROGRAM, *arguments],
                cwd=folder,
                env=_environment(),
                stdin=subprocess.DEVNULL,
                stdout=said,
                stderr=said,
            )
            try:
                status = _wait(process, self.timeout_seconds)
            except subprocess.TimeoutExpired:
                raise TimeoutError(f"the fit timed out after {self.timeout_seconds:g} s") from None
            finally:
                process.kill()  # which does nothing to one that has ended
                process.wait()
            said.seek(0)
            return status, said.read().decode(errors="replace")


def _wait(process: "subprocess.Popen[bytes]", seconds: float) -> int:
    """`Popen.wait` naps between looks, which would add half to a fit. Linux can wake us at once."""
    if sys.platform == "linux":
        # An old kernel or a sandbox may refuse.
        with suppress(OSError, AttributeError), FileIO(os.pidfd_open(process.pid)) as end:
            watch = select.poll()
            watch.register(end, select.POLLIN)
            if not watch.poll(min(1000 * seconds, LONGEST_POLL_MS)):
                raise subprocess.TimeoutExpired(PROGRAM, seconds)
    return process.wait(seconds)


def _environment() -> dict[str, str] | None:
    """On Windows the program finds its threading library by PATH, which cmdstanpy extends so."""
    if platform.system() != "Windows":
        return None
    bundled = Path(PROGRAM).parent.glob("cmdstan-*/stan/lib/stan_math/lib/tbb")
    folders = [os.environ["STAN_TBB"]] if "STAN_TBB" in os.environ else list(map(str, bundled))
    return {**os.environ, "PATH": ";".join([*folders, os.environ.get("PATH", "")])}


def _work_folder() -> Path:
    """This thread's own, removed as it ends. Removing one after each fit waits on the disk."""
    prefix = f"{FOLDER_PREFIX}{os.getpid()}-"
    kept = getattr(_THREAD, "folder", None)
    # A forked process must not share its parent's, and a cleaner may have removed an old one.
    if not (kept and kept.name.startswith(prefix) and kept.is_dir()):
        remove_abandoned_folders()
        kept = _THREAD.folder = Path(tempfile.mkdtemp(prefix=prefix))
        weakref.finalize(threading.current_thread(), shutil.rmtree, kept, ignore_errors=True)
    return kept


@cache
def remove_abandoned_folders() -> None:
    """Once in a process, clear up after any that was killed."""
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
    wanted = header.partition(",trend.")[0].split(",")  # a column for every period follows
    for column, value in zip(wanted, row.split(",", len(wanted)), strict=False):
        if (name := column.partition(".")[0]) in found:
            found[name].append(float(value))
    return {name: np.array([values]) for name, values in found.items()}
