"""How a flow tells whoever called it what it is doing. By default nobody is listening."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class Listener:
    def say(self, message: str) -> None:
        """Something that a person should read now."""

    def stage(self, name: str, done: int = 0, total: int | None = None) -> None:
        """The stage in hand, and how far it has come."""


_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def listener() -> Listener:
    return _listener.get() or Listener()


@contextmanager
def listening(new: Listener) -> Iterator[None]:
    token = _listener.set(new)
    try:
        yield
    finally:
        _listener.reset(token)
