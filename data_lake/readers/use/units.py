"""The unit of each row, wherever the file states it."""

import re
from difflib import get_close_matches

import numpy as np

from data_lake.readers.formats.grid import Labels
from data_lake.readers.tables.row_filter import RowFilter
from data_lake.readers.tables.table import Table
from data_lake.readers.use.readings import Readings
from data_lake.readers.vocabulary import INFERRED, PER_DAY, Multiple, heading, units_in
from gasclean_core.domain import units
from gasclean_core.domain.arrays import DAY, Floats, Ints
from gasclean_core.domain.commodities import Commodity
from gasclean_core.parse.refusal import Refusal, quoted
from gasclean_core.parse.text import is_missing
from gasclean_core.settings.wrangle import WrangleSettings

_MOST_MCM_A_DAY = 5000  # more than any country uses, so such figures are thousands of m3
_REASONS = {
    units.GROSS_PER_NET: ", since they are net of the heat in steam, and bills are gross",
    units.STANDARD_PER_NORMAL_M3: ", since they are normal cubic metres (0 C), not standard (15 C)",
}


def read_units(rows: Readings) -> None:
    """Gives each row its unit, "" if unstated. Values in a multiple (MJ, Wh) are scaled."""
    table, column, options = rows.table, rows.column, rows.table.options
    not_a_number = rows.units.where(lambda word: word and not units.parse_multiple(word))
    table.reject(not_a_number, f"{column.name} is not a number", column.cells)
    stated = None if column.unit else table.optional("unit") or _units_of_measures(table)
    spelt = rows.units.combine(stated, lambda own, other: own or other) if stated else rows.units
    spelt = spelt.relabel(lambda text: "" if is_missing(text) else PER_DAY.sub("", text))
    known = {text: units.parse_multiple(text) for text in spelt.used(table.kept_rows) if text}
    unknown = [text for text, multiple in known.items() if not multiple]
    if options.force_unit:
        table.note(f"read in {options.force_unit}, whatever it states, as you asked")
        known, unknown = dict.fromkeys(spelt.texts, units.parse_multiple(options.force_unit)), []
    if unknown and len(unknown) == len(known) and not options.unit:
        ours = table.commodity.units
        raise Refusal(
            f"its unit {quoted(unknown[0])} is not one of {', '.join(ours)}; give it with --unit",
            unit=get_close_matches(unknown[0], ours, 1, 0)[0],
        )
    if len(unknown) < len(known):
        table.reject(spelt.isin(unknown), f"not a unit of {table.commodity.name}", spelt.as_cells())
    # A blank among stated units is left for wrangling, which sees the account's other rows.
    default = column.unit or (None if any(known.values()) else _unstated_unit(rows))
    by_text = {text: known.get(text) or default or ("", 1.0) for text in spelt.texts}
    for text in () if options.force_unit else spelt.used(table.kept_rows):
        if re.fullmatch(units.MILLION_OR_THOUSAND_M3, (text or column.unit_text).lower()):
            by_text[text] = _size_of_mcm(rows)
    for unit, scale in dict.fromkeys(each for each in by_text.values() if each[1] != 1):
        table.note(f"values multiplied by {scale:g} to give {unit}{_REASONS.get(scale, '')}")
    if any(scale != 1 for _, scale in by_text.values()):
        rows.values *= spelt.map(lambda text: by_text[text][1], float)
    rows.units = spelt.relabel(lambda text: by_text[text][0])
    _check_units(table, set(rows.units.used(table.kept_rows)) - {""})


def _check_units(table: Table, used: set[str]) -> None:
    if others := used - set(table.commodity.units):
        raise Refusal(f"{min(others)} is not a unit of {table.commodity.name}")
    asked = units.parse_multiple(table.options.unit or "")
    if asked and used and asked[0] not in used and not table.options.force_unit:
        table.warn(
            f"the unit {table.options.unit} that you gave is not used, since the file states"
            f' {min(used)}; to overrule it, set force_unit = "{table.options.unit}" for this file'
        )


def _units_of_measures(table: Table) -> Labels | None:
    """From labels such as `Usage (therms)`, where each row says what its figure is."""
    for column in table.all("measure"):
        found = column.read_as("kind of figure").relabel(lambda text: heading(text).unit_text)
        if any(found.used(table.kept_rows)):
            return found
    return None


def _size_of_mcm(rows: Readings) -> Multiple:
    """A million cubic metres, unless the figures are too large for that or `--unit` says."""
    asked = units.parse_multiple(rows.table.options.unit or "")
    if asked and asked[0] == "m3" and asked[1] > 1:
        return asked
    order, follows = rows.in_order()
    days = np.median(np.diff(rows.when.times[order])[follows] / DAY) if follows.any() else 31
    if np.median(rows.values[order]) / days > _MOST_MCM_A_DAY:
        why = "its unit may be a million or a thousand cubic metres, and its figures are too large"
        raise Refusal(f"{why} for millions; give it with --unit", unit="thousand m3")
    rows.table.note('its unit is taken as a million cubic metres (else use --unit "thousand m3")')
    return "m3", 1e6


def _unstated_unit(rows: Readings) -> Multiple | None:
    table, section = rows.table, rows.table.section
    is_unnamed = rows.column.rank == INFERRED
    facts = (section.fact("unit"), section.fact("consumption"))
    titles = [
        text for text in section.titles_above if is_unnamed or heading(text).role == "consumption"
    ]
    above = {*map(units.parse_multiple, filter(None, facts))} - {None} or {
        *map(units_in, titles)
    } - {None}
    if len(above) == 1 and (unit := above.pop()):
        table.note(f"unit {unit[0]}, from the lines above the header")
        return unit
    if table.options.unit:
        table.note(f"no known unit stated: {table.options.unit}, as you asked")
    elif usual := section.profile and section.profile.unit:
        table.note(f"no unit stated: {usual}, as is usual in this layout (else use --unit)")
        return units.parse_multiple(usual)
    else:
        table.note("no unit stated (use --unit, or an accounts file)")
    return units.parse_multiple(table.options.unit or "")


def in_kwh(values: Floats, unit: Multiple) -> Floats:
    return values * unit[1] * units.factor(unit[0], "kWh", WrangleSettings())


def skip_second_unit(
    kept: RowFilter, commodity: Commodity, unit: Labels, period: Ints, values: Floats
) -> Floats | None:
    """Some exports give each period twice, as volume and as energy, or with electricity.

    `period` is a key for each row's meter and time. Returns the kWh that are stated for volumes.
    """
    used = unit.used(kept.kept_rows)
    best, *others = [each for each in commodity.units if each in used] or [""]
    energy = None
    for other in others:
        in_best, in_other = kept.kept & unit.isin([best]), kept.kept & unit.isin([other])
        twins = in_other & np.isin(period, period[in_best])
        is_alike = (other in units.VOLUMES) == (best in units.VOLUMES) and other != "kWh"
        if is_alike or twins.sum() * 2 <= min(in_other.sum(), in_best.sum()):
            continue  # a few would be corrections
        kept.skip(twins, f"the same periods again in {other}, while {best} is read")
        if best in units.VOLUMES and other not in units.VOLUMES:
            stated = dict(zip(period[twins], in_kwh(values[twins], (other, 1)), strict=True))
            energy = np.array([stated.get(each, np.nan) for each in period])
    return energy
