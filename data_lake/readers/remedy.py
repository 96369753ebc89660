"""One refusal with one remedy: all that is open, the columns, and settings that can be pasted."""

import json
import re
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from data_lake.readers.formats.grid import Grid
from data_lake.readers.inference.sample import take_sample
from data_lake.readers.tables.sections import Section
from gasclean_core.parse.refusal import NothingToRead, Refusal, quoted
from gasclean_core.settings.input import InputSettings

Result = TypeVar("Result")

_MOST_QUESTIONS = 6  # an encoding, dates, their order, a decimal mark, the gas, its repeats
_COLUMNS_SHOWN, _VALUES_SHOWN = 40, 3
_NOT_IN_A_PATTERN = "[\\[*\\\\\ud800-\udfff]"  # a wildcard, a backslash, or a byte that is no text
_OTHER_ANSWERS = {
    "day_first": "true if 01/02 is in February, false if in January",
    "decimal": '"." or ","',
    "temperature_unit": '"C" or "F"',
    "unit": "therms, CCF, m3, kWh, MJ...",
    "repeats": '"add" or "correct"',
    "encoding": "the file's code page",
}


def with_remedy(
    read: Callable[[InputSettings], Result], settings: InputSettings, file_name: str
) -> Result:
    """`read` with the user's settings. A refusal says all that it takes to get past it.

    Each question is answered with the likeliest guess and the file is read again, to find the
    next. So the settings that are printed have been tried.
    """
    try:
        return read(settings)
    except Refusal as refusal:
        first = refusal
    found, answers, is_settled = [first], InputSettings(), False
    while found[-1].guess and len(found) <= _MOST_QUESTIONS and not is_settled:
        answers, settings = answers.updated(found[-1].guess), settings.updated(found[-1].guess)
        try:
            read(settings)
            is_settled = True
        except Refusal as refusal:
            if str(refusal) == str(found[-1]):
                break
            found.append(refusal)
    lines = ["; and ".join(map(str, found))]
    if columns := next((each.columns for each in found if each.columns), None):
        lines += ["Its columns, with their first values:", *columns]
    if is_settled:
        lines += [
            "These settings read it. They are guesses: check them, and add them to your settings",
            "file (--config, or gasclean.toml in the lake).",
            *_as_toml(answers, file_name),
        ]
    raise (NothingToRead if isinstance(first, NothingToRead) else Refusal)("\n".join(lines))


def describe_columns(grid: Grid, section: Section) -> list[str]:
    """A line for each column."""
    if not section.layout.headings:
        return []
    columns = take_sample(grid, section).columns
    lines = []
    for column in columns[:_COLUMNS_SHOWN]:
        cells = column.labels
        firsts = dict.fromkeys(cells.texts[code] for code in cells.codes[:500])
        shown = [quoted(text, 30) for text in firsts if text][:_VALUES_SHOWN]
        lines.append(f"  {column.index + 1}. {column.name}: {', '.join(shown) or 'empty'}")
    more = len(columns) - _COLUMNS_SHOWN
    return lines + [f"  and {more:,} more"] * (more > 0)


def _as_toml(answers: InputSettings, file_name: str) -> Iterator[str]:
    yield "[[input.files]]"
    yield f"match = {_value(re.sub(_NOT_IN_A_PATTERN, '?', file_name))}"
    for key, value in answers.model_dump(exclude_defaults=True).items():
        if key == "columns":
            for role, names in value.items():
                if names:
                    yield f"columns.{role} = {_value(names if len(names) > 1 else names[0])}"
        elif key == "where":
            yield from (f"where.{_value(name)} = {_value(text)}" for name, text in value.items())
        else:
            yield f"{key} = {_value(value)}  # {_OTHER_ANSWERS[key]}"


def _value(value: Any) -> str:
    """JSON's strings, lists and booleans are TOML's too. What cannot be printed is spelt out."""
    text = json.dumps(value, ensure_ascii=False)
    return "".join(each if each.isprintable() else f"\\U{ord(each):08x}" for each in text)
