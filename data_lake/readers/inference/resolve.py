"""Finds a grid's tables, and settles what their names leave open, ready for a reader."""

import re
from dataclasses import replace

import numpy as np

from data_lake.readers import column_names
from data_lake.readers.formats.grid import Grid, Row
from data_lake.readers.inference.column_labels import is_total, label_of, says_use
from data_lake.readers.inference.date_roles import dated_by, infer_dates
from data_lake.readers.inference.gas_columns import (
    Choice,
    all_series,
    candidates,
    choose_gas,
    gas_beside_weather,
)
from data_lake.readers.inference.header import section_by_values
from data_lake.readers.inference.label_roles import infer_labels
from data_lake.readers.inference.misnamed import may_be_a_code, misnamed
from data_lake.readers.inference.numeric_columns import Rows
from data_lake.readers.inference.objections import Evidence
from data_lake.readers.inference.periods_across import Across, find_periods_across, unpivot_periods
from data_lake.readers.inference.sample import Column, Sample, take_sample
from data_lake.readers.tables.layout import (
    MAPPED,
    QUANTITY_ROLES,
    TEMPERATURE_ROLES,
    TIME_ROLES,
    Layout,
)
from data_lake.readers.tables.sections import Section, find_sections
from data_lake.readers.tables.unpivot import unpivot, unpivot_slots
from data_lake.readers.vocabulary import LOOSE, Heading, fuel_of, has_word, units_in
from gasclean_core.domain.units import parse_multiple
from gasclean_core.parse.refusal import NothingToRead, quoted
from gasclean_core.settings.input import InputSettings

Found = Section | Across
EVERY_COLUMN = "*"  # as the name of the `series` columns
_ROLE_WORDS = {"value": "gas", "days": "day count", "measure": "kind of figure"}
# In a title, a sheet's name or a file's, these say that its figures are not the gas itself.
_NOT_GAS_TITLE = (
    "costs?|prices?|spend|charges|budget|forecasts?|weather|temperatures?|hdd|co2|emissions"
)


def find_tables(grid: Grid, settings: InputSettings) -> list[Found]:
    """At least one. It has no family if neither its names nor its shape say what it is."""
    if across := find_periods_across(grid.outline, settings.columns):
        return [*across]
    sections = find_sections(grid.outline, settings.columns)
    if sections[0].layout.family in ("gas", "weather", "projects"):
        return [*sections]
    by_values = section_by_values(grid.outline, settings.columns)
    is_list = sections[0].layout.family == "accounts"
    if by_values and (not is_list or _accounts_repeat(grid, sections[0])):
        return [by_values]
    return [*sections]


def _accounts_repeat(grid: Grid, section: Section) -> bool:
    """A list of accounts may hold dates and figures, but has one row for each account."""
    index = section.layout.all("account")[0]
    (column,) = [each for each in take_sample(grid, section).columns if each.index == index]
    names = column.labels.take(column.labels.where(bool))
    return len(names.used()) * 2 <= len(names.codes)


def settle(
    grid: Grid, found: Found, settings: InputSettings, file_name: str, title: str = ""
) -> tuple[Grid, Section]:
    """The table with a role for each column that is to be read, and a row for each reading."""
    if isinstance(found, Across):
        found = replace(found, section=_under(title, found.section))
        _check_titles([*found.section.titles_above(), file_name], found.section.layout)
        return unpivot_periods(grid, found, file_name, settings.decimal)
    section = found
    if not section.layout.headings or section.layout.family == "projects":
        return grid, section
    if _is_settled(section.layout):
        return grid, section
    sample = take_sample(grid, section, settings.decimal)
    section = replace(section, figures=sample.figures())
    if section.layout.family == "accounts" and not _accounts_repeat(grid, section):
        return grid, section
    section, sample = _with_roles(section, sample, misnamed(sample, section.layout))
    section, sample = _with_roles(section, sample, infer_dates(sample, section.layout))
    if section.layout.slots and section.layout.family == "gas":
        return unpivot_slots(grid, section)
    times = dated_by(sample, section.layout)
    if times is None or np.isnat(times).all():
        return grid, section
    rows = Rows(times, section.layout.has("time", "start_time", "end_time") and _has_clocks(sample))
    possible = candidates(sample, rows)
    is_weather = section.layout.family == "weather"
    if is_weather and not (possible := _gas_in_weather(section, sample, rows, possible, file_name)):
        return grid, section
    roles = infer_labels(sample, section.layout) | _day_count(sample, section.layout, rows)
    section, sample = _with_roles(section, sample, roles)
    choice = _choice(_under(title, section), sample, rows, possible, settings, file_name)
    if not (choice := choice or (Choice(possible[:1]) if is_weather else None)):
        return grid, section
    section = _under(title, section)
    if choice.among == "series":
        return _with_series(grid, section, sample, choice)
    return grid, _with_gas(section, sample, choice)


