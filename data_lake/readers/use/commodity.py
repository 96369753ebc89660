"""Tells the lake's commodity from the others, which come in the same layouts."""

import re

import numpy as np

from data_lake.readers import column_names as names
from data_lake.readers import vocabulary as words
from data_lake.readers.tables.header import USE_ROLES
from data_lake.readers.tables.table import Table
from data_lake.readers.use.readings import Readings
from gasclean_core.domain.commodities import COMMODITIES, Commodity
from gasclean_core.domain.units import parse_multiple
from gasclean_core.parse.refusal import NothingToRead, Refusal, quoted
from gasclean_core.parse.text import words_of

AMERICAN_UNITS = ("therms", "Dth", "CCF", "MCF")
_ALL_FUELS = "combined|total|all|dual"


def is_foreign(said: words.Heading, commodity: Commodity) -> bool:
    """Whether a name's fuel or unit rules out the commodity."""
    has_other_unit = said.unit is not None and said.unit[0] not in commodity.units
    return said.rank != words.MAPPED and (said.fuel not in (None, commodity.name) or has_other_unit)


def how_to_load(fuel: str | None) -> str | None:
    if fuel not in COMMODITIES:
        return None
    return f"to load its {fuel}, run it into another lake with --commodity {fuel}"


def refuse_other(table: Table, sign: str, fuel: str | None) -> NothingToRead:
    ours = table.commodity.name
    remedies = [
        how_to_load(fuel),
        f"if it is {ours}, name its column with --column consumption=NAME",
    ]
    return NothingToRead(
        "; ".join([f"it holds no {ours}, going by {sign}", *filter(None, remedies)])
    )


def skip_other_rows(table: Table) -> bool:
    """Skips rows whose cells name another fuel or figure. True if some row's cells name ours."""
    ours, is_said = table.commodity.name, False
    is_mixed = table.has("value") and not table.has("consumption", "reading")
    roles = ("fuel", "meter", "unit", "register", *(("measure", "sensor") if is_mixed else ()))
    for column in (column for role in roles for column in table.all(role)):
        texts = column.labels.used(table.kept_rows)
        fuels = {text: _fuel_in(text, column.role, table.commodity) for text in texts}
        if column.words == "type" and column.role == "fuel":  # it may be "water treatment"
            fuels = {t: fuel if words.is_only_a_fuel(t) else None for t, fuel in fuels.items()}
        if column.role == "register" and is_said:
            continue
        others = [text for text in texts if fuels[text] not in (None, ours)]
        if ours in fuels.values() and column.role in ("fuel", "measure", "sensor"):
            # In a list of fuels, what is not called ours is not ours, whether we know it or not.
            column.used_as = column.used_as or ("fuel" if column.role == "fuel" else "")
            is_list = bool(others) or column.role != "fuel"
            unmarked = [text for text in texts if not fuels[text] and words.fuel_of(text) != ours]
            others += [t for t in unmarked if (t and is_list) or words.has_word(_ALL_FUELS, t)]
        kinds = {text: words.heading(text).role for text in texts if text not in others}
        if column.role == "measure" and "consumption" in kinds.values():
            others += [text for text, kind in kinds.items() if kind == "reading"]
        named = ", ".join(quoted(text, 40) for text in others[:3]) + ", ..." * (len(others) > 3)
        loads = [*filter(None, map(how_to_load, dict.fromkeys(fuels[text] for text in others)))]
        table.skip(column.labels.isin(others), "; ".join([f"not {ours} used but {named}", *loads]))
        is_said |= ours in fuels.values()
    table.refuse_if_empty()
    return is_said


def _fuel_in(text: str, role: str | None, commodity: Commodity) -> str | None:
    if role == "meter":
        found = re.fullmatch(names.DUTCH_METER, text)
        return {"G": "gas", "E": "electricity"}[found[1]] if found else None
    if role == "register" and re.search(names.ELECTRIC_REGISTERS, words_of(text)):
        return "electricity"
    if role == "unit" and (unit := parse_multiple(text)):  # a unit only rules a commodity out
        return None if unit[0] in commodity.units else words.FUEL_OF_UNIT.get(unit[0], "other")
    if role in ("measure", "sensor"):
        is_rate = role == "sensor" and words.has_word("flow|power", text)
        return "other" if is_rate or words.is_other_figure(text) else words.heading(text).fuel
    return words.fuel_of(text)


