"""Writing to a terminal so that users' text stays text: neither markup nor escape codes."""

import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.console import Console
    from rich.table import Table

PIPED_WIDTH = 160  # a log or a pipe has no width of its own; rich would assume 80


def printable(value: object) -> str:
    """`value` as text, with control characters spelt out."""
    text = str(value)
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def console(*, stderr: bool = False) -> "Console":
    """A console that reads no markup in what it prints."""
    from rich.console import Console

    width = None if (sys.stderr if stderr else sys.stdout).isatty() else PIPED_WIDTH
    return Console(stderr=stderr, width=width, markup=False, emoji=False, highlight=False)


def table(
    headers: Sequence[str], rows: Iterable[Sequence[object]], right: Sequence[int] = ()
) -> "Table":
    """A plain table. None is blank; the columns numbered in `right` are aligned right."""
    from rich import box
    from rich.table import Table
    from rich.text import Text

    result = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for number, header in enumerate(headers):
        result.add_column(
            Text(printable(header)), justify="right" if number in right else "left", overflow="fold"
        )
    for row in rows:
        result.add_row(*(Text("" if cell is None else printable(cell)) for cell in row))
    return result