def _gas_in_weather(
    section: Section, sample: Sample, rows: Rows, possible: list[Column], file_name: str
) -> list[Column]:
    if section.layout.is_mapped(*TEMPERATURE_ROLES) or section.layout.has("element"):
        return []
    says_gas = "gas" in map(fuel_of, (*section.titles_above(), file_name))
    return gas_beside_weather(sample, rows, possible, says_gas)


def _day_count(sample: Sample, layout: Layout, rows: Rows) -> dict[int, str | None]:
    free = [e for e in sample.columns if not e.heading.role and not says_use(e.heading)]
    counts = [each.index for each in free if not layout.has("days") and rows.is_day_count(each)]
    return dict.fromkeys(counts[:1], "days")


def _under(title: str, section: Section) -> Section:
    """A sheet's name says as much as a title in it: `2024`, `Therms`, `Costs`."""
    return replace(section, preamble=(Row(0, [title]), *section.preamble))


def _is_settled(layout: Layout) -> bool:
    """Every column has a role, and one is the gas: as in the plain forms, which need no sample."""
    is_known = all(each.role and not each.among for each in layout.headings)
    is_known &= not any(map(may_be_a_code, layout.headings))
    gas = layout.all(*QUANTITY_ROLES)
    return is_known and layout.family is not None and len(gas) == (layout.family == "gas")


def _has_clocks(sample: Sample) -> bool:
    return any(each.heading.role in TIME_ROLES and not each.is_date for each in sample.columns)


def _with_roles(
    section: Section, sample: Sample, roles: dict[int, str | None]
) -> tuple[Section, Sample]:
    if not roles:
        return section, sample
    layout = section.layout.with_roles(roles)
    columns = [
        replace(each, heading=layout.headings[each.index]) if each.index in roles else each
        for each in sample.columns
    ]
    told = [
        f"{each.name} is the {_ROLE_WORDS.get(role, role).replace('_', ' ')}"
        for each in columns
        if (role := roles.get(each.index))
    ]
    note = f"going by the values, {', '.join(told)}" if told else None
    return section.changed(layout, note), replace(sample, columns=columns)


def _choice(
    section: Section,
    sample: Sample,
    rows: Rows,
    possible: list[Column],
    settings: InputSettings,
    file_name: str,
) -> Choice | None:
    layout = section.layout
    if EVERY_COLUMN in settings.columns.get("series", ()) and possible:
        return all_series(possible, rows)
    if series := [each for each in sample.columns if each.heading.among == "series"]:
        return replace(all_series(series, rows), columns=series)
    if layout.is_mapped(*QUANTITY_ROLES):
        return None
    titles = [*section.titles_above(), file_name]
    if not layout.has(*QUANTITY_ROLES) and not any(each.heading.unit for each in possible):
        _check_titles(titles, layout, possible)
    in_file = layout.has("unit") or any(map(units_in, section.titles_above()))
    hinted = bool(settings.unit) or "gas" in map(fuel_of, titles)
    return choose_gas(sample, layout, rows, possible, Evidence(in_file, hinted))


