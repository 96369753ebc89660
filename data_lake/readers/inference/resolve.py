"""Finds a grid's tables, and settles what their names leave open, ready for a reader."""

import numpy as np

from data_lake.readers import column_names, limits
from data_lake.readers.formats.grid import Grid, Row
from data_lake.readers.inference import figures, periods_across, roles, unnamed
from data_lake.readers.inference.behaviour import Timeline
from data_lake.readers.inference.candidates import candidates, says_use
from data_lake.readers.inference.choice import apply_choice
from data_lake.readers.inference.header import section_by_values
from data_lake.readers.profiles import Options
from data_lake.readers.tables.column import Column
from data_lake.readers.tables.header import TEMPERATURE_ROLES, USE_ROLES
from data_lake.readers.tables.sections import Section, find_sections
from data_lake.readers.tables.table import Table
from data_lake.readers.tables.timing import find_dates
from data_lake.readers.vocabulary import INFERRED, has_word
from gasclean_core.parse.refusal import Refusal

_MOST_IN_WEATHER = 1100  # air pressure in hPa, and sunshine in W/m2


def find_tables(grid: Grid, options: Options) -> list[Section]:
    """At least one. It has no family if neither its names nor its shape say what it is."""
    if (width := max(len(row.cells) for row in grid.outline)) > limits.MAX_COLUMNS:
        why = f"it has {width:,} columns, over the limit of {limits.MAX_COLUMNS:,}"
        raise Refusal(f"{why}; split it, or give each reading a row of its own")
    if across := periods_across.find_periods_across(grid.outline, options):
        return across
    sections = find_sections(grid.outline, options)
    family = sections[0].family
    if family is None or (family == "accounts" and _accounts_repeat(Table(grid, sections[0], ""))):
        return [section_by_values(grid.outline, options) or sections[0]]
    return sections


def _accounts_repeat(table: Table) -> bool:
    """A list of accounts may hold dates and figures, but has one row for each account."""
    names = table.all("account")[0].labels
    return len(names.used(names.where(bool))) * 2 <= names.where(bool).sum()


def settle(table: Table, sheet: str = "") -> str | None:
    """Gives a role to each column that is to be read, and returns the kind of table."""
    table.section.preamble.insert(0, Row(0, [sheet]))  # it says as much as a title: `2024`, `Costs`
    if table.section.periods:
        unnamed.check_titles(table, [])
        periods_across.tag_periods(table)
        return "use"
    family = table.family
    if family == "projects" or (family == "accounts" and not _accounts_repeat(table)):
        return family
    roles.drop_misnamed(table)
    roles.infer_dates(table)
    if table.slots and table.family == "use":
        _tag_slots(table)
        return "use"
    dates = list(find_dates(table).values())
    rows = Timeline(dates[0].stamps.roughly() if dates else np.array([], "datetime64[s]"))
    if not len(rows.times):
        return table.family
    found = candidates(table, rows)
    if table.family == "weather" and not (found := _use_beside_weather(table, rows, found)):
        return "weather"
    roles.infer_labels(table)
    counts = (e for e in table.all(None) if not says_use(e) and rows.is_day_count(e))
    if not table.has("days") and (count := next(counts, None)):
        roles.assign(table, count, "days")
    if choice := figures.choose_use(table, rows, found):
        apply_choice(table, rows, choice)
    return "use" if choice else None


def load(table: Table) -> None:
    """Reads the whole table, with a row for each reading."""
    table.load()
    if table.section.periods:
        periods_across.skip_summary_rows(table)
    table.fill_down()
    if any(each.tags for each in table.columns):
        table.fill_down(table.load_also([each for each in table.all(None) if each.is_text]))
        table.unpivot()


def _use_beside_weather(table: Table, rows: Timeline, found: list[Column]) -> list[Column]:
    """The columns that make a table with temperatures a table of use.

    Sunshine is an energy too, so kWh and MJ alone are not enough.
    """
    if table.mapped(*TEMPERATURE_ROLES) or table.has("element"):
        return []
    air = [each for each in table.all(*TEMPERATURE_ROLES) if each.is_number]
    found = [each for each in found if each.is_number]
    use = [
        each
        for each in found
        if (each.unit and each.unit[0] not in ("kWh", "GJ"))
        or has_word(column_names.MAYBE_USE, each.text)
        or rows.counts_unevenly(each)
        or (air and rows.follows_cold(each, air[0]))
    ]
    is_use = use or table.is_titled(table.commodity.name)
    return [e for e in found if e in use or e.known.max() > _MOST_IN_WEATHER] if is_use else []


def _tag_slots(table: Table) -> None:
    """A row a day and a column a half hour. A column of daily totals lends only its unit."""
    slots, totals = table.slots, table.all(*USE_ROLES)
    unit = next((each.unit for each in totals if each.unit), None)
    fuel = next((each.fuel for each in totals if each.fuel), None)
    for each in table.all("time", "start_time", "end_time", *USE_ROLES):
        each.role, each.left_because = None, "it is the total of the day"
    for each, minute in zip(slots, range(0, 1440, 1440 // len(slots)), strict=True):
        each.role, each.rank, each.unit, each.fuel = "consumption", INFERRED, unit, fuel
        each.tags = {"time": f"{minute // 60}:{minute % 60:02}"}
    table.note(f"each row is a day of {len(slots)} intervals, from midnight")
