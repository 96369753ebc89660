"""Tables with a column for each month, day or year, and a row for each account."""

import re
from dataclasses import dataclass, replace

import numpy as np

from data_lake.readers.formats.grid import HEAD_ROWS, Grid, Row
from data_lake.readers.inference.label_roles import infer_labels, names_a_measure
from data_lake.readers.inference.sample import Sample, is_date, is_number, take_sample
from data_lake.readers.tables.layout import QUANTITY_ROLES, TIME_ROLES, ColumnMap, Layout
from data_lake.readers.tables.sections import Section, filled, is_wordy
from data_lake.readers.tables.total_rows import find_totals
from data_lake.readers.tables.unpivot import unpivot
from data_lake.readers.vocabulary import (
    Heading,
    fuel_of,
    heading,
    is_only_a_fuel,
    is_other_figure,
    names_a_total,
    units_in,
)
from gasclean_core.domain.arrays import Floats
from gasclean_core.parse.dates import calendar_span, month_number
from gasclean_core.parse.refusal import Refusal, quoted
from gasclean_core.parse.text import fold, tidy

_LEAST_PERIODS = 3  # fewer will do if they are months with their years, or the rows are labelled
_ROWS_TRIED = 10
_YEAR = r"(?:19[5-9]|20\d)\d"
_MAY_BE_A_PERIOD = re.compile(rf"[^\W\d]|\d[-/]\d|\.\d+\.|^\s*{_YEAR}(\d\d)?\s*$")


@dataclass(frozen=True)
class Period:
    text: str  # a date, a month with its year, a month's name, or a year
    measure: str = ""  # what else the header says, such as `Usage (therms)`

    @property
    def month(self) -> int | None:
        """Its number, if the text is only a month's name."""
        return month_number(fold(self.text).rstrip("."))

    @property
    def is_year(self) -> bool:
        return bool(re.fullmatch(_YEAR, self.text))


@dataclass(frozen=True)
class Across:
    section: Section
    periods: dict[int, Period]  # by column


def find_periods_across(outline: list[Row], columns: ColumnMap) -> list[Across]:
    """Each such table, one below another; none if the grid starts with a table of another kind."""
    found: list[Across] = []
    for at, row in enumerate(outline):
        if table := _table_at(outline, at, found[-1].section if found else None, columns):
            _add_table(found, table, row.line)
        elif found and row.line >= found[-1].section.first_line and _is_subject(row):
            below = replace(found[-1].section, first_line=row.line + 1)
            below = replace(below, preamble=_titles_under(below.preamble, [row]))
            _add_table(found, replace(found[-1], section=below), row.line)
        elif not found and (at >= HEAD_ROWS or _ends_the_search(row, columns)):
            break
    return found


def _add_table(found: list[Across], table: Across, line: int) -> None:
    """The table before it ends at `line`, or at the new one's title. An empty one is dropped."""
    if found:
        before = found.pop()
        titles = [e.line for e in table.section.preamble if e.line >= before.section.first_line]
        if (stop := min([line, *titles])) > before.section.first_line:
            found.append(replace(before, section=replace(before.section, stop_line=stop)))
    found.append(table)


def _is_subject(row: Row) -> bool:
    """A line that says only what the figures under it are: `Gas (therms)`, `Water`, `Cost`."""
    cells = [cell for cell in row.cells if cell.strip()]
    return len(cells) == 1 and _says_subject(re.sub(_YEAR, "", tidy(cells[0])))


def _says_subject(text: str) -> bool:
    return names_a_measure(text) or bool(fuel_of(text) and is_only_a_fuel(text))


def _titles_under(earlier: tuple[Row, ...], own: list[Row]) -> tuple[Row, ...]:
    """A later table keeps the first one's titles, such as its year, but not a former subject."""
    if any(map(_is_subject, own)):
        earlier = tuple(
            Row(row.line, re.findall(_YEAR, " ".join(row.cells))) if _names_a_subject(row) else row
            for row in earlier
        )
    return (*earlier, *own)


def _names_a_subject(row: Row) -> bool:
    return any(fuel_of(text) or units_in(text) or is_other_figure(text) for text in filled(row))


def _ends_the_search(row: Row, columns: ColumnMap) -> bool:
    if is_wordy(row):
        return Layout.of(row.cells, columns).family in ("gas", "weather")
    cells = filled(row)[:30]
    return len(cells) > 2 and any(map(is_date, cells)) and any(map(is_number, cells))


