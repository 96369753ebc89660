"""Which commodity a lake holds. Its first readings decide, for good."""

import json
from contextlib import suppress

from data_lake.store.lake import Lake
from gasclean_core.domain.errors import GascleanError
from gasclean_core.settings import Settings


def held_commodity(lake: Lake) -> str | None:
    """None while the lake has no readings. Withdrawn ones count, since they can be brought back."""
    for file in sorted(lake.raw.glob("*/load.json")):  # read plainly, as `check` needs no DuckDB
        with suppress(OSError, ValueError, KeyError, TypeError):  # a run names the damaged file
            load = json.loads(file.read_bytes())
            if "gas" in load["tables"]:  # the table of readings, whatever they measure
                return load.get("commodity", "gas")
    return None


def check_commodity(lake: Lake, settings: Settings) -> None:
    wanted, units = settings.analysis.commodity, settings.analysis.facts.units
    if settings.display.gas_unit not in (None, *units):
        raise GascleanError(f"display.gas_unit: {wanted} is measured in {', '.join(units)}")
    if (held := held_commodity(lake)) not in (None, wanted):
        raise GascleanError(
            f"{lake.path} holds {held}, and analysis.commodity is {wanted}. A lake's commodity"
            f" cannot change, because its {held} would be added to the {wanted} of the same"
            f" accounts. Give {wanted} a lake of its own with --lake."
        )
