"""What the accounts and projects files say about each account."""

from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from data_lake.readers.parsed import ACCOUNTS
from data_lake.store.engine import parquet
from data_lake.store.query import Connection
from gasclean_core.domain.records import Project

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


def read_projects(db: Connection, files: list[Path], where: str) -> dict[str, tuple[Project, ...]]:
    """Each account's projects, in order. Of two files that list a project, the later counts."""
    if not files:
        return {}
    rows = db.execute(f"""
        SELECT DISTINCT account, project, started FROM {parquet(files, mixed=True)} {where}
        QUALIFY rank() OVER (
            PARTITION BY account, project ORDER BY file_time DESC, source_file DESC
        ) = 1
        ORDER BY account, started, project
    """).fetchall()
    return {
        account: tuple(Project(name, np.datetime64(day, "D")) for _, name, day in own)
        for account, own in groupby(rows, key=lambda row: row[0])
    }
