"""Tables with a column for each month, day or year, and a row for each account.

A period is a pair of texts: its date, and what else its header says, such as `Usage (therms)`.
"""

import re
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from data_lake.readers import vocabulary as words
from data_lake.readers.formats.grid import HEAD_ROWS, Row
from data_lake.readers.inference.roles import infer_labels
from data_lake.readers.profiles import Options
from data_lake.readers.tables.column import is_date, is_number
from data_lake.readers.tables.header import TIME_ROLES, USE_ROLES
from data_lake.readers.tables.sections import Section, filled, is_wordy
from data_lake.readers.tables.table import Table
from gasclean_core.parse.dates import calendar_span, month_number
from gasclean_core.parse.refusal import Refusal, quoted
from gasclean_core.parse.text import fold, tidy

_LEAST_PERIODS = 3  # fewer will do if they are months with their years, or the rows are labelled
_ROWS_TRIED, _CELLS_TRIED = 10, 40
_YEAR = re.compile(r"(?<!\d)(?:19[5-9]|20\d)\d(?!\d)")
_MAY_BE_A_PERIOD = re.compile(r"[^\W\d]|\d[-/]\d|\.\d+\.|^\s*(19|20)\d\d(\d\d)?\s*$")


def find_periods_across(outline: list[Row], options: Options) -> list[Section]:
    """Each such table, one below another; none if the grid starts with a table of another kind."""
    found: list[Section] = []
    for at, row in enumerate(outline):
        before = found[-1] if found else None
        if not before and (at >= HEAD_ROWS or _is_dated_data(row)):
            break
        table = _table_at(outline, at, before, options)
        if before and not table and row.line >= before.first_line and _is_subject(row):
            table = replace(before, first_line=row.line + 1, preamble=_titles(before, [row]))
        if before and table:  # the table before ends at the new one's title, and may be empty
            titles = [each.line for each in table.preamble if each.line >= before.first_line]
            before.stop_line = min([row.line, *titles])
            found = found if before.stop_line > before.first_line else found[:-1]
        if table:
            found.append(table)
        elif (
            not before
            and is_wordy(row)
            and Section.of(row.cells, 0, options, []).family in ("use", "weather")
        ):
            break
    return found


def _is_dated_data(row: Row) -> bool:
    cells = filled(Row(0, row.cells[:_CELLS_TRIED]))
    has_figure = any(is_number(cell) and not _period(cell) for cell in cells)
    return len(cells) > 2 and has_figure and any(map(is_date, cells))


def _is_subject(row: Row) -> bool:
    """A line that says only what the figures under it are: `Gas (therms)`, `Water`, `Cost`."""
    cells = [cell for cell in row.cells if cell.strip()]
    text = _YEAR.sub("", tidy(cells[0])) if len(cells) == 1 else ""
    return words.names_a_measure(text) or words.is_only_a_fuel(text)


def _titles(before: Section, own: list[Row]) -> list[Row]:
    """A later table keeps the first one's titles, such as its year, but not a former subject."""

    def without_subject(row: Row) -> Row:
        text = " ".join(filled(row))
        has_one = words.fuel_of(text) or words.units_in(text) or words.is_other_figure(text)
        return Row(row.line, _YEAR.findall(text)) if has_one else row

    is_new = any(map(_is_subject, own))
    return [*(map(without_subject, before.preamble) if is_new else before.preamble), *own]


