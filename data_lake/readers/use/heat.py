"""What a file states of the energy in its gas."""

import numpy as np

from data_lake.readers.tables.cells import Numbers, read_numbers
from data_lake.readers.tables.column import Column
from data_lake.readers.tables.table import Table
from data_lake.readers.use.readings import Readings
from data_lake.readers.use.units import in_kwh
from gasclean_core.domain import units
from gasclean_core.domain.arrays import Flags, Floats
from gasclean_core.parse.refusal import Refusal
from gasclean_core.settings.wrangle import WrangleSettings

# Btu per cubic foot, from town gas to butane: the limits of `wrangle.btu_per_cubic_foot`.
_ANY_GAS = (300, 3500)
# Natural gas, from Groningen's to the richest LNG. A figure is in this range in one unit at most.
_NATURAL_GAS = (800, 1300)
_HEAT_UNITS = ("Btu/ft3", "MJ/m3", "kWh/m3", "therms/CCF")
_CORRECTIONS = (0.8, 3)  # for temperature and pressure, from a mountain town to a medium main


def figures(column: Column, mark: str) -> Numbers:
    """A column that was loaded as text, read with that decimal mark."""
    return read_numbers(column.read_as(str(column.role)).as_cells().cast("string"), mark)


def _within(values: Floats, limits: tuple[float, float]) -> Flags:
    return (values >= limits[0]) & (values <= limits[1])


def heat_contents(table: Table) -> Floats | None:
    """Gross Btu in a metered cubic foot. What gas can hold shows if 1,037 has a decimal comma."""
    if not (column := table.filled("heat_content")):
        return None
    read = figures(column, ".")
    ways = np.array([read.values, figures(column, ",").values])
    size = column.factor
    for unit in () if size else _HEAT_UNITS:
        stated = ways[:, table.kept & (read.values > 0)] * (units.parse_heat_unit(unit) or 0)
        if np.all(_within(stated, _NATURAL_GAS).any(axis=0)):
            table.note(f"{column.name} states no unit; by its values it is in {unit}")
            size = units.parse_heat_unit(unit)
            break
    if not size:
        raise Refusal(
            f"{column.name} needs its unit in the header, as in 'heat_content (MJ/m3)';"
            f" any energy per volume will do, such as {', '.join(_HEAT_UNITS)}"
        )
    values = np.where(_within(ways[0] * size, _ANY_GAS), *ways) * size
    is_bad = read.is_not_plain | ~(np.isnan(values) | _within(values, _ANY_GAS))
    wanted = f"a number from {_ANY_GAS[0] / size:.4g} to {_ANY_GAS[1] / size:.4g}"
    values = table.without(column, values, is_bad, wanted)
    if units.NET_BASIS.search(column.text) or column.words.startswith("net "):
        table.note(f"{column.name} is net, and is multiplied by {units.GROSS_PER_NET} to be gross")
        values *= units.GROSS_PER_NET
    if correction := table.filled("volume_correction"):
        mark = "," if correction.matches(",").any() else "."
        factors = figures(correction, mark).values
        values *= np.where(_within(factors, _CORRECTIONS), factors, 1)
    return values


def stated_energy(rows: Readings) -> Floats | None:
    """The kWh that a file gives for its volumes, in a column or by their heat content."""
    table, volumes = rows.table, rows.units.isin(units.VOLUMES)
    if table.commodity.name != "gas" or not volumes.any():
        return None
    column = table.filled("energy")
    if column and column.unit and (energy := table.optional_numbers("energy")) is not None:
        column.used_as = "the energy of the volume"
        return in_kwh(energy, column.unit)
    try:
        heat = heat_contents(table)
    except Refusal as doubt:
        table.note(f"the heat content is not read: {doubt}")
        return None
    usual = WrangleSettings()
    sizes = rows.units.map(lambda unit: units.factor(unit, "kWh", usual), float)
    return None if heat is None else rows.values * sizes * heat / usual.btu_per_cubic_foot
