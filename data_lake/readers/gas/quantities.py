"""Which column is the gas, in what unit, and whether it is use or a register's reading."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from data_lake.readers import column_names
from data_lake.readers.formats.grid import Labels
from data_lake.readers.tables.layout import MAPPED
from data_lake.readers.tables.numbers import Numbers
from data_lake.readers.tables.periods import sample_steps
from data_lake.readers.tables.row_filter import RowFilter
from data_lake.readers.tables.table import Table
from data_lake.readers.vocabulary import LOOSE, heading
from gasclean_core.domain.arrays import Floats, Ints, Times
from gasclean_core.domain.units import NAMES, parse_multiple
from gasclean_core.parse.refusal import Refusal, quoted
from gasclean_core.parse.text import is_missing

# Of two units for the same gas: what North America bills, then what the meter counts.
PREFERRED_UNITS = ("therms", "Dth", "MMBtu", "GJ", "m3", "CCF", "MCF", "ft3", "kBtu", "kWh", "MWh")
_VOLUMES = frozenset({"m3", "CCF", "MCF", "ft3"})
# Exports of Dutch smart meters state no unit: such meters count cubic metres.
_DUTCH_LAYOUT = r"dutch users|^time \| total gas used$|meternummer|meterstand|verbruik|levering"
_MAP_IT = "under [input.columns] in a settings file (--config)"
_STEPS_TO_JUDGE = 20
_FALLS_TO_JUDGE = 4  # fewer are the misreads of a meter that hardly moves
_ROLLOVER_FALL = 0.8  # of the dials' range: a smaller fall within one bill is a misread
_SMALL_RISE = 0.03  # of the level: about a month of gas on a register that has run for three years
_FOUR_DIALS = 1000  # a register that has run for a while shows at least this


@dataclass(frozen=True)
class Quantity:
    column: int
    numbers: Numbers


def choose_quantity(table: Table, candidates: list[int]) -> Quantity:
    """The one column to read. Refuses two that are equally good and differ."""
    filled = [index for index in candidates if not table.is_empty(index)] or candidates[:1]
    filled = [index for index in filled if not _is_cost(table, index)]
    if not filled:
        raise Refusal(f"{table.name(candidates[0])} holds money, and no column holds the gas used")
    best = min(_merit(table, index) for index in filled)
    first, *rivals = (index for index in filled if _merit(table, index) == best)
    chosen = Quantity(first, table.numbers(first))
    for rival in rivals:
        if not np.array_equal(table.numbers(rival).values, chosen.numbers.values, equal_nan=True):
            role = "reading" if table.heading(first).role == "reading" else "consumption"
            raise Refusal(
                f"either {table.name(first)} or {table.name(rival)} may be the gas; name one as"
                f" {role} {_MAP_IT}"
            )
    chosen = _register_behind(table, chosen, filled) or chosen
    for index in table.layout.all("consumption", "reading"):
        is_notable = table.heading(index).rank < LOOSE or table.heading(index).unit
        if is_notable and index != chosen.column and not table.is_empty(index):
            table.note(f"{table.name(index)} is not read: {table.name(chosen.column)} is")
    return chosen


def _is_cost(table: Table, index: int) -> bool:
    """A column called only `Gas` may be what it cost."""
    column = table.heading(index)
    is_vague = not column.unit and column.rank != MAPPED and column.words != "consumption"
    return is_vague and table.holds_money(index)


def _merit(table: Table, index: int) -> tuple[int, int, int, int]:
    column = table.heading(index)
    is_loose = column.role == "consumption" and column.rank == LOOSE
    kind = 2 if is_loose else {"consumption": 0, "reading": 1, "value": 3}[column.role or "value"]
    is_plain = column.words in ("consumption", "reading")
    unit = PREFERRED_UNITS.index(column.unit[0]) if column.unit else len(PREFERRED_UNITS)
    return kind, not is_plain, unit, column.rank


def _register_behind(table: Table, use: Quantity, filled: list[int]) -> Quantity | None:
    """Use that is only the difference of two reads has a blank first row. The reads say more."""
    reads = [index for index in filled if table.heading(index).role == "reading"]
    if not reads or use.column in reads or table.layout.has("start", "days"):
        return None
    if table.heading(use.column).unit not in (None, table.heading(reads[0]).unit):
        return None
    register = Quantity(reads[0], table.numbers(reads[0]))
    only_read = np.isnan(use.numbers.values) & ~np.isnan(register.numbers.values) & table.kept
    return register if only_read.any() else None


def read_units(table: Table, quantity: Quantity) -> Labels:
    """Each row's unit, "" if unstated. Values in a multiple (MJ, Wh) are scaled in place."""
    column, values = table.heading(quantity.column), quantity.numbers.values
    beside = quantity.numbers.words
    not_a_number = beside.where(lambda word: word and not parse_multiple(word))
    cells = table.columns[quantity.column]
    table.reject(not_a_number, f"{table.name(quantity.column)} is not a number", cells)

    stated = None if column.unit else table.optional("unit")
    spellings = beside.combine(stated, lambda own, other: own or other) if stated else beside
    spellings = spellings.relabel(lambda text: "" if is_missing(text) else text)
    multiples = {text: parse_multiple(text) for text in spellings.used(table.kept_rows) if text}
    unknown = [text for text, multiple in multiples.items() if not multiple]
    if unknown and len(unknown) == len(multiples) and not table.settings.unit:
        raise Refusal(
            f"its unit {quoted(unknown[0])} is not one of {', '.join(NAMES)}; give it with --unit"
        )
    if unknown and len(unknown) < len(multiples):
        shown = pa.chunked_array([spellings.to_arrow()])
        table.reject(spellings.where(set(unknown).__contains__), "not a unit of gas", shown)
    elif unknown:
        table.note(f"unit {quoted(unknown[0])} read as {table.settings.unit}, as you asked")

    # A blank among stated units is left for wrangling, which sees the account's other rows.
    default = column.unit or (None if any(multiples.values()) else _unstated_unit(table))
    by_text = {text: multiples.get(text) or default or ("", 1.0) for text in spellings.texts}
    for unit, scale in dict.fromkeys(each for each in by_text.values() if each[1] != 1):
        table.note(f"values multiplied by {scale:g} to give {unit}")
    if any(scale != 1 for _, scale in by_text.values()):
        values *= spellings.map(lambda text: by_text[text][1], float)
    return spellings.relabel(lambda text: by_text[text][0])


