"""The program that each process of `workers.Workers` runs: calls in, answers out, by pickle."""

import gc
import os
import pickle
import queue
import shutil
import signal
import sys
import threading
import traceback

# By default Python looks for cycles after every 700 new objects. A chunk holds many objects and
# makes few cycles, so that would take 3% of the time.
OBJECTS_BETWEEN_COLLECTIONS = 50_000


def serve() -> None:
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints must not end up among the answers
    requests: queue.SimpleQueue[tuple[bytes, bool]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()
    while True:
        request, wanted = requests.get()
        answer = _answer(request)
        try:
            answers.write(answer if wanted else b"")
            answers.flush()
        except BrokenPipeError:
            _leave()


def _answer(request: bytes) -> bytes:
    try:
        function, arguments = pickle.loads(request)
        return pickle.dumps((function(*arguments), None))
    except Exception as error:
        error.add_note("In the worker:\n" + traceback.format_exc())
        try:
            answer = pickle.dumps((None, error))
            pickle.loads(answer)
        except Exception:  # not every exception survives pickling
            answer = pickle.dumps((None, RuntimeError(f"{type(error).__name__}: {error}")))
        return answer


def _listen(requests: "queue.SimpleQueue[tuple[bytes, bool]]") -> None:
    """Reads on while a call is being answered, and so notices at once if the parent dies."""
    try:
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    finally:
        _leave()


def _leave() -> None:
    shutil.rmtree(os.environ["GASCLEAN_WORKER_TMP"], ignore_errors=True)
    if sys.platform != "win32":
        os.killpg(os.getpid(), signal.SIGKILL)  # Stan's process too
    os._exit(1)


if __name__ == "__main__":
    serve()
