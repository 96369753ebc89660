"""What the accounts files say about each account."""

from pathlib import Path
from typing import Any

from data_lake.readers.parsed import ACCOUNTS
from data_lake.store.engine import parquet
from data_lake.store.query import Connection

PROFILE_FIELDS = [name for name in ACCOUNTS.names if name not in ("account", "source_row")]


def read_profiles(db: Connection, files: list[Path], where: str) -> dict[str, dict[str, Any]]:
    """For each account, the fields of `Profile` that are stated: the latest in any file."""
    if not files:
        return {}
    source = parquet(files, mixed=True)  # older lakes hold fewer columns
    stored = db.sql(f"FROM {source}").columns
    names = [name for name in PROFILE_FIELDS if name in stored]
    latest = ", ".join(
        f"""arg_max("{name}", (file_time, source_file, source_row))
            FILTER ("{name}"::VARCHAR <> '')"""
        for name in names
    )
    rows = db.execute(f"SELECT account, {latest} FROM {source} {where} GROUP BY account")
    return {
        account: {
            name: value for name, value in zip(names, values, strict=True) if value is not None
        }
        for account, *values in rows.fetchall()
    }
