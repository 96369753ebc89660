import operator
import os
import subprocess
import sys
import time

import psutil
import pytest

from data_lake.workers import pool
from data_lake.workers.pool import WorkerDiedError, Workers, starting_early, usable_cores
from tests.processes import descendants, gone, started, wait_for

PARENT = """
import pathlib, subprocess, sys
from data_lake.workers.pool import Workers
Workers(1, pathlib.Path(sys.argv[1])).call(subprocess.run, ["sleep", "600"])
"""


def test_a_call_runs_elsewhere_with_one_native_thread_and_its_error_comes_back(tmp_path):
    with Workers(1, tmp_path) as workers:
        assert workers.call(os.getpid) == workers.call(os.getpid) != os.getpid()
        assert workers.call(os.getenv, "OPENBLAS_NUM_THREADS") == "1"
        assert workers.call(print, "noise from a library") is None
        with pytest.raises(ValueError, match="invalid literal"):
            workers.call(int, "gas")
        worker = psutil.Process(workers.call(os.getpid))
    assert gone([worker])


def test_a_death_costs_one_call(tmp_path):
    calls = [(time.sleep, 0.3), (os._exit, 3), (abs, -4)]
    with Workers(2, tmp_path) as workers:
        slept, died, later = workers.map(operator.call, calls)
    assert (slept.result(), later.result()) == (None, 4)
    with pytest.raises(WorkerDiedError, match="status 3"):
        died.result()


def test_a_busy_worker_and_its_children_end_with_their_parent(tmp_path):
    with started(
        [sys.executable, "-c", PARENT, tmp_path], None, stderr=subprocess.DEVNULL
    ) as parent:
        wait_for(lambda: len(descendants(parent)) == 2)
        members = descendants(parent)
        parent.kill()
        parent.wait()  # or `started` may still find the worker, and kill it before it tidies up
    wait_for(lambda: gone(members))
    assert not list(tmp_path.iterdir())


def test_cores_are_those_of_the_container(tmp_path):
    unlimited = usable_cores(tmp_path)
    (tmp_path / "cpu.max").write_text("max 100000\n")
    assert usable_cores(tmp_path) == unlimited
    (tmp_path / "cpu.max").write_text("50000 100000\n")
    assert usable_cores(tmp_path) == 1


def test_a_worker_started_early_is_taken_over_ready(tmp_path):
    with starting_early() as start:
        start(os.chdir, tmp_path)
        with Workers(1, tmp_path / "later") as workers:
            assert workers.call(os.getcwd) == str(tmp_path)
            own = workers.call(os.getenv, "TMPDIR")
    assert not os.path.exists(own)  # noqa: PTH110


def test_only_a_worker_that_has_grown_is_released(tmp_path, monkeypatch):
    with Workers(1, tmp_path) as workers:
        first = workers.call(os.getpid)
        workers.release_large()
        assert workers.call(os.getpid) == first
        monkeypatch.setattr(pool, "LARGE_BYTES", 1000)
        workers.release_large()
        assert workers.call(os.getpid) != first
