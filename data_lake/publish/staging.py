"""Taking a copy of the database to publish into, and telling whether it can be trusted."""

import errno
import os
from contextlib import suppress
from pathlib import Path

import duckdb

from data_lake.store.damage import checksum
from data_lake.store.lake import DATABASE, Lake
from data_lake.store.query import OFFLINE, copy_database, wal


def is_disk_full(error: Exception) -> bool:
    return any(os.strerror(code) in str(error) for code in (errno.ENOSPC, errno.EDQUOT))


def last_written(lake: Lake) -> list[tuple[int, int]]:
    """Changes whenever a client writes to the database."""
    marks = []
    for file in (lake.database, wal(lake.database)):
        with suppress(FileNotFoundError):
            status = file.stat()
            marks.append((status.st_size, status.st_mtime_ns))
    return marks


def stage_database(lake: Lake, staged: Path, as_written: int | None) -> tuple[bool, str | None]:
    """Copies the database. Returns whether its checksum is `as_written`, and any damage."""
    if not lake.database.exists():
        return False, None
    try:
        copy_database(lake.database, staged)
        if checksum(staged) == as_written:
            return True, None
        config = OFFLINE | {"memory_limit": "256MiB"}
        with duckdb.connect(staged, read_only=True, config=config) as db:
            tables = db.execute("SELECT schema_name, table_name FROM duckdb_tables()").fetchall()
            for names in tables:  # reading a block checks it
                table = ".".join('"' + name.replace('"', '""') + '"' for name in names)
                db.execute(f"SELECT max(hash(COLUMNS(*))) FROM {table}").fetchall()
    except (duckdb.OutOfMemoryException, duckdb.CatalogException, duckdb.BinderException):
        pass  # no sign of damage
    except (duckdb.Error, UnicodeDecodeError) as error:
        if is_disk_full(error):
            raise
        staged.unlink()
        wal(staged).unlink(missing_ok=True)
        return False, str(error).splitlines()[0].replace(str(staged), DATABASE)
    return False, None


def set_aside(lake: Lake, damage: str) -> str:
    kept = lake.database.with_name(f"{DATABASE}.damaged")
    lake.database.replace(kept)
    return (
        f"The database was damaged ({damage}) and has been rebuilt. "
        f"Any tables of your own are in {kept}."
    )
