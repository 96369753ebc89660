"""Query results as plain rows, or as arrays cut by account."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from data_lake.store.query import Connection
from gasclean_core.domain.arrays import Columns

Row = dict[str, Any]


def fetch(db: Connection, query: str, *parameters: object, **named: object) -> list[Row]:
    result = db.execute(query, named or parameters)
    names = [column[0] for column in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


def by_account(rows: list[Row]) -> defaultdict[str, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row["account"]].append(row)
    return groups


def stretches(table: pa.Table, *keys: str) -> Iterator[tuple[tuple[str, ...], Columns]]:
    """Each run of rows with the same `keys`, and its other columns. Dates become day numbers."""
    if not table.num_rows:
        return
    labels = [table[key].cast(pa.large_string()).combine_chunks() for key in keys]
    ends = np.unique(np.concatenate([pc.run_end_encode(label).run_ends for label in labels]))
    columns = {
        name: (column.cast(pa.int32()) if pa.types.is_date(column.type) else column).to_numpy()
        for name, column in zip(table.column_names, table.columns, strict=True)
        if name not in keys
    }
    for first, stop in zip([0, *ends[:-1]], ends, strict=True):
        part = {name: column[first:stop] for name, column in columns.items()}
        yield tuple(label[first].as_py() for label in labels), part