def _check_titles(titles: list[str], layout: Layout, possible: list[Column] | None = None) -> None:
    """Figures of no known name are not gas under a title such as `Costs 2024`."""
    *above, file_name = titles
    for texts in () if layout.has("unit") else (above, [file_name]):
        if any(units_in(text) or has_word(column_names.USE, text) for text in texts):
            return
        if text := next((text for text in texts if has_word(_NOT_GAS_TITLE, text)), None):
            guess = {"consumption": layout.setting_name(possible[0].index)} if possible else {}
            guess = {"series": EVERY_COLUMN} if possible and len(possible) > 1 else guess
            raise NothingToRead(
                f"its figures are not gas, going by {quoted(text)}",
                **({"columns": guess} if guess else {}),
            )


def _with_gas(section: Section, sample: Sample, choice: Choice) -> Section:
    """Tariff blocks, or one column of gas with any cost of unknown name."""
    layout = section.layout
    chosen = [each.index for each in choice.columns]
    if choice.among:
        others = dict.fromkeys(layout.all("consumption", "value"))
        layout = layout.with_roles(others).with_roles(
            dict.fromkeys(chosen, "consumption"), among="part"
        )
        return section.changed(layout)
    roles: dict[int, str | None] = {chosen[0]: "value"}
    free = [
        e for e in sample.columns if e.is_number and not e.heading.role and e.index not in chosen
    ]
    money = [each.index for each in free if each.is_money]
    if len(money) == 1 and not layout.has("cost"):
        roles[money[0]] = "cost"
    section, _ = _with_roles(section, sample, roles)
    # Its temperatures must not make it a table of weather, nor a site's name outrank it.
    others = dict.fromkeys(section.layout.all(*QUANTITY_ROLES))
    layout = section.layout.with_roles(others).with_roles({chosen[0]: "value"}, is_inferred=True)
    return section.changed(layout)


def _with_series(
    grid: Grid, section: Section, sample: Sample, choice: Choice
) -> tuple[Grid, Section]:
    layout, columns = section.layout, choice.columns
    sources = [each.index for each in columns]
    has_account = any(index not in sources for index in layout.all("account"))
    names = [_site_name(each) for each in columns]
    if len(set(names)) < len(names):
        names = [layout.setting_name(index) for index in sources]
    labels = {Heading("the header", "meter_part" if has_account else "account_part"): names}
    totals = [
        layout.headings[at] for at in layout.all("consumption") if is_total(layout.headings[at])
    ]
    stated = [each.heading for each in columns if each.heading.unit] or totals[:1]
    is_mapped = any(each.heading.among for each in columns)
    value = Heading(
        "the cells",
        "reading" if choice.are_registers else "consumption",
        MAPPED if is_mapped else LOOSE,
        fuel="gas" if is_mapped or any(each.heading.fuel == "gas" for each in columns) else None,
        is_inferred=True,
    )
    if beside := _units_beside(sample, sources):
        labels[Heading("the next column", "unit", MAPPED)] = beside
    elif len({each.unit for each in stated}) == 1:
        value = replace(value, unit=stated[0].unit, unit_text=stated[0].unit_text)
    elif stated:
        labels[Heading("the header's unit", "unit", MAPPED)] = [
            each.heading.unit_text for each in columns
        ]
    what = "a meter" if has_account else "an account"
    note = (
        f"each of {len(columns):,} columns is {what}, from {columns[0].name} to {columns[-1].name}"
    )
    return unpivot(grid, section.changed(layout, note), sources, labels, value)


def _units_beside(sample: Sample, sources: list[int]) -> list[str]:
    """Each column's unit, if each is followed by a column that holds one unit and nothing else."""
    texts = {each.index: each.texts[0] for each in sample.columns if len(each.texts) == 1}
    units = [texts.get(index + 1, "") for index in sources]
    return units if all(map(parse_multiple, units)) else []


def _site_name(column: Column) -> str:
    """The name without its unit. `Energy Centre` keeps all its words."""
    text = column.heading.text
    is_marked = column.heading.unit or re.search(rf"(?i)\W({column_names.USE})$", text)
    label = label_of(column.heading) if is_marked else text
    return label or column.name.strip("'")
