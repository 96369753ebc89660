"""Result Parquet: one folder for each chunk of accounts, written once and never changed."""

import os
import time
import uuid
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from data_lake.schema import RESULT_TABLES
from data_lake.schema.findings import TRACES
from data_lake.store import disk
from data_lake.store.engine import arrow_schema
from data_lake.store.lake import Lake
from data_lake.store.published import latest

PARQUET_MARK = b"PAR1"  # begins and ends every Parquet file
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
            pq.write_table(named, folder / f"{table}.parquet", use_dictionary=texts)
        pq.write_table(index, folder / INDEX)
        if not (lake.results / name).exists():  # a Dask worker may die between this and its reply
            disk.move_in(folder, lake.results / name)


def read_table(lake: Lake, chunk: str, table: str) -> pa.Table:
    rows = pq.ParquetFile(lake.results / chunk / f"{table}.parquet").read(use_threads=False)
    return rows if table == "index" else rows.drop_columns("chunk")


def whole_chunks(lake: Lake) -> set[str]:
    """The chunks that have all their files, none of them cut short."""
    return {
        folder.name
        for folder in disk.children(lake.results)
        if all(_is_whole(folder / name) for name in FILES)
    }


def is_publishable(lake: Lake, chunk: str) -> bool:
    """Whether a chunk is whole, but for tables that the release which wrote it did not have."""
    files = [lake.results / chunk / name for name in FILES]
    return all(_is_whole(file) for file in files if file.stem in FIRST_TABLES or file.exists())


def _is_whole(file: Path) -> bool:
    try:
        with file.open("rb") as stream:
            return (
                stream.seek(-len(PARQUET_MARK), os.SEEK_END) > 0 and stream.read() == PARQUET_MARK
            )
    except OSError:
        return False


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
