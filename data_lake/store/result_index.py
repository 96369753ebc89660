"""The list of accounts that a chunk or a publication holds, with what each was computed from."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq


class Result(NamedTuple):
    """Where an account's results are, and what they were computed from."""

    chunk: str
    chunk_accounts: int
    inputs: str  # a digest of its rows, profile, weather, settings and the methods' version
    lines: str  # a digest of the lines on which those rows stood
    verdicts: str  # a digest of its verdicts; "" for none
    failed: bool
    retry: bool  # it, or one of its detectors, failed
    carried: bool  # copied from an earlier chunk, not computed
    detected: str = ""  # as `inputs`, but of only what the fitting detectors depend on


def index_table(found: Mapping[str, Result]) -> pa.Table:
    fields = {
        name: [result[at] for result in found.values()] for at, name in enumerate(Result._fields)
    }
    return pa.table({"account": pa.array(list(found), pa.string()), **fields})


def read_index(file: Path) -> dict[str, Result]:
    stored = pq.ParquetFile(file)
    names = [name for name in ("account", *Result._fields) if name in stored.schema_arrow.names]
    accounts, *fields = (column.to_pylist() for column in stored.read(columns=names).columns)
    return dict(zip(accounts, map(Result, *fields), strict=True))