def _table_at(
    outline: list[Row], at: int, before: Section | None, columns: ColumnMap
) -> Across | None:
    row = outline[at]
    if before and not any(map(_MAY_BE_A_PERIOD.search, [*filter(None, row.cells)][-2:])):
        return None  # most rows need no closer look
    cells = [tidy(cell) for cell in row.cells]
    periods = {index: period for index, cell in enumerate(cells) if (period := _period(cell))}
    if not _is_a_series(periods, cells):
        return None
    below = [each for each in outline[at + 1 : at + _ROWS_TRIED] if filled(each)]
    first_line = row.line + row.height
    if below and _are_measures(below[0], periods):  # each month merged over its use and its cost
        under = [tidy(cell) for cell in below.pop(0).cells]
        periods, first_line = _with_measures(periods, under), first_line + 1
        cells = [
            " ".join(pair).strip() for pair in zip(cells + [""] * len(under), under, strict=False)
        ]
    under_periods = [each.cells[i] for each in below[:1] for i in periods if i < len(each.cells)]
    if any(
        is_date(tidy(cell)) or (_period(tidy(cell)) and not is_number(cell))
        for cell in under_periods
    ):
        return None  # a row of data, or the years above the months
    has_figures = any(
        is_number(each.cells[i]) for each in below for i in periods if i < len(each.cells)
    )
    if not has_figures and row.line:
        return None
    above = [each for each in outline[:at] if not before or each.line >= before.first_line]
    if before:
        above = [*_titles_under(before.preamble, [e for e in above[-2:] if len(filled(e)) == 1])]
    layout = Layout.of(cells, columns)
    return Across(Section(layout, first_line, None, tuple(above)), periods)


def _period(text: str) -> Period | None:
    if len(text) > 60:
        return None
    if re.fullmatch(rf"{_YEAR}(0[1-9]|1[0-2])?", text) or month_number(fold(text).rstrip(".")):
        return Period(text)
    if is_date(text) or calendar_span(text):
        return Period(text)
    words = re.split(r"[\s_]+", text)
    for size in (2, 1):  # `THERM JANUARY 2010`, `2024-01 (kWh)`, `Jan usage`
        for at in range(len(words) - size + 1 if len(words) > size else 0):
            part, rest = " ".join(words[at : at + size]), " ".join(words[:at] + words[at + size :])
            is_period = is_date(part) or (size == 1 and month_number(fold(part)))
            if is_period and heading(rest).role in (*QUANTITY_ROLES, "cost"):
                return Period(part, rest)
    return None


def _is_a_series(periods: dict[int, Period], cells: list[str]) -> bool:
    """Enough periods, none twice, and no figure among them."""
    texts = list(dict.fromkeys(each.text for each in periods.values()))
    are_months = all(re.fullmatch(rf"[^\W\d]+\W*{_YEAR}|{_YEAR}-\d\d", text) for text in texts)
    are_labelled = heading(cells[0]).role in ("month", "account") if cells else False
    is_a_night = are_months and bool(cells) and heading(cells[0]).role == "account"
    least = 1 if is_a_night else _LEAST_PERIODS - (are_months or are_labelled)
    if len(texts) < least or len(set(periods.values())) < len(periods):
        return False
    if all(text.isdigit() for text in texts):
        return set(np.abs(np.diff([int(text) for text in texts]))) <= {1, 89}  # 202312 to 202401
    figures = [cell for at, cell in enumerate(cells) if at not in periods and is_number(cell)]
    return all(re.fullmatch(_YEAR, cell) for cell in figures)


def _are_measures(row: Row, periods: dict[int, Period]) -> bool:
    cells = [tidy(row.cells[index]) for index in periods if index < len(row.cells)]
    return bool(cells) and all(heading(cell).role in (*QUANTITY_ROLES, "cost") for cell in cells)


def _with_measures(periods: dict[int, Period], under: list[str]) -> dict[int, Period]:
    edges = sorted(periods)
    width = edges[1] - edges[0]
    return {
        index: Period(periods[edge].text, under[index])
        for edge in edges
        for index in range(edge, min(edge + width, len(under)))
        if under[index] and (index == edge or index not in periods)
    }


def unpivot_periods(
    grid: Grid, table: Across, file_name: str, decimal: str | None
) -> tuple[Grid, Section]:
    section, periods = table.section, table.periods
    # A year or a quarter among shorter periods is their total.
    periods = {at: e for at, e in periods.items() if not e.is_year} or periods
    periods = {at: e for at, e in periods.items() if not calendar_span(e.text)} or periods
    others = [index for index in range(len(section.layout.headings)) if index not in periods]
    # A total's name may give the unit. Any other date in the row is not that of its gas.
    totals = [
        section.layout.headings[at] for at in section.layout.all(*QUANTITY_ROLES) if at in others
    ]
    units = {each.unit: each for each in totals if each.unit}
    dated = [
        at
        for at in section.layout.all(*TIME_ROLES)
        if section.layout.headings[at].role not in ("year", "month")
    ]
    section = section.changed(
        section.layout.with_roles(dict.fromkeys([*dated, *section.layout.all(*QUANTITY_ROLES)]))
    )
    whole = take_sample(grid, section, decimal, whole=[*others, *periods])
    sample = replace(whole, columns=[each for each in whole.columns if each.index in others])
    figures = np.array([each.values for each in whole.columns if each.index in periods]).T
    layout = _with_row_labels(sample, section.layout, periods)
    first = next(iter(periods.values()))
    section = replace(
        section.changed(layout, f"it has a column for each period, from {quoted(first.text)}"),
        totals=_total_lines(sample, layout, figures),
        figures=sample.figures(),
    )
    labels = _period_labels(periods, section, file_name)
    if any(each.measure for each in periods.values()):
        labels[Heading("the header", "measure")] = [each.measure for each in periods.values()]
    value = Heading("the cells", "value", is_inferred=True)
    if len(units) == 1 and not layout.has("unit") and len(labels) == 1:
        value = replace(*units.values(), text=value.text, role="value", is_inferred=True)
    return unpivot(grid, section, list(periods), labels, value)


