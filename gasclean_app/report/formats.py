"""Numbers, dates and names as the pages print them. None is printed as nothing."""

import hashlib
import math
from collections.abc import Sequence
from datetime import date, timedelta
from pathlib import PureWindowsPath

from gasclean_core.domain.causes import LASTING
from gasclean_core.domain.units import UNKNOWN

PAGE_KEY_LENGTH = 20  # hex digits: no two of a million accounts will share one
NAMED_RUNS = 8  # in a file sorted by date, each day of an event is a run of its own


def page_key(account: str) -> str:
    """What stands for an account in file names and addresses, where its id must never go."""
    return hashlib.sha256(account.encode()).hexdigest()[:PAGE_KEY_LENGTH]


def number(value: float | None) -> str:
    """Whole from 100 up, and to three figures below."""
    if value is None or not math.isfinite(value):
        return ""
    if abs(value) >= 100:
        return f"{value:,.0f}"
    return f"{round(value, 4) + 0:.3g}"  # adding 0 turns -0.0 into 0.0


def signed(value: float | None) -> str:
    text = number(value).replace("-", "\N{MINUS SIGN}")
    return f"+{text}" if value and value > 0 and text not in ("", "0") else text


def percent(value: float | None) -> str:
    if value is None or not math.isfinite(value):
        return ""
    return "<0.1%" if 0 < value < 0.05 else f"{value:.1f}%"


def change(percentage: float | None) -> str:
    """A change in percent with its sign: whole from 10 up, and to one decimal place below."""
    if percentage is None or not math.isfinite(percentage):
        return ""
    return f"{signed(round(percentage, 0 if abs(percentage) >= 10 else 1))}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def unit(name: str | None) -> str:
    return "" if name in (None, UNKNOWN) else str(name)


def day(value: date | None) -> str:
    return "" if value is None else f"{value.day} {value:%b %Y}"


def span(start: date | None, end: date | None) -> str:
    """The days from `start` up to `end`, which is not covered, with nothing said twice."""
    if start is None or end is None or (end - start).days <= 1:
        return day(start)
    last = end - timedelta(days=1)
    if start.year != last.year:
        return f"{day(start)} \N{EN DASH} {day(last)}"
    if start.month != last.month:
        return f"{start.day} {start:%b} \N{EN DASH} {day(last)}"
    return f"{start.day}\N{EN DASH}{day(last)}"


def when(start: date, end: date, cause: str) -> str:
    """An event's dates. A lasting change has only a beginning."""
    return f"from {day(start)}" if cause in LASTING else span(start, end)


def file_name(path: str | None) -> str:
    # A lake may have been filled on another system; Windows paths split at either slash.
    return PureWindowsPath(path or "").name


def source(path: str | None, line: int | None) -> str:
    return source_lines(path, [(line, line)] if line else [])


def source_lines(path: str | None, runs: Sequence[Sequence[int]]) -> str:
    """A file and its lines, given as the first and last of each run of consecutive lines."""
    named = [f"{first}\N{EN DASH}{last}" if last > first else str(first) for first, last in runs]
    if not named:
        return file_name(path)
    if len(runs) > NAMED_RUNS + 1:
        rest = sum(last - first + 1 for first, last in runs[NAMED_RUNS:])
        named[NAMED_RUNS - 1 :] = [f"{named[NAMED_RUNS - 1]} and {rest:,} more"]
    noun = "line" if runs[0][0] == runs[-1][1] else "lines"
    return f"{file_name(path)}, {noun} {', '.join(named)}"


def sentence(note: str | None) -> str:
    """A note from a table, with a capital and a full stop."""
    return f"{note[0].upper()}{note[1:].removesuffix('.')}." if note else ""


def words(code: str) -> str:
    return code.replace("_", " ")