def _table_at(outline: list[Row], at: int, before: Section | None, own: Options) -> Section | None:
    row = outline[at]
    last = [*filter(None, row.cells)][-2 if before else -_CELLS_TRIED :]
    if not any(_MAY_BE_A_PERIOD.search(each) and (before or _period(tidy(each))) for each in last):
        return None  # most rows need no closer look
    cells = [tidy(cell) for cell in row.cells]
    periods = {index: period for index, cell in enumerate(cells) if (period := _period(cell))}
    if not _is_a_series(periods, cells):
        return None
    below = [each for each in outline[at + 1 : at + _ROWS_TRIED] if filled(each)]
    under = [[tidy(each.cells[i]) for i in periods if i < len(each.cells)] for each in below]
    first_line = row.line + row.height
    if under and under[0] and all(map(_names_a_figure, under[0])):
        # Each month is merged over its use and its cost.
        names, edges = [tidy(cell) for cell in below[0].cells], sorted(periods)
        periods = {
            index: (periods[max(edge for edge in edges if edge <= index)][0], names[index])
            for index in range(edges[0], min(edges[-1] + edges[1] - edges[0], len(names)))
            if names[index]
        }
        cells = [" ".join(pair).strip() for pair in zip_longest(cells, names, fillvalue="")]
        under, first_line = under[1:], first_line + 1
    if any(_period(cell) and not is_number(cell) for each in under[:1] for cell in each):
        return None  # a row of data, or the years above the months
    if row.line and not any(is_number(cell) for each in under for cell in each):
        return None
    above = [each for each in outline[:at] if not before or each.line >= before.first_line]
    above = _titles(before, [e for e in above[-2:] if len(filled(e)) == 1]) if before else above
    return replace(Section.of(cells, first_line, own, []), preamble=above, periods=periods)


def _names_a_figure(text: str) -> bool:
    return words.heading(text).role in (*USE_ROLES, "cost")


def _month(text: str) -> int | None:
    return month_number(fold(text).rstrip("."))


def _period(text: str) -> tuple[str, str] | None:
    is_numbered = re.fullmatch(r"(19[5-9]|20\d)\d(0[1-9]|1[0-2])", text)
    if len(text) > 60 or is_numbered or _month(text) or is_date(text) or calendar_span(text):
        return (text, "") if len(text) <= 60 else None
    parts = re.split(r"[\s_]+", text)
    for size in (2, 1):  # `THERM JANUARY 2010`, `2024-01 (kWh)`, `Jan usage`
        for at in range(len(parts) - size + 1 if len(parts) > size else 0):
            part, rest = " ".join(parts[at : at + size]), " ".join(parts[:at] + parts[at + size :])
            if _names_a_figure(rest) and (_month(part) or is_date(part)):
                return part, rest
    return None


def _is_a_series(periods: dict[int, tuple[str, str]], cells: list[str]) -> bool:
    """Enough periods, none twice, and no figure among them."""
    texts = list(dict.fromkeys(text for text, _ in periods.values()))
    are_months = all(re.fullmatch(r"[^\W\d]+\W*\d{4}|\d{4}-\d\d", text) for text in texts)
    label = words.heading(cells[0]).role
    least = _LEAST_PERIODS - (are_months or label in ("month", "account"))
    least = 1 if are_months and label == "account" else least  # one night's file
    if len(texts) < least or len(set(periods.values())) < len(periods):
        return False
    if all(text.isdigit() for text in texts):
        return set(np.abs(np.diff([int(text) for text in texts]))) <= {1, 89}  # 202312 to 202401
    return not any(is_number(cell) for at, cell in enumerate(cells) if at not in periods)


def tag_periods(table: Table) -> None:
    """Readies the periods' columns to become rows, and gives roles to the columns beside them."""
    periods = table.section.periods
    # A year or a quarter among shorter periods is their total.
    periods = {at: e for at, e in periods.items() if not _YEAR.fullmatch(e[0])} or periods
    periods = {at: e for at, e in periods.items() if not calendar_span(e[0])} or periods
    texts, measures = zip(*periods.values(), strict=True)
    totals = {e.unit: e for e in table.all(*USE_ROLES) if e.unit and e.index not in periods}
    for column in table.all(*TIME_ROLES, *USE_ROLES):  # no other date is that of the use
        column.role = column.role if column.role in ("year", "month") else None
    for index in periods:
        table.columns[index].role = "value"
    _label_rows(table, texts[0], min(periods))
    role, dates = _dates(table, list(texts), list(periods))
    total = next(iter(totals.values())) if len(totals) == 1 and not table.has("unit") else None
    for index, date, measure in zip(periods, dates, measures, strict=True):
        column = table.columns[index]
        column.tags = {role: date} | ({"measure": measure} if any(measures) else {})
        column.rank, column.fuel, column.unit = words.INFERRED, None, None
        if total and not any(measures):  # a total's name may give the unit
            column.unit, column.unit_text, column.fuel = total.unit, total.unit_text, total.fuel
    table.note(f"it has a column for each period, from {quoted(texts[0])}")


