"""The unit of each row of gas, wherever the file states it."""

import re
from difflib import get_close_matches

import numpy as np
import pyarrow as pa

from data_lake.readers.formats.grid import Labels
from data_lake.readers.tables.numbers import Numbers
from data_lake.readers.tables.periods import Periods, sample_steps
from data_lake.readers.tables.row_filter import RowFilter
from data_lake.readers.tables.table import Table
from data_lake.readers.vocabulary import PER_DAY, Multiple, heading, units_in
from gasclean_core.domain.arrays import DAY, Flags, Floats, Ints, Times
from gasclean_core.domain.units import MILLION_OR_THOUSAND_M3, NAMES, parse_multiple
from gasclean_core.parse.refusal import Refusal, quoted
from gasclean_core.parse.text import is_missing

# Of two units for the same gas: what North America bills, then what the meter counts.
PREFERRED_UNITS = ("therms", "Dth", "MMBtu", "GJ", "m3", "CCF", "MCF", "ft3", "kBtu", "kWh", "MWh")
_VOLUMES = frozenset({"m3", "CCF", "MCF", "ft3"})
# Exports of Dutch smart meters state no unit: such meters count cubic metres.
_DUTCH_LAYOUT = r"dutch users|^time \| total gas used$|meternummer|meterstand|verbruik|levering"
_MOST_MCM_A_DAY = 5000  # more than any country uses, so such figures are thousands of m3


def read_units(table: Table, index: int, numbers: Numbers, series: Ints, times: Times) -> Labels:
    """Each row's unit, "" if unstated. Values in a multiple (MJ, Wh) are scaled in place."""
    column, values = table.heading(index), numbers.values
    beside = numbers.words
    not_a_number = beside.where(lambda word: word and not parse_multiple(word))
    cells = table.columns[index]
    table.reject(not_a_number, f"{table.name(index)} is not a number", cells)

    stated = None if column.unit else table.optional("unit") or _units_of_measures(table)
    spellings = beside.combine(stated, lambda own, other: own or other) if stated else beside
    spellings = spellings.relabel(lambda text: "" if is_missing(text) else PER_DAY.sub("", text))
    multiples = {text: parse_multiple(text) for text in spellings.used(table.kept_rows) if text}
    unknown = [text for text, multiple in multiples.items() if not multiple]
    if unknown and len(unknown) == len(multiples) and not table.settings.unit:
        raise Refusal(
            f"its unit {quoted(unknown[0])} is not one of {', '.join(NAMES)}; give it with --unit",
            unit=get_close_matches(unknown[0], NAMES, 1, 0)[0],
        )
    if unknown and len(unknown) < len(multiples):
        shown = pa.chunked_array([spellings.to_arrow()])
        table.reject(spellings.where(set(unknown).__contains__), "not a unit of gas", shown)
    elif unknown:
        table.note(f"unit {quoted(unknown[0])} read as {table.settings.unit}, as you asked")

    # A blank among stated units is left for wrangling, which sees the account's other rows.
    default = column.unit or (None if any(multiples.values()) else _unstated_unit(table))
    by_text = {text: multiples.get(text) or default or ("", 1.0) for text in spellings.texts}
    for text in spellings.used(table.kept_rows):
        if re.fullmatch(MILLION_OR_THOUSAND_M3, (text or column.unit_text).lower()):
            own = table.kept & spellings.where(text.__eq__)
            by_text[text] = _size_of_mcm(table, values, *sample_steps(series, own, times), times)
    for unit, scale in dict.fromkeys(each for each in by_text.values() if each[1] != 1):
        table.note(f"values multiplied by {scale:g} to give {unit}")
    if any(scale != 1 for _, scale in by_text.values()):
        values *= spellings.map(lambda text: by_text[text][1], float)
    return spellings.relabel(lambda text: by_text[text][0])


def _units_of_measures(table: Table) -> Labels | None:
    """From labels such as `Usage (therms)`, where each row says what its figure is."""
    for index in table.layout.all("measure"):
        units = table.labels(index, "kind of figure").relabel(lambda text: heading(text).unit_text)
        if any(units.used(table.kept_rows)):
            return units
    return None


def _size_of_mcm(
    table: Table, values: Floats, rows: Ints, follows: Flags, times: Times
) -> Multiple:
    """A million cubic metres, unless the figures are too large for that or `--unit` says."""
    asked = parse_multiple(table.settings.unit or "")
    if asked and asked[0] == "m3" and asked[1] > 1:
        return asked
    days = np.median(np.diff(times[rows])[follows] / DAY) if follows.any() else 31
    if np.median(values[rows]) / days > _MOST_MCM_A_DAY:
        raise Refusal(
            "its unit may be a million or a thousand cubic metres, and its figures are too large"
            " for millions; give it with --unit",
            unit="thousand m3",
        )
    table.note('its unit is taken as a million cubic metres (else use --unit "thousand m3")')
    return "m3", 1e6


def scale_daily_rates(table: Table, index: int, numbers: Numbers, periods: Periods) -> None:
    """A unit such as GWh/d is a day's gas. Over a longer period it is a mean."""
    stated = [table.labels(at).used(table.kept_rows) for at in table.layout.all("unit")[:1]]
    texts = [table.heading(index).text, *(stated[0] if stated else ())]
    if periods.kind == "day" or not any(map(PER_DAY.search, texts)):
        return
    if periods.kind != "bill" or periods.start is None or periods.end is None:
        raise Refusal(f"{table.name(index)} is gas a day, and its rows are not days")
    numbers.values[:] *= (periods.end - periods.start) / DAY
    table.note("each figure is gas a day, and is multiplied by the days of its period")


def _unstated_unit(table: Table) -> tuple[str, float] | None:
    above = [table.section.fact("unit") or ""]
    above += [value for key, value in table.section.facts() if heading(key).role == "consumption"]
    found = {unit for text in above if (unit := parse_multiple(text))} or {
        unit
        for row in table.section.preamble
        for cell in row.cells
        if (heading(cell).role == "consumption" or table.layout.is_inferred)
        and (unit := units_in(cell))
    }
    if len(found) == 1:
        unit = found.pop()
        table.note(f"unit {unit[0]}, from the lines above the header")
        return unit
    if table.settings.unit:
        table.note(f"no unit stated: {table.settings.unit}, as you asked")
        return parse_multiple(table.settings.unit)
    if re.search(_DUTCH_LAYOUT, table.layout.words):
        table.note("no unit stated: m3, which Dutch gas meters count (else use --unit)")
        return "m3", 1.0
    table.note("no unit stated (use --unit, or an accounts file)")
    return None


def skip_second_unit(row_filter: RowFilter, units: Labels, series: Ints, times: Times) -> None:
    """Some exports give each period twice, as volume and as energy, or with electricity."""
    used = units.used(row_filter.kept_rows)
    present = [unit for unit in PREFERRED_UNITS if unit in used]
    if len(present) < 2:
        return
    period = series.astype(np.int64) * 2**33 + times.astype(np.int64)
    best = present[0]
    in_best = row_filter.kept & units.where(best.__eq__)
    for unit in present[1:]:
        if (unit in _VOLUMES) == (best in _VOLUMES) and unit != "kWh":
            continue
        in_unit = row_filter.kept & units.where(unit.__eq__)
        twins = in_unit.copy()
        twins[in_unit] = np.isin(period[in_unit], period[in_best])
        if twins.sum() * 2 > min(in_unit.sum(), in_best.sum()):  # a few would be corrections
            row_filter.skip(twins, f"the same periods again in {unit}, while {best} is read")