def _with_row_labels(sample: Sample, layout: Layout, periods: dict[int, Period]) -> Layout:
    """Roles for the columns beside the periods: a year, a month, a unit, or the account."""
    roles = infer_labels(sample, layout)
    free = [each for each in sample.columns if not each.heading.role and each.index not in roles]
    first = next(iter(periods.values()))
    for each in free:
        if first.month and not layout.has("year") and each.mostly(re.compile(_YEAR).fullmatch):
            roles[each.index] = "year"
        elif first.is_year and each.mostly(lambda text: Period(text).month):
            roles[each.index] = "month"
    names = [e for e in free if e.index < min(periods) and e.texts and e.index not in roles]
    names = names or [each for each in sample.columns if each.heading.role in ("name", "location")]
    if len(names) == 1 and not layout.has("account"):
        roles[names[0].index] = "account"
    is_needed = {"year": first.month, "month": first.is_year}
    idle = [at for role, needed in is_needed.items() if not needed for at in layout.all(role)]
    return layout.with_roles(roles | dict.fromkeys(idle))


def _total_lines(sample: Sample, layout: Layout, figures: Floats) -> tuple[int, ...]:
    """Rows that are labelled as totals, that add up others, or that are no account's."""
    labelled = [
        e for e in sample.columns if e.is_text or (e.texts and layout.headings[e.index].role)
    ]
    if not labelled:
        return ()
    said = [each.labels.where(names_a_total) for each in labelled]
    blank = [each.labels.where(lambda text: not text) for each in labelled]
    is_total = np.any(said, axis=0) | np.all(blank, axis=0)
    if not layout.has("year", "month"):  # one year's gas may happen to be two others'
        is_total = find_totals(figures, is_total)
    for each in labelled:
        if layout.headings[each.index].role == "account":  # a row of costs or degree days
            is_total |= each.labels.where(lambda t: is_other_figure(t) and names_a_measure(t))
    return () if is_total.all() else tuple(sample.lines[is_total].tolist())


def _period_labels(
    periods: dict[int, Period], section: Section, file_name: str
) -> dict[Heading, list[str]]:
    texts, layout = [each.text for each in periods.values()], section.layout
    first = next(iter(periods.values()))
    if first.is_year and layout.has("month"):
        return {Heading("the header", "year"): texts}
    if calendar_span(first.text):
        return {Heading("the header", "span"): texts}
    if not first.month:
        are_firsts = all(re.search(r"^\d{4}-\d\d-01( 00:00:00)?$", text) for text in texts)
        return {Heading("the header", "month" if are_firsts else "date"): texts}
    months = [each.month or 0 for each in periods.values()]
    turns = np.append(0, np.cumsum(np.diff(months) < 0))  # how many New Years lie before each
    if layout.has("year") and not turns.any():
        return {Heading("the header", "month"): texts}
    years = None if layout.has("year") else _years(list(periods), turns, section, file_name)
    if years is None:
        raise Refusal(
            f"its columns are months, from {quoted(texts[0])}, and it does not say of which years;"
            f" write the year in each header, as in {quoted(texts[0] + ' 2024')}"
        )
    dates = [f"{year}-{month:02}" for year, month in zip(years, months, strict=True)]
    return {Heading("the header", "month"): dates}


def _years(
    places: list[int], turns: np.ndarray, section: Section, file_name: str
) -> list[int] | None:
    """From a row of years merged over the months, or from the nearest title that has a year."""
    for row in reversed([Row(0, [file_name]), *section.preamble]):
        stated = {
            at: int(tidy(cell))
            for at, cell in enumerate(row.cells)
            if re.fullmatch(_YEAR, tidy(cell))
        }
        if places[0] in stated and len(stated) == turns[-1] + 1:
            return [stated[max(at for at in stated if at <= place)] for place in places]
        text = " ".join(filled(row))
        years = sorted({int(year) for year in re.findall(rf"(?<!\d){_YEAR}(?!\d)", text)})
        if len(years) == 1 and re.search(rf"{years[0]}[-/]{(years[0] + 1) % 100:02}\b", text):
            years.append(years[0] + 1)  # 2023/24
        if years:
            return (
                [years[0] + turn for turn in turns] if years[-1] - years[0] == turns[-1] else None
            )
    return None
