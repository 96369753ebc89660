"""Worker processes that cannot outlive their parent, and whose death costs one call only.

This pool is written by hand because none that we could use does both. In `ProcessPoolExecutor`,
and in Prefect's and joblib's pools, which follow it, one death breaks every call in the pool, so
the account that caused it cannot be told from the others. Its workers also linger after a SIGKILL
of the parent, and import the caller's `__main__` again. `multiprocessing.Pool` waits for ever on
a call whose worker has died. A local Dask cluster recovers, but takes seconds to start.
"""

import math
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any, Self, TypeVar

import psutil

T = TypeVar("T")

# The workers fill the cores, so further threads in each would only contend.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# Otherwise glibc gives each freed array back to the system, and takes 600 page faults an account.
KEEP_FREED = {"MALLOC_MMAP_THRESHOLD_": str(8 * 2**20), "MALLOC_TRIM_THRESHOLD_": str(32 * 2**20)}
LARGE_BYTES = 400 * 2**20  # with its libraries and a chunk of accounts, a worker holds about 300 MB
CPU_LIMITS = (("cpu.max",), ("cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"))  # cgroup 2 and 1

_early: ContextVar["list[subprocess.Popen[bytes]] | None"] = ContextVar("early", default=None)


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
        self._early = _early.get() or []
        self._closed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def call(self, function: Callable[..., T], *arguments: Any) -> T:
        """`function(*arguments)` in a worker. The function must be importable."""
        request = _request(function, arguments)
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
            for process in (*self._all, *self._early):
                stop_python(process)
            self._early.clear()
            self._all.clear()
            self._idle.clear()

    def release_large(self) -> None:
        """Ends the idle processes that have grown: freed memory seldom goes back to the system."""
        with self._guard:
            for process in self._idle:
                with suppress(psutil.Error):
                    if psutil.Process(process.pid).memory_info().rss > LARGE_BYTES:
                        stop_python(process)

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
            early = self._early.pop(0) if self._early else None
            process = early or _start_worker(self._tmp / f"worker-{len(self._all)}")
            self._all.append(process)
            return process


@contextmanager
def starting_early() -> Iterator[Callable[..., None]]:
    """Yields `start(function, *arguments)`, which starts a worker before there is a pool for it.

    The worker calls the function to get ready. The first `Workers` made inside takes it over.
    """
    waiting: list[subprocess.Popen[bytes]] = []
    token = _early.set(waiting)
    with ExitStack() as stack:
        stack.callback(_early.reset, token)

        def start(function: Callable[..., object], *arguments: Any) -> None:
            tmp = tempfile.TemporaryDirectory(prefix="gasclean-", ignore_cleanup_errors=True)
            process = _start_worker(Path(stack.enter_context(tmp)))
            stack.callback(stop_python, process)
            assert process.stdin
            with suppress(OSError):  # its first real call will say that it has died
                process.stdin.write(_request(function, arguments, answer=False))
                process.stdin.flush()
            waiting.append(process)

        yield start


def _start_worker(tmp: Path) -> "subprocess.Popen[bytes]":
    tmp.mkdir(parents=True, exist_ok=True)
    folders = dict.fromkeys(("TMPDIR", "GASCLEAN_WORKER_TMP"), str(tmp))
    return start_python("data_lake.workers.process", ONE_THREAD | KEEP_FREED | folders)


def _request(function: Callable[..., object], arguments: tuple, answer: bool = True) -> bytes:
    """Pickled twice, so that the worker's listener need import nothing to pass it on."""
    return pickle.dumps((pickle.dumps((function, arguments)), answer))


def _fate(status: int) -> str:
    if status < 0:
        return f"was ended by a signal ({signal.strsignal(-status)})"
    return f"exited with status {status}"
