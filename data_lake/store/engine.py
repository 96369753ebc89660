"""DuckDB and Arrow as the lake uses them: in bounded memory, with declared types."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa

from data_lake.schema.declare import Table
from data_lake.store.query import OFFLINE, Connection, interruptible, quoted
from gasclean_core.domain.arrays import Columns
from gasclean_core.settings import Settings

ARROW_TYPES = {
    "VARCHAR": pa.string(),
    "VARCHAR[]": pa.list_(pa.string()),
    "DOUBLE": pa.float64(),
    "FLOAT": pa.float32(),
    "BIGINT": pa.int64(),
    "BOOLEAN": pa.bool_(),
    "DATE": pa.date32(),
    "TIMESTAMP": pa.timestamp("us"),
    "TIMESTAMPTZ": pa.timestamp("us", "UTC"),
}
DISK_ERRORS = (OSError, duckdb.IOException)  # the lake's own trouble, and no file's or account's
OLDEST_CLIENT = "v1.4.0"  # SQL tools bring their own DuckDB, and it is seldom the newest
MB_PER_THREAD = 128  # what DuckDB asks for, to sort and join without running out


@contextmanager
def open_engine(
    settings: Settings, spill: Path, database: Path | str = ":memory:"
) -> Iterator[Connection]:
    """A connection that keeps within `run.memory_mb`, and puts what does not fit in `spill`."""
    connection = duckdb.connect(
        database,
        config={
            "memory_limit": f"{settings.run.memory_mb}MiB",
            "threads": max(1, settings.run.memory_mb // MB_PER_THREAD),
            "temp_directory": str(spill / "spill"),
            **OFFLINE,
            "storage_compatibility_version": OLDEST_CLIENT,
        },
    )
    with connection as db, interruptible():
        db.execute("SET enable_progress_bar = false; SET enable_external_file_cache = false")
        yield db


def explain(error: duckdb.Error) -> str:
    """DuckDB's error, with our remedy in place of its own."""
    if isinstance(error, duckdb.OutOfMemoryException):
        return "DuckDB ran out of memory. Raise the setting run.memory_mb, and run again."
    return str(error)


def parquet(files: Iterable[Path | str], mixed: bool = False) -> str:
    """SQL that reads these files, whatever their folders are called.

    `mixed` is for files that different releases may have written, with different columns.
    """
    literal = str.maketrans({mark: f"[{mark}]" for mark in "[*?"})
    names = ", ".join(quoted(str(file).translate(literal)) for file in files)
    return f"read_parquet([{names}], hive_partitioning = false, union_by_name = {mixed})"


def arrow_schema(table: Table) -> pa.Schema:
    return pa.schema([(column.name, ARROW_TYPES[column.type]) for column in table.stored])


def from_rows(table: Table, rows: Sequence[Mapping[str, Any]]) -> pa.Table:
    return pa.Table.from_pylist(list(rows), schema=arrow_schema(table))


def from_columns(table: Table, pieces: Iterable[Columns]) -> pa.Table:
    """The pieces as one table. NaN, NaT, None and a column left out are NULL."""
    schema = arrow_schema(table)
    alike = defaultdict(
        list
    )  # converting each small piece by itself would cost more than its maths
    for piece in pieces:
        alike[tuple((name, values.dtype.kind) for name, values in piece.items())].append(piece)
    batches = []
    for group in alike.values():
        size = sum(len(next(iter(piece.values()), ())) for piece in group)
        arrays = [
            _to_arrow(field, np.concatenate([piece[field.name] for piece in group]))
            if size and field.name in group[0]
            else pa.nulls(size, field.type)
            for field in schema
        ]
        batches.append(pa.table(arrays, schema=schema))
    return pa.concat_tables(batches) if batches else schema.empty_table()


def _to_arrow(field: pa.Field, values: np.ndarray) -> pa.Array:
    if field.name == "source_row" and values.dtype.kind == "i":
        return pa.array(values, field.type, mask=values == 0)
    if values.dtype.kind == "U":
        values = values.astype(object)
    return pa.array(values, from_pandas=True).cast(field.type, safe=False)
