"""Why a file, a part of one, or a frame is not read."""

from typing import Any

from gasclean_core.domain.errors import GascleanError


class Refusal(GascleanError):
    """The input cannot be read with confidence. The message is the reason, without its name.

    `guess` holds the `[input]` settings that would settle it, with their likeliest values.
    """

    def __init__(self, reason: str, **guess: Any) -> None:
        super().__init__(reason)
        self.guess = guess
        self.columns: list[str] = []  # a line on each column of the table, once that is known
        self.profile: dict[str, Any] = {}  # the start of a profile for it


class NothingToRead(Refusal):
    """It holds no gas or weather. Beside a sheet or member that does, that is only a note."""


def quoted(text: str, limit: int = 60) -> str:
    """A user's text as it stands in a message: short, and on one line."""
    return repr(text if len(text) <= limit else text[:limit] + "...")


def rows(count: int, noun: str = "row") -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
