"""Why a file, or a part of one, is not read."""

from gasclean_core.domain.errors import GascleanError


class Refusal(GascleanError):
    """The file cannot be read with confidence. The message is the reason, without its name."""


class NothingToRead(Refusal):
    """It holds no gas or weather. Beside a sheet or member that does, that is only a note."""


def quoted(text: str, limit: int = 60) -> str:
    """A user's text as it stands in a message: short, and on one line."""
    return repr(text if len(text) <= limit else text[:limit] + "...")


def rows(count: int) -> str:
    return f"{count:,} row" if count == 1 else f"{count:,} rows"
