"""Worker processes that cannot outlive their parent, and whose death costs one call only.

`ProcessPoolExecutor` gives neither: one death breaks its whole pool, and its workers linger
after a SIGKILL of the parent. It also imports the caller's `__main__` again.
"""

import math
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, Self, TypeVar

T = TypeVar("T")

# The workers fill the cores, so further threads in each would only contend.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
CPU_LIMITS = (("cpu.max",), ("cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"))  # cgroup 2 and 1


class WorkerDiedError(RuntimeError):
    """The process ended in the middle of a call: killed, out of memory, or crashed."""


def usable_cores(cgroup: Path = Path("/sys/fs/cgroup")) -> int:
    """The cores that this process may use, which in a container are not the host's."""
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    for names in CPU_LIMITS:
        with suppress(OSError, ValueError):  # no such file, or "max"
            quota, period = map(int, " ".join((cgroup / n).read_text() for n in names).split())
            if quota > 0:
                cores = min(cores, math.ceil(quota / period))
    return cores


def start_python(module: str, environment: dict[str, str]) -> "subprocess.Popen[bytes]":
    """Runs a module with our own import path. It should end when its standard input closes."""
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**os.environ, **environment, "PYTHONPATH": os.pathsep.join(sys.path)},
        start_new_session=True,  # Ctrl-C is for the parent to handle
    )


def stop_python(process: "subprocess.Popen[bytes]") -> None:
    """Ends such a process, and any that it started."""
    if sys.platform == "win32":
        process.kill()
    elif process.returncode is None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):
            pipe.close()


class Workers:
    """Up to `size` processes, each started when first needed. Any thread may `call`."""

    def __init__(self, size: int | None, tmp: Path) -> None:
        self.size = size or usable_cores()
        self._tmp = tmp
        self._turns = threading.Semaphore(self.size)
        self._guard = threading.Lock()
        self._all: list[subprocess.Popen[bytes]] = []
        self._idle: list[subprocess.Popen[bytes]] = []
        self._closed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def call(self, function: Callable[..., T], *arguments: Any) -> T:
        """`function(*arguments)` in a worker. The function must be importable."""
        request = pickle.dumps(pickle.dumps((function, arguments)))
        with self._turns:
            process = self._take()
            assert process.stdin and process.stdout
            try:
                process.stdin.write(request)
                process.stdin.flush()
                result, error = pickle.load(process.stdout)
            except (OSError, EOFError, ValueError, pickle.UnpicklingError):
                stop_python(process)
                raise WorkerDiedError(f"its worker process {_fate(process.returncode)}") from None
            self._idle.append(process)
        if error:
            raise error
        return result

    def map(self, function: Callable[..., T], calls: Iterable[tuple]) -> Iterator[Future[T]]:
        """A future for each call, in order. Leaving early abandons the calls that are left."""
        with ThreadPoolExecutor(self.size) as threads:
            try:
                for future in [threads.submit(self.call, function, *call) for call in calls]:
                    future.exception()
                    yield future
            except BaseException:
                threads.shutdown(wait=False, cancel_futures=True)
                self.release()
                raise

    def release(self) -> None:
        """Ends the processes, which gives their memory back. The next call starts new ones."""
        with self._guard:
            for process in self._all:
                stop_python(process)
            self._all.clear()
            self._idle.clear()

    def close(self) -> None:
        self._closed = True
        self.release()

    def _take(self) -> "subprocess.Popen[bytes]":
        with self._guard:
            if self._closed:
                raise WorkerDiedError("the workers have been stopped")
            while self._idle:
                if (process := self._idle.pop()).poll() is None:
                    return process
            tmp = self._tmp / f"worker-{len(self._all)}"
            tmp.mkdir(parents=True, exist_ok=True)
            folders = dict.fromkeys(("TMPDIR", "GASCLEAN_WORKER_TMP"), str(tmp))
            process = start_python("data_lake.workers.process", ONE_THREAD | folders)
            self._all.append(process)
            return process


def _fate(status: int) -> str:
    if status < 0:
        return f"was ended by a signal ({signal.strsignal(-status)})"
    return f"exited with status {status}"
