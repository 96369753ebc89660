"""What the accounts files say about each account."""

from pathlib import Path
from typing import Any

from data_lake.store.engine import parquet
from data_lake.store.query import Connection

PROFILE_FIELDS = ("name", "station", "unit", "timezone", "country")


def read_profiles(db: Connection, files: list[Path], where: str) -> dict[str, dict[str, Any]]:
    """Each field is the latest that any accounts file states."""
    if not files:
        return {}
    latest = ", ".join(
        f"arg_max({name}, (file_time, source_file, source_row)) FILTER ({name} <> '')"
        for name in PROFILE_FIELDS
    )
    rows = db.execute(f"SELECT account, {latest} FROM {parquet(files)} {where} GROUP BY account")
    return {
        account: {name: value or "" for name, value in zip(PROFILE_FIELDS, values, strict=True)}
        for account, *values in rows.fetchall()
    }