def _label_rows(table: Table, first: str, first_place: int) -> None:
    """A column beside the periods holds a year, a month, a unit, or the account."""
    infer_labels(table)
    needed = {"year": _month(first), "month": _YEAR.fullmatch(first)}
    for column in table.all(None, "year", "month"):
        holds = (
            "year" if column.mostly(_YEAR.fullmatch) else "month" if column.mostly(_month) else ""
        )
        role = column.role or (holds if not table.has(holds) else "")
        column.role = role if needed.get(role) else None
    names = [each for each in table.all(None) if each.index < first_place and each.texts]
    if len(names := names or table.all("name", "location")) == 1 and not table.has(
        "account", "sensor"
    ):
        names[0].role = "account"


def _dates(table: Table, texts: list[str], places: list[int]) -> tuple[str, list[str]]:
    """The role that the periods' headers have, and their texts, with years if they lack them."""
    if calendar_span(texts[0]):
        return "year" if table.has("month") else "span", texts
    if not _month(texts[0]):
        are_firsts = all(re.search(r"^\d{4}-\d\d-01( 00:00:00)?$", text) for text in texts)
        return "month" if are_firsts else "date", texts
    months = [_month(text) or 0 for text in texts]
    turns = np.append(0, np.cumsum(np.diff(months) < 0))  # how many New Years lie before each
    if table.has("year") and not turns.any():
        return "month", texts
    titles = [] if table.has("year") else [Row(0, [table.file_name]), *table.section.preamble]
    if years := _years(places, turns, titles):
        return "month", [f"{year}-{month:02}" for year, month in zip(years, months, strict=True)]
    raise Refusal(
        f"its columns are months, from {quoted(texts[0])}, and it does not say of which years;"
        f" write the year in each header, as in {quoted(texts[0] + ' 2024')}"
    )


def _years(places: list[int], turns: np.ndarray, titles: list[Row]) -> list[int]:
    """From a row of years merged over the months, or from the nearest title that has a year."""
    for row in reversed(titles):
        stated = {at: int(tidy(c)) for at, c in enumerate(row.cells) if _YEAR.fullmatch(tidy(c))}
        if places[0] in stated and len(stated) == turns[-1] + 1:
            return [stated[max(at for at in stated if at <= place)] for place in places]
        text = " ".join(filled(row))
        years = sorted({int(year) for year in _YEAR.findall(text)})
        if len(years) == 1 and re.search(rf"{years[0]}[-/]{(years[0] + 1) % 100:02}\b", text):
            years.append(years[0] + 1)  # 2023/24
        if years:
            return [years[0] + turn for turn in turns] if np.ptp(years) == turns[-1] else []
    return []


def skip_summary_rows(table: Table) -> None:
    """Rows that are labelled as totals, costs or degree days, or not labelled at all."""
    others = [each for each in table.columns if not each.tags]
    labelled = table.load_also(
        [each for each in others if each.texts and (each.role or each.is_text)]
    )
    if labelled:
        is_summary = np.all([each.labels.isin([""]) for each in labelled], axis=0)
        is_summary |= np.any([each.labels.where(words.names_a_total) for each in labelled], axis=0)
        for each in table.all("account"):
            is_summary |= each.labels.where(
                lambda t: words.is_other_figure(t) and words.names_a_measure(t)
            )
        table.skip(is_summary & ~is_summary[table.kept].all(), "a total, or no account's use")
