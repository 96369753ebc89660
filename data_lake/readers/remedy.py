"""One refusal with one remedy: all that is open, the columns, and settings that can be pasted."""

import re
from collections.abc import Callable

from data_lake.readers.parsed import Parsed
from data_lake.readers.profiles import Options, as_toml
from data_lake.readers.tables.header import TEMPERATURE_ROLES, TIME_ROLES, USE_ROLES
from data_lake.readers.tables.table import Table
from gasclean_core.parse.refusal import Refusal, quoted
from gasclean_core.settings.input import InputSettings

_MOST_QUESTIONS = 6  # an encoding, dates, their order, a decimal mark, the use, its repeats
_COLUMNS_SHOWN, _VALUES_SHOWN = 40, 3
_NOT_IN_A_PATTERN = "[\\[*\\\\\ud800-\udfff]"  # a wildcard, a backslash, or a byte that is no text
_OTHER_ANSWERS = {
    "day_first": "  # true if 01/02 is in February, false if in January",
    "decimal": '  # "." or ","',
    "temperature_unit": '  # "C" or "F"',
    "unit": "  # therms, CCF, m3, kWh, MJ...",
    "repeats": '  # "add" or "correct"',
    "encoding": "  # the file's code page",
}


def with_remedy(
    read: Callable[[Options], list[Parsed]], options: Options, name: str
) -> list[Parsed]:
    """`read` with the user's settings. A refusal says all that it takes to get past it.

    Each question is answered with the likeliest guess and the file is read again, to find the
    next. So the settings that are printed have been tried.
    """
    try:
        return read(options)
    except Refusal as refusal:
        first = refusal
    found, answers, result = [first], InputSettings(), None
    while found[-1].guess and len(found) <= _MOST_QUESTIONS and not result:
        answers, options = answers.updated(found[-1].guess), options.updated(found[-1].guess)
        try:
            result = read(options)[0]
        except Refusal as refusal:
            if str(refusal) == str(found[-1]):
                break
            found.append(refusal)
    lines = ["; and ".join(map(str, found))]
    if columns := next((each.columns for each in found if each.columns), None):
        lines += ["Its columns, with their first values:", *columns]
    if result:
        rule = {"match": re.sub(_NOT_IN_A_PATTERN, "?", name)} | answers.model_dump(
            exclude_defaults=True
        )
        first.profile = result.profile
        lines += [
            "These settings read it. They are guesses: check them, and add them to your settings",
            "file (--config, or gasclean.toml in the lake).",
            "[[input.files]]",
            *(line + _OTHER_ANSWERS.get(line.split()[0], "") for line in as_toml(rule)),
        ]
    first.args = ("\n".join(lines),)
    raise first


def describe_columns(table: Table) -> list[str]:
    """A line for each column."""
    lines = []
    for column in table.columns[:_COLUMNS_SHOWN]:
        firsts = dict.fromkeys(column.labels.texts[code] for code in column.labels.codes[:500])
        shown = [quoted(text, 30) for text in firsts if text][:_VALUES_SHOWN]
        lines.append(f"  {column.index + 1}. {column.name}: {', '.join(shown) or 'empty'}")
    more = len(table.columns) - _COLUMNS_SHOWN
    return lines + [f"  and {more:,} more"] * (more > 0)


def describe_lack(table: Table) -> str:
    """Why a table is of no kind that we know."""
    names, line = [each for each in table.columns if each.text], table.section.first_line - 1
    if not names:
        return "no header row was found; put the columns' names above them"
    lacks = ["dates"] * (not table.has(*TIME_ROLES))
    if not lacks or not table.has(*USE_ROLES, *TEMPERATURE_ROLES):
        lacks.append(f"{table.commodity.name} consumption, meter readings or mean temperature")
    listed = ", ".join(quoted(each.text, 30) for each in names[:12]) + ", ..." * (len(names) > 12)
    where = f"among {listed}{f' (line {line})' * bool(line)}"
    return f"no column of {', nor of '.join(lacks)} {where}; name yours with --column ROLE=NAME"
