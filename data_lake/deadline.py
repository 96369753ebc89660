"""A limit on the whole time of a network request.

HTTP libraries time each read by itself, so a server that sends one byte a second never times out.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

T = TypeVar("T")


def within(seconds: float, request: Callable[[], T]) -> T:
    """The request's result, or TimeoutError. A request that overruns is left behind."""
    outcome: Future[T] = Future()

    def attempt() -> None:
        try:
            outcome.set_result(request())
        except BaseException as error:
            outcome.set_exception(error)

    # A daemon thread, since Python waits for an executor's threads before it exits.
    threading.Thread(target=attempt, daemon=True).start()
    return outcome.result(seconds)
