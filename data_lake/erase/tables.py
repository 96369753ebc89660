"""Erasing accounts from what was computed: result chunks, files of history, and the database.

A row is an account's if it has the account in a column `account`. So a new table or file needs
nothing here.
"""

from collections.abc import Collection, Iterable
from dataclasses import replace
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from data_lake import schema
from data_lake.store import disk, results
from data_lake.store.engine import OLDEST_CLIENT, open_engine
from data_lake.store.lake import Lake
from data_lake.store.published import Publication
from data_lake.store.query import quoted
from gasclean_core.settings import Settings


def other_rows(rows: pa.Table, names: Collection[str]) -> pa.Table:
    listed = pa.array(list(names), pa.string())
    if "account" in rows.column_names:
        return rows.filter(pc.invert(pc.is_in(rows["account"], listed)))
    return rows


def erase_from_files(files: Iterable[Path], names: Collection[str], staging: Path) -> None:
    for file in list(files):
        rows = pq.ParquetFile(file).read()
        if len(others := other_rows(rows, names)) < len(rows):
            pq.write_table(others, staging / "rows", compression="zstd")
            disk.move_in(staging / "rows", file)


def without_results(
    lake: Lake, shown: Publication, chunks: set[str], names: Collection[str], staging: Path
) -> Publication:
    """The publication without the accounts. Their chunks are copied without them, under new names.

    A chunk may still hold an account's earlier results, so each of `chunks` is looked at.
    """
    kept = {account: result for account, result in shown.results.items() if account not in names}
    copies = {}
    for chunk in chunks & {result.chunk for result in kept.values()}:
        index = results.read_table(lake, chunk, "index")
        if len(others := other_rows(index, names)) < len(index):
            copies[chunk] = copy = results.new_chunk_name()
            files = (lake.results / chunk).glob("*.parquet")
            tables = {
                file.stem: other_rows(results.read_table(lake, chunk, file.stem), names)
                for file in files
                if file.name != results.INDEX
            }
            renamed = pa.repeat(copy, len(others))
            others = others.set_column(others.column_names.index("chunk"), "chunk", renamed)
            results.write_chunk(lake, copy, tables, others, staging)
    moved = {a: r._replace(chunk=copies.get(r.chunk, r.chunk)) for a, r in kept.items()}
    return replace(shown, results=moved)


def erase_from_database(database: Path, names: Collection[str], settings: Settings) -> None:
    """DuckDB leaves deleted rows in the file's free blocks, so all is copied to a new file."""
    fresh = database.with_name("fresh.duckdb")
    with open_engine(settings, database.parent, database) as db:
        for table in schema.TABLES:
            if any(column.name == "account" for column in table.columns):
                db.execute(f"DELETE FROM {table.name} WHERE account IN ?", [list(names)])
        db.execute(f"ATTACH {quoted(fresh)} AS fresh (STORAGE_VERSION '{OLDEST_CLIENT}')")
        db.execute(f"COPY FROM DATABASE {database.stem} TO fresh; CHECKPOINT fresh")
    fresh.replace(database)