def _unstated_unit(table: Table) -> tuple[str, float] | None:
    above = [table.section.fact("unit") or ""]
    above += [value for key, value in table.section.facts() if heading(key).role == "consumption"]
    found = {unit for text in above if (unit := parse_multiple(text))} or {
        unit
        for row in table.section.preamble
        for cell in row.cells
        if heading(cell).role == "consumption" and (unit := heading(cell).unit)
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


def is_register(table: Table, quantity: Quantity, series: Ints, times: Times) -> bool:
    """By the column's name, checked against how its values move."""
    column = table.heading(quantity.column)
    if column.rank == MAPPED:
        return column.role == "reading"
    rows, follows = sample_steps(series, table.kept, times)
    values = quantity.numbers.values[rows]
    steps = np.diff(values)[follows]
    falls, rises = int((steps < 0).sum()), int((steps > 0).sum())
    if column.role == "reading":
        if len(steps) >= _STEPS_TO_JUDGE and falls * 2 > rises and falls >= _FALLS_TO_JUDGE:
            raise Refusal(
                f"{table.name(quantity.column)} falls as often as it rises, unlike a meter's"
                f" register; name it as consumption or reading {_MAP_IT}"
            )
        return True
    may_be_running = column.role == "value" or re.search(r"\btota", column.words)
    is_bare = re.fullmatch(rf"{column_names.GAS}( (in )?m3)?", column.words)
    least_rises = 2 if may_be_running else _STEPS_TO_JUDGE
    if is_bare and values.min(initial=np.inf) >= _FOUR_DIALS:
        least_rises = 3
    if not _only_climbs(values, steps, least_rises):
        return False
    # Real gas never turns the dials by the very same amount at every read.
    is_ramp = not may_be_running and not is_bare and np.allclose(steps, steps[0])
    if column.words == "consumption" or is_ramp:
        name = table.name(quantity.column)
        table.note(f"{name} only ever rises; if these are meter reads, name the column reading")
        return False
    table.note(f"{table.name(quantity.column)} only ever rises, so it is a meter's register")
    return True


def use_between_reads(table: Table, closing: Floats, opening_column: int) -> Floats:
    """For bills that give the register at both ends, and no use."""
    table.use(opening_column, "opening reading")
    opening = table.numbers(opening_column).values
    name, cells = table.name(opening_column), table.columns[opening_column]
    table.reject(np.isnan(opening), f"{name} is not a number", cells)
    dials = 10 ** (np.floor(np.log10(opening.clip(1))) + 1)
    rolled = opening - closing > dials * _ROLLOVER_FALL
    table.reject((closing < opening) & ~rolled, f"the register falls from {name}", cells)
    table.note("use is the difference between each row's two reads")
    if (rolled := rolled & table.kept).any():
        table.note(f"the register passed through zero on line {table.lines[rolled.argmax()]}")
    return (closing - opening + rolled * dials).round(6)


def _only_climbs(values: Floats, steps: Floats, least_rises: int) -> bool:
    """Rises that are small beside the level, and hardly a fall: use does not behave so."""
    rises = steps[steps > 0]
    if len(rises) < least_rises or (steps < 0).sum() > len(rises) / 50:
        return False
    return len(rises) >= _STEPS_TO_JUDGE or bool(np.median(rises) < _SMALL_RISE * np.median(values))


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
