"""Reading a chunk's raw rows into the arrays that the core takes."""

from dataclasses import fields
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyarrow as pa

from data_lake.ingest.raw import content, raw_rows
from data_lake.plan.jobs import Chunk, Job
from data_lake.readers.records import to_columns
from data_lake.store import disk
from data_lake.store.engine import open_engine
from data_lake.store.query import Connection
from gasclean_core.domain.arrays import Columns
from gasclean_core.domain.records import Records, WeatherRecords
from gasclean_core.wrangle.weather.stations import Station, build_station


def read_chunk(chunk: Chunk) -> list[tuple[Job, Records, Station | None]]:
    names = {job.inputs.station for job in chunk.jobs if job.inputs.station is not None}
    with disk.scratch(chunk.tmp) as spill, open_engine(chunk.settings, spill) as db:
        gas = _rows(db, "gas", chunk.gas, "account", {job.account for job in chunk.jobs})
        stations: dict[str | None, Station] = {}
        stations.update(read_stations(db, chunk.weather, names) if names else {})
    records = _split(to_columns(gas), "account") if len(gas) else {}
    none = to_columns(gas[:0])  # a parent may have no rows of its own
    return [
        (
            job,
            Records(**_fields(Records, records.get(job.account, none))),
            stations.get(job.inputs.station),
        )
        for job in chunk.jobs
    ]


def read_stations(db: Connection, files: tuple[Path, ...], names: set[str]) -> dict[str, Station]:
    """Those of the named stations that have weather."""
    weather = _rows(db, "weather", files, "station", names)
    columns = {name: weather[name].to_numpy() for name in weather.column_names}
    columns["file_time"] = columns["file_time"].astype("datetime64[s]")
    return {
        name: build_station(WeatherRecords(**_fields(WeatherRecords, days)))
        for name, days in (_split(columns, "station") if len(weather) else {}).items()
    }


def _rows(
    db: Connection, table: str, files: tuple[Path, ...], key: str, names: set[str]
) -> pa.Table:
    # The order depends on what rows hold, not on how they were loaded, and results with it.
    query = f"""
        FROM {raw_rows(table, files)}
        WHERE {key} BETWEEN ? AND ? AND {key} IN ?
        ORDER BY {key}, file_time, source_file, {content(table)}, source_row
    """
    return db.sql(query, params=[min(names), max(names), list(names)]).to_arrow_table()


def _split(columns: Columns, key: str) -> dict[str, Columns]:
    names = columns[key]
    edges = [0, *(np.flatnonzero(names[1:] != names[:-1]) + 1), len(names)]
    return {
        names[first]: {name: values[first:stop] for name, values in columns.items()}
        for first, stop in pairwise(edges)
    }


def _fields(kind: type, columns: Columns) -> Columns:
    return {field.name: columns[field.name] for field in fields(kind) if field.name in columns}
