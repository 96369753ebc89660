"""Result Parquet: one folder for each chunk of accounts, written once and never changed."""

import time
import uuid
import zlib
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from data_lake.schema import RESULT_TABLES
from data_lake.schema.findings import TRACES
from data_lake.store import disk
from data_lake.store.damage import CHECKSUMS, checksums_text, is_intact, read_checksums
from data_lake.store.engine import arrow_schema
from data_lake.store.lake import Lake
from data_lake.store.published import latest

INDEX = "index.parquet"
FILES = frozenset([INDEX, *(f"{table.name}.parquet" for table in RESULT_TABLES)])
# The tables that every chunk has, whichever release wrote it.
FIRST_TABLES = frozenset(
    {"accounts", "readings", "data_issues", "clean_series", "monthly_series", "forecasts"}
    | {"anomalies", "events", "detections", "detector_runs", "traces", "verdict_states"}
)


def new_chunk_name() -> str:
    """Names sort by when they were made."""
    return f"{time.time_ns() // 1000:014x}-{uuid.uuid4().hex[:6]}"


def write_chunk(
    lake: Lake, name: str, tables: Mapping[str, pa.Table], index: pa.Table, staging: Path
) -> None:
    with disk.scratch(staging) as folder:
        for table, rows in tables.items():
            named = rows.append_column("chunk", pa.repeat(name, len(rows)))
            texts = [field.name for field in named.schema if field.type == pa.string()]
            pq.write_table(
                named, folder / f"{table}.parquet", use_dictionary=texts, write_statistics=False
            )
        pq.write_table(index, folder / INDEX)
        (folder / CHECKSUMS).write_text(checksums_text(folder))
        if not (lake.results / name).exists():  # a Dask worker may die between this and its reply
            disk.move_in(folder, lake.results / name)


def read_table(lake: Lake, chunk: str, table: str) -> pa.Table:
    """A file that is damaged is as good as gone, and raises FileNotFoundError too."""
    file = lake.results / chunk / f"{table}.parquet"
    data = file.read_bytes()
    if read_checksums(file.parent).get(file.name) not in (None, zlib.crc32(data)):
        raise FileNotFoundError(f"{file} is damaged")
    rows = pq.ParquetFile(pa.BufferReader(data)).read(use_threads=False)
    return rows if table == "index" else rows.drop_columns("chunk")


def whole_chunks(lake: Lake) -> set[str]:
    """The chunks that have all of today's tables, none of them damaged."""
    return {
        folder.name
        for folder in disk.children(lake.results)
        if read_checksums(folder).keys() >= FILES and is_publishable(lake, folder.name)
    }


def is_publishable(lake: Lake, chunk: str) -> bool:
    """Whether a chunk is whole, but for tables that the release which wrote it did not have."""
    folder = lake.results / chunk
    sums = read_checksums(folder)
    names = sums or {f"{t}.parquet" for t in FIRST_TABLES} | {
        f.name for f in folder.glob("*.parquet")
    }
    return all(is_intact(folder / name, sums.get(name)) for name in names)


def read_traces(lake: Lake, accounts: Iterable[str]) -> pa.Table:
    """What each detector made of each period of these accounts."""
    wanted = list(accounts)
    while True:
        publication = latest(lake)
        by_chunk = defaultdict(list)
        for account in wanted:
            if account in publication.results:
                by_chunk[publication.results[account].chunk].append(account)
        pieces = [arrow_schema(TRACES).empty_table()]
        for chunk, names in by_chunk.items():
            try:
                rows = read_table(lake, chunk, TRACES.name)
            except FileNotFoundError:
                continue
            pieces.append(rows.filter(pc.is_in(rows["account"], pa.array(names))))
        # A chunk goes when a later publication replaces it, so read that one instead.
        if len(pieces) > len(by_chunk) or latest(lake).number == publication.number:
            return pa.concat_tables(pieces, promote_options="default")
