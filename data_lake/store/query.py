"""Read-only access to the published database."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

import duckdb

from data_lake.store.earlier_layout import show_as_current
from data_lake.store.lake import DATABASE, Lake
from gasclean_core.domain.errors import GascleanError

Connection = duckdb.DuckDBPyConnection

BATCH_ROWS = 2048
# DuckDB checks a block only when a query reads it, and then says this.
CORRUPT = "Corrupt database file"
# Or DuckDB would download an extension for a file that looks like another kind of database.
OFFLINE: dict[str, Any] = {"autoinstall_known_extensions": False}
# A PIVOT is MULTI. This list is for a clear message; the read-only connection is the guard.
READING = (duckdb.StatementType.SELECT, duckdb.StatementType.EXPLAIN, duckdb.StatementType.MULTI)


def quoted(text: object) -> str:
    """A string literal, for the statements that take no parameters."""
    return "'" + str(text).replace("'", "''") + "'"


def wal(database: Path) -> Path:
    """Where DuckDB keeps a writer's latest changes."""
    return database.with_name(database.name + ".wal")


@contextmanager
def interruptible() -> Iterator[None]:
    """Lets Ctrl-C in a query be Ctrl-C. DuckDB makes an error of it, which looks like a fault."""
    try:
        yield
    except RuntimeError as error:
        if str(error) == "Query interrupted":
            raise KeyboardInterrupt from None
        raise


@contextmanager
def connect(lake: Lake) -> Iterator[Connection]:
    """The tables as they are now: it does not see what is published later."""
    with interruptible(), _open(lake) as db:
        try:
            yield db
        except duckdb.Error as error:
            if CORRUPT in str(error):
                raise _damaged(lake, str(error)) from None
            raise


def _open(lake: Lake) -> Connection:
    lake.require()
    if not lake.database.exists():
        raise GascleanError(f"{lake.database} is not there. The next `gasclean run` builds it.")
    try:
        return _attach(lake.database)
    except duckdb.Error:
        pass  # most likely another program has it open for writing, which shuts readers out
    folder = tempfile.mkdtemp(prefix="gasclean-")
    try:
        copy_database(lake.database, Path(folder) / DATABASE)
        connection = _attach(Path(folder) / DATABASE)
    except duckdb.Error as error:
        raise _damaged(lake, str(error).replace(folder, str(lake.path))) from None
    finally:
        shutil.rmtree(folder, ignore_errors=True)  # the open file outlives its name
    return connection


def _damaged(lake: Lake, cause: str) -> GascleanError:
    return GascleanError(
        f"{lake.database} is damaged ({cause}). The next `gasclean run` rebuilds it."
    )


@contextmanager
def select(lake: Lake, query: str) -> Iterator[tuple[list[str], Iterator[tuple]]]:
    """The column names and rows of a user's query, which can change nothing and touch no file."""
    with connect(lake) as db:
        try:
            db.execute("SET enable_external_access = false; SET lock_configuration = true")
            statements = db.extract_statements(query)
            if not statements or any(statement.type not in READING for statement in statements):
                raise GascleanError(
                    "`sql` only reads: give it a SELECT, SHOW, DESCRIBE or SUMMARIZE"
                )
            result = db.execute(query)
            batches = iter(lambda: result.fetchmany(BATCH_ROWS), [])
            yield [column[0] for column in result.description], chain.from_iterable(batches)
        except duckdb.Error as error:
            if isinstance(error, duckdb.IOException) or CORRUPT in str(error):
                raise _damaged(lake, str(error)) from None  # the query can read no other file
            raise GascleanError(str(error)) from None


def copy_database(source: Path, target: Path) -> None:
    """Copies a database that a writer may have open, with the changes that are in its log."""
    while True:
        before = source.stat().st_mtime_ns
        shutil.copyfile(source, target)
        try:
            shutil.copyfile(wal(source), wal(target))
        except FileNotFoundError:
            wal(target).unlink(missing_ok=True)
        if source.stat().st_mtime_ns == before:
            break
    if wal(target).exists():
        try:
            duckdb.connect(target, config=OFFLINE).close()
        except duckdb.IOException:  # the log of a writer who still has an earlier file open
            wal(target).unlink(missing_ok=True)
            shutil.copyfile(source, target)


def _attach(database: Path) -> Connection:
    # Not duckdb.connect(database): while one connection is open, DuckDB hands this process the
    # same snapshot again, however often the file has been replaced.
    connection = duckdb.connect(config=OFFLINE | {"temp_directory": ""})
    try:
        connection.execute(f"ATTACH {quoted(database)} AS gasclean (READ_ONLY, TYPE duckdb)")
        connection.execute("USE gasclean; SET enable_progress_bar = false")
        # DuckDB would notice only in the middle of whichever query first reached the end.
        [(used,)] = connection.execute(
            "SELECT used_blocks * block_size FROM pragma_database_size() "
            "WHERE database_name = 'gasclean'"
        ).fetchall()
        if database.stat().st_size < used:
            raise duckdb.IOException("it has been cut short")
        show_as_current(connection)
    except duckdb.Error:
        connection.close()
        raise
    return connection
