"""SQL for the lake's commodity, which its latest run's settings record."""

from typing import Any

from gasclean_core.domain.commodities import COMMODITIES, Commodity

COMMODITY = """coalesce(nullif((
    SELECT regexp_extract(arg_max(settings, run_id), '"commodity": ?"(\\w+)"', 1) FROM runs
), ''), 'gas')"""
# The unit in which accounts are compared and added up: therms, kWh or m3.
COMMON_UNIT = f"""CASE {COMMODITY}
    {" ".join(f"WHEN '{name}' THEN '{each.unit}'" for name, each in COMMODITIES.items())} END"""
IN_COMMON_UNIT = "In a lake of electricity this is in kWh, and of water in m3."


def commodity_of(db: Any) -> Commodity:
    """`db` is a connection to a lake's database."""
    return COMMODITIES[db.execute(f"SELECT {COMMODITY}").fetchall()[0][0]]