def check_commodity(rows: Readings, role: str) -> None:
    """For a table whose rows name no fuel: refuses it if anything else speaks of another."""
    table, column, ours = rows.table, rows.column, rows.table.commodity.name
    units = set(rows.units.used(table.kept_rows)) - {""}
    is_plain = column.words in ("consumption", "reading")
    if is_foreign(column, table.commodity):
        raise refuse_other(table, f"column {column.name}", column.fuel)
    if column.fuel or (is_plain and table.named("account")):
        return
    if ours == "gas" and not is_plain:
        _check_second_meter(rows)
    if ours in map(words.FUEL_OF_UNIT.get, units):
        return
    text, fuel = _titled_fuel(table)
    if fuel == ours:
        return
    if fuel:
        raise refuse_other(table, quoted(text), fuel)
    for each in table.columns if ours != "electricity" and units <= {"kWh"} else ():
        by_tariff = (each.unit or each.role in USE_ROLES) and "per day" not in each.words
        if re.search(
            names.ELECTRIC_FIGURES + f"|{names.ELECTRIC_REGISTERS}" * bool(by_tariff), each.words
        ):
            raise refuse_other(table, f"column {each.name}", "electricity")
    # A bare `value` beside a date, with no unit, could be anything.
    if column.role == "value" and not (units or table.has("account") or table.is_titled(ours)):
        why = f"nothing says that {column.name} is {ours}; give its unit with --unit"
        if table.is_unpivoted:
            raise NothingToRead(why, unit=table.commodity.unit)
        raise NothingToRead(
            f"{why}, or name it with --column", columns={role: table.setting_name(column)}
        )
    if units and not is_plain and (ours != "gas" or units == {"kWh"}):
        table.note(f"nothing in it names the fuel, so it is taken to be {ours}")


def _titled_fuel(table: Table) -> tuple[str, str | None]:
    """The first title, or else the file's name, that speaks of a utility; and which one."""
    titles = ["".join(row.cells) for row in table.section.preamble if _is_title(row.cells)]
    for text in (table.section.fact("fuel") or "", *titles, table.file_name):
        if (fuel := words.fuel_of(text)) in COMMODITIES or words.has_word("solar", text):
            return text, fuel
    return "", None


def _check_second_meter(rows: Readings) -> None:
    """Where gas is sold by the therm or the cubic foot, a meter in kWh beside it is electric."""
    table = rows.table
    in_gas = table.kept & rows.units.isin(AMERICAN_UNITS)
    if "kWh" in rows.units.texts and in_gas.any():
        period = rows.periods_of(rows.accounts.codes)
        both = table.kept & rows.units.isin(["kWh"]) & np.isin(period, period[in_gas])
        if both.any():
            raise Refusal(
                f"line {table.lines[both][0]} is in kWh, beside a meter in a unit of gas, so it may"
                " be electricity. Add a column called fuel; or, if it is gas, name its column with"
                " --column consumption=NAME"
            )


def _is_title(cells: list[str]) -> bool:
    """A line of its own that is about use, unlike a customer's name or a utility's."""
    text = words_of(" ".join(cells))
    is_about_use = re.search(f"{names.USE}|meter|zahler|bill", text) or words.units_in(text)
    return sum(bool(cell.strip()) for cell in cells) == 1 and bool(
        is_about_use or words.is_only_a_fuel(text)
    )


def sort_out_fuel_rows(rows: Readings) -> None:
    """Beside a row of our fuel, one with no fuel is skipped, and one of a second supply adds."""
    table, ours = rows.table, rows.table.commodity.name
    for column in table.all("fuel"):
        is_ours = table.kept & column.labels.where(lambda text: words.fuel_of(text) == ours)
        if is_ours.any() and (blank := table.kept & column.labels.isin([""])).any():
            period = rows.periods_of(rows.accounts.codes)
            table.skip(blank & np.isin(period, period[is_ours]), f"no fuel, beside a row of {ours}")
        has_kinds = len(column.labels.used(is_ours)) > 1 and not column.matches(names.BROKER).any()
        if has_kinds and not rows.meters:  # such as `Gas Firm` and `Gas Interruptible`
            keys = np.array([rows.periods_of(rows.series), column.labels.codes])[:, is_ours]
            if len(np.unique(keys[0])) < np.unique(keys, axis=1).shape[1]:
                rows.tell_apart(column.labels, "meter")
                table.note(f"the kinds of {ours} in {column.name} add up")
