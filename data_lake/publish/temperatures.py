"""The `temperatures` table: the daily weather that each station's accounts were given."""

from pathlib import Path

import numpy as np

from data_lake.compute.chunk_input import read_stations as read_weather
from data_lake.plan.stations import read_stations
from data_lake.schema.training import TEMPERATURES
from data_lake.store.engine import from_columns
from data_lake.store.published import Publication
from data_lake.store.query import Connection
from gasclean_core.domain.marks import station_key
from gasclean_core.forecast.temperatures import station_temperatures

STATIONS_AT_ONCE = 50  # bounds the memory that their raw rows take
SPANS = """
    SELECT coalesce(station, ''), min(first_day), max(last_day) + 1,
        greatest(max(last_day) + 1, max(until))
    FROM accounts LEFT JOIN (
        SELECT account, max(period_end) AS until FROM forecasts GROUP BY account
    ) USING (account)
    WHERE account IN (SELECT account FROM clean_series WHERE temperature_f IS NOT NULL)
    GROUP BY 1 ORDER BY 1
"""


def fill(db: Connection, weather: list[Path], new: Publication) -> None:
    db.execute("DELETE FROM temperatures")
    spans = db.sql(SPANS).fetchall() if weather else []
    compared = read_stations(new.stations)
    for at in range(0, len(spans), STATIONS_AT_ONCE):
        days = {name: np.array(span, "M8[D]") for name, *span in spans[at : at + STATIONS_AT_ONCE]}
        parts = []
        for name, station in read_weather(db, tuple(weather), set(days)).items():
            marks = found.found.marks if (found := compared.get(station_key(name))) else ()
            if rows := station_temperatures(station, marks, list(days[name]), new.settings):
                parts.append(rows | {"station": np.full(len(rows["day"]), name or None, object)})
        db.register("station_days", from_columns(TEMPERATURES, parts))
        db.execute("INSERT INTO temperatures BY NAME FROM station_days")
