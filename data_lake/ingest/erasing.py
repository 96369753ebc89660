"""Taking erased accounts out of a load: one that the lake holds, or one that was just read."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from data_lake.ingest.raw import SCHEMAS
from data_lake.store.erased import Erased, without_names
from data_lake.store.file_versions import Load, Part

NAMING_COLUMNS = ("account", "parent")


def erased_in(load: Load, folder: Path, erased: Erased) -> set[str]:
    """The erased accounts that the load's rows name."""
    found: set[str] = set()
    for table in load.tables if erased.hashes else ():
        file = pq.ParquetFile(folder / f"{table}.parquet")
        for batch in file.iter_batches(columns=_naming(file.schema_arrow)):
            for column in batch.columns:
                found |= erased.among(pc.unique(column).to_pylist())
    return found


def without_accounts(load: Load, folder: Path, target: Path, names: Collection[str]) -> Load:
    """Writes the load's other rows into the folder `target`, and describes them."""
    tables, removed = {}, dict[str, Counter[str]]()
    for table in load.tables:
        file = f"{table}.parquet"
        ends, removed[table] = _rewrite(table, folder / file, target / file, names)
        if ends:
            tables[table] = [min(ends), max(ends)]
        else:
            (target / file).unlink()
    parts = [part for old in load.parts if (part := _what_is_left(old, removed, names))]
    return replace(load, tables=tables, parts=tuple(parts)).with_checksums(target)


def _naming(schema: pa.Schema) -> list[str]:
    return [name for name in NAMING_COLUMNS if name in schema.names]


def _rewrite(
    table: str, source: Path, target: Path, names: Collection[str]
) -> tuple[list[str], Counter[str]]:
    """The first and last keys that remain, and the number of rows removed from each input file."""
    file, key, listed = pq.ParquetFile(source), SCHEMAS[table].names[0], pa.array(list(names))
    ends, removed = [], Counter[str]()
    with pq.ParquetWriter(target, file.schema_arrow, compression="zstd") as writer:
        for group in range(file.num_row_groups):
            rows = file.read_row_group(group)
            if "account" in rows.column_names:
                own = pc.is_in(rows["account"], listed)
                removed.update(rows["source_file"].filter(own).to_pylist())
                rows = rows.filter(pc.invert(own))
            if "parent" in rows.column_names:
                parents = pc.if_else(pc.is_in(rows["parent"], listed), "", rows["parent"])
                rows = rows.set_column(rows.column_names.index("parent"), "parent", parents)
            if "reason" in rows.column_names:  # it may quote a line whose account was not read
                reasons = [without_names(text or "", names) for text in rows["reason"].to_pylist()]
                at = rows.column_names.index("reason")
                rows = rows.set_column(at, "reason", pa.array(reasons, pa.string()))
            if len(rows):
                writer.write_table(rows)
                ends += [str(end or "") for end in pc.min_max(rows[key]).as_py().values()]
    return ends, removed


def _what_is_left(
    part: Part, removed: dict[str, Counter[str]], names: Collection[str]
) -> Part | None:
    """None if the part held only those accounts, since it may be named after one."""
    own = part.kind if part.kind in SCHEMAS else "gas"
    rows, rejected = (removed.get(table, Counter())[part.name] for table in (own, "rejected"))
    if rows and rows >= part.rows:
        return None
    return replace(
        part,
        rows=part.rows - rows,
        rejected=max(part.rejected - rejected, 0),
        message=without_names(part.message, names),
    )
