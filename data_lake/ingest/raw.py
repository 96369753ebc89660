"""Raw Parquet: a file's rows as the readers gave them, each with its file and line."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from data_lake.readers import parsed, read_file
from data_lake.store.engine import parquet
from data_lake.store.file_versions import Load, Part
from gasclean_core.settings import Settings

SCHEMAS = {
    "gas": parsed.GAS,
    "weather": parsed.WEATHER,
    "accounts": parsed.ACCOUNTS,
    "projects": parsed.PROJECTS,
    "rejected": parsed.REJECTED.append(pa.field("issue", pa.string())),  # null for rejected_row
}
# Rows are dealt into small groups in order of their first column, the account or station, so
# that a chunk of accounts reads little more than its own part of a big file.
GROUP_ROWS = 32_768
TIME = pa.timestamp("us")  # Parquet has no seconds
VARYING = ("start", "end", "day", "value", "cost", "source_row")  # no use for a dictionary
# None of these changes what was measured, and older lakes lack all but the first.
NOT_CONTENT = ("source_row", "temperature_unit", "end_covered")
# Columns that the raw files of earlier releases lack, with their SQL types.
LATER_COLUMNS = {
    "gas": dict.fromkeys(("invoice", "currency", "vendor", "line_kind"), "VARCHAR")
    | dict.fromkeys(("opening_read", "closing_read", "stated_kwh"), "DOUBLE")
}
CLOCKED_KINDS = ("interval", "register")


def content(table: str) -> str:
    """The columns that say what a row holds, as against where it stood or how it was read."""
    return ", ".join(f'"{name}"' for name in SCHEMAS[table].names if name not in NOT_CONTENT)


def raw_rows(table: str, files: Iterable[Path]) -> str:
    """SQL for the rows in raw files. A column that a file's release did not write is NULL."""
    source = parquet(files, mixed=True)
    if table not in LATER_COLUMNS:
        return source
    absent = ", ".join(f'NULL::{kind} AS "{name}"' for name, kind in LATER_COLUMNS[table].items())
    return f"(FROM {source} UNION ALL BY NAME SELECT {absent} WHERE false)"


def as_text(name: object) -> str:
    """A file name that can be stored. On Linux a name need not be valid UTF-8."""
    return str(name).encode(errors="surrogateescape").decode(errors="backslashreplace")


def write_raw(path: Path, load: Load, settings: Settings, folder: Path) -> Load:
    """Reads a file into `folder`, and returns `load` with what was found."""
    found = read_file(path, settings)
    pieces: dict[str, list[tuple[str, pa.Table]]] = {}
    for part in found:
        own = part.kind if part.kind in SCHEMAS else "gas"
        conflicts = part.conflicts.append_column(
            "issue", pa.repeat("conflict", len(part.conflicts))
        )
        for table, rows in ((own, part.rows), ("rejected", part.rejected), ("rejected", conflicts)):
            if rows is not None and len(rows):
                pieces.setdefault(table, []).append((as_text(part.name), rows))
    tables = {table: _write(table, named, load, folder) for table, named in pieces.items()}
    parts = tuple(map(_describe, found))
    return replace(load, parts=parts, tables=tables, commodity=settings.analysis.commodity)


def _describe(part: parsed.Parsed) -> Part:
    rows = 0 if part.rows is None else len(part.rows)
    message = "; ".join(note.removesuffix(".") for note in part.notes)
    warning = as_text("; ".join(part.warnings))
    return Part(as_text(part.name), part.kind, rows, len(part.rejected), as_text(message), warning)


def _write(table: str, pieces: list[tuple[str, pa.Table]], load: Load, folder: Path) -> list[str]:
    """Writes one table, and returns its first and last account or station."""
    key = SCHEMAS[table].names[0]
    schema = _stored(table, SCHEMAS[table].empty_table(), "", load).schema
    repeating = [name for name in schema.names if name not in VARYING]
    ends = []
    with pq.ParquetWriter(
        folder / f"{table}.parquet",
        schema,
        compression="zstd",
        use_dictionary=repeating,
        write_statistics=[key],
        store_schema=False,
    ) as writer:
        for name, rows in pieces:
            for group in _sorted_groups(rows, key):
                stored = _stored(table, group, name, load)
                writer.write_table(stored)
                ends += [end or "" for end in pc.min_max(stored[key]).as_py().values()]
    return [min(ends), max(ends)]


def _sorted_groups(rows: pa.Table, key: str) -> Iterator[pa.Table]:
    """The rows by `key`. Only the distinct keys are sorted, and no copy is made of the whole."""
    if key not in rows.column_names:
        yield rows
        return
    keys = pc.dictionary_encode(rows[key]).unify_dictionaries().combine_chunks()
    if not len(keys.dictionary):  # all null
        yield rows
        return
    ranks = pc.rank(keys.dictionary).to_numpy().astype(np.int32)[keys.indices.fill_null(0)]
    order = np.argsort(ranks, kind="stable")
    batches = rows.to_batches()
    starts = np.cumsum([0, *map(len, batches)])
    for first in range(0, len(order), GROUP_ROWS):
        # Table.take would join all the batches anew for each group.
        wanted = np.sort(order[first : first + GROUP_ROWS])
        edges = np.searchsorted(wanted, starts)
        yield pa.Table.from_batches(
            batches[at].take(wanted[edges[at] : edges[at + 1]] - starts[at])
            for at in np.flatnonzero(np.diff(edges))
        )


def _stored(table: str, rows: pa.Table, name: str, load: Load) -> pa.Table:
    """The rows as Parquet holds them: every column, "" for text left out, and their source."""
    columns = {}
    for field in SCHEMAS[table]:
        kind = TIME if pa.types.is_timestamp(field.type) else field.type
        blank = "" if kind == pa.string() and table != "rejected" else None
        if field.name not in rows.column_names:
            columns[field.name] = pa.repeat(pa.scalar(blank, kind), len(rows))
        else:
            values = rows[field.name].cast(kind)
            columns[field.name] = values if blank is None else values.fill_null(blank)
    first = pa.array(np.zeros(len(rows), np.int32))
    columns["source_file"] = pa.DictionaryArray.from_arrays(first, [name])
    columns["file_time"] = pa.repeat(pa.scalar(load.file_time * 10**6, TIME), len(rows))
    if table == "gas":  # the one option that is applied later, in wrangling
        clocked = pc.is_in(columns["kind"], pa.array(CLOCKED_KINDS))
        columns["timezone"] = pc.if_else(clocked, load.options.get("timezone", ""), "")
    return pa.table(columns)
