"""Filling `incidents` from the stations' marked days and the events that they hold."""

from typing import Any

import pyarrow as pa

from data_lake.schema.incidents import INCIDENTS
from data_lake.store.engine import from_rows
from data_lake.store.query import Connection


def fill_incidents(db: Connection, stations: dict[str, Any]) -> None:
    """`events` must be complete. `stations` is `Publication.stations`."""
    rows = [row for found in stations.values() for row in found["incidents"]]
    days = {"period_start", "period_end"}
    dated = [
        row | {name: pa.scalar(row[name]).cast(pa.date32()).as_py() for name in days}
        for row in rows
    ]
    db.register("marked", from_rows(INCIDENTS, dated))
    db.execute("DELETE FROM incidents; INSERT INTO incidents BY NAME FROM marked")
