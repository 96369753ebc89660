"""Filling the staged copy of the database. Only gasclean's own tables and views are touched."""

from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from data_lake import schema
from data_lake.publish.users_views import describe_users_views, renew_users_views
from data_lake.schema.declare import Table, View
from data_lake.schema.history import VERDICTS
from data_lake.store import verdicts
from data_lake.store.engine import from_rows, parquet
from data_lake.store.lake import Lake
from data_lake.store.published import FIRST_SEEN, Publication
from data_lake.store.query import Connection, quoted
from data_lake.store.results import FIRST_TABLES

CHUNKS_AT_ONCE = 50  # DuckDB holds each open file's metadata, outside its memory limit


def create_tables(db: Connection) -> list[str]:
    """Makes every table and view anew, empty. Returns the SQL of users' indexes on them."""
    ours = [table.name for table in schema.TABLES]
    indexes = db.execute(
        "SELECT sql FROM duckdb_indexes() WHERE schema_name = 'main' AND table_name IN ?", [ours]
    ).fetchall()
    users_views = describe_users_views(db) if _lack_columns(db) else {}
    for name in ours:
        db.execute(f"DROP TABLE IF EXISTS {name}")
    db.execute("CHECKPOINT")  # frees their blocks for the new rows
    statements = []
    for table in schema.TABLES:
        columns = ", ".join(f'"{column.name}" {column.type}' for column in table.columns)
        statements += [f"CREATE TABLE {table.name} ({columns})", *_comments("TABLE", table)]
    for view in schema.VIEWS:
        # Kept as text, for each client to parse: DuckDB 1.4 cannot read a WITH that 2.0 has parsed.
        statements.append(f"CREATE OR REPLACE VIEW {view.name} AS FROM query({quoted(view.typed)})")
        statements += _comments("VIEW", view)
    db.execute("BEGIN; " + "; ".join(statements) + "; COMMIT")
    renew_users_views(db, users_views)
    return [sql for (sql,) in indexes]


def _lack_columns(db: Connection) -> bool:
    """Whether an earlier release made the tables, without some of today's columns."""
    listed = "SELECT table_name, column_name FROM duckdb_columns() WHERE schema_name = 'main'"
    held = set(db.execute(listed).fetchall())
    return any((table.name, c.name) not in held for table in schema.TABLES for c in table.columns)


def restore_indexes(db: Connection, indexes: list[str]) -> None:
    for sql in indexes:
        with suppress(duckdb.ConstraintException, duckdb.BinderException):  # it no longer fits
            db.execute(sql)


def _comments(kind: str, declared: Table | View) -> list[str]:
    return [
        f"COMMENT ON {kind} {declared.name} IS {quoted(declared.comment)}",
        *(
            f'COMMENT ON COLUMN {declared.name}."{column.name}" IS {quoted(column.comment)}'
            for column in declared.columns
        ),
    ]


def remove_accounts(db: Connection, accounts: list[str]) -> None:
    db.register("removed", pa.table({"account": pa.array(accounts, pa.string())}))
    for table in schema.ACCOUNT_TABLES:
        db.execute(f"DELETE FROM {table.name} WHERE account IN (FROM removed)")


def add_accounts(db: Connection, lake: Lake, new: Publication, accounts: list[str]) -> None:
    """Inserts the accounts' results. `first_seen` must be there: see `recall_first_seen`."""
    chunks = _register_current(db, new, accounts)
    for table in schema.ACCOUNT_TABLES:
        _insert(db, lake, table, chunks, new.run_id)


def refill_issues(db: Connection, lake: Lake, new: Publication) -> None:
    """Leaves `data_issues` with every account's issues, and none of the readers' rejected rows."""
    [table] = (table for table in schema.ACCOUNT_TABLES if table.name == "data_issues")
    db.execute("DELETE FROM data_issues")
    _insert(db, lake, table, _register_current(db, new, list(new.results)), new.run_id)


def _insert(db: Connection, lake: Lake, table: Table, chunks: list[str], run_id: int) -> None:
    by_layout = defaultdict(list)
    for chunk in chunks:
        if _has(lake, chunk, table.name):
            by_layout[_fallbacks(lake, chunk, table)].append(chunk)
    for fallbacks, alike in by_layout.items():
        for at in range(0, len(alike), CHUNKS_AT_ONCE):
            rows = _current_rows(lake, table.name, alike[at : at + CHUNKS_AT_ONCE])
            rows = f"SELECT {', '.join(['*', *fallbacks])} FROM ({rows})"
            if table.name == "anomalies":
                rows = f"""
                    SELECT rows.*, coalesce(first_seen.run_id, {run_id}) AS first_seen_run
                    FROM ({rows}) rows LEFT JOIN first_seen USING (account, period_start)
                    ORDER BY account, period_start
                """
            db.execute(f"INSERT INTO {table.name} BY NAME {rows}")


def _fallbacks(lake: Lake, chunk: str, table: Table) -> tuple[str, ...]:
    """SQL for each column that has a fallback, and that an earlier release's chunk lacks."""
    columns = [column for column in table.stored if column.fallback != "NULL"]
    held = pq.read_schema(lake.results / chunk / f"{table.name}.parquet").names if columns else []
    return tuple(f'{c.fallback} AS "{c.name}"' for c in columns if c.name not in held)


def _register_current(db: Connection, new: Publication, accounts: list[str]) -> list[str]:
    """Makes the table `current` of these accounts and their chunks, and returns the chunks."""
    chunks = [new.results[account].chunk for account in accounts]
    columns = {"account": pa.array(accounts, pa.string()), "chunk": pa.array(chunks, pa.string())}
    db.register("listed", pa.table(columns))
    db.execute("CREATE OR REPLACE TEMP TABLE current AS FROM listed")
    return list(dict.fromkeys(chunks))


def _has(lake: Lake, chunk: str, table: str) -> bool:
    """Results that an earlier release computed lack the later tables. Any other lack is damage."""
    return table in FIRST_TABLES or (lake.results / chunk / f"{table}.parquet").exists()


def _current_rows(lake: Lake, table: str, chunks: list[str]) -> str:
    files = parquet((lake.results / chunk / f"{table}.parquet" for chunk in chunks), mixed=True)
    return f"SELECT * EXCLUDE (chunk) FROM {files} SEMI JOIN current USING (account, chunk)"


def add_rejected_rows(db: Connection, files: list[Path], everyone: bool) -> None:
    """Adds the rows that the readers set aside: all, or those of the accounts just removed."""
    if files:
        db.execute(f"""
            INSERT INTO data_issues BY NAME
            SELECT account, coalesce(issue, 'rejected_row') AS issue, reason AS detail,
                source_file, source_row
            FROM (  -- older files have no `issue`
                FROM {parquet(files, mixed=True)}
                UNION ALL BY NAME SELECT NULL::VARCHAR AS issue WHERE false
            ) {"" if everyone else "WHERE account IN (FROM removed)"}
            ORDER BY source_file, source_row
        """)


def recall_first_seen(db: Connection, folder: Path) -> None:
    db.execute("CREATE TEMP TABLE first_seen (account VARCHAR, period_start DATE, run_id BIGINT)")
    if (folder / FIRST_SEEN).exists():
        db.execute(f"INSERT INTO first_seen FROM {parquet([folder / FIRST_SEEN])}")


def keep_first_seen(db: Connection, folder: Path) -> None:
    """An anomaly is remembered after it has gone, so that it is not news if it comes back."""
    db.execute(f"""
        COPY (FROM first_seen UNION SELECT account, period_start, first_seen_run FROM anomalies)
        TO {quoted(folder / FIRST_SEEN)} (FORMAT parquet)
    """)


def rank_events(db: Connection) -> None:
    db.execute("""
        CREATE TEMP TABLE ranked AS
        SELECT * REPLACE (
            row_number() OVER (
                ORDER BY verdict IS NOT DISTINCT FROM 'dismissed', priority DESC,
                    account, period_start
            ) AS rank
        )
        FROM events;
        DELETE FROM events;
        INSERT INTO events FROM ranked ORDER BY rank
    """)


def mark_stale(db: Connection, stale: dict[str, str]) -> None:
    """`stale` has the cause of each failure that left an account with its earlier results."""
    db.execute("UPDATE accounts SET stale = false WHERE stale IS NULL")
    if stale:
        db.register("failures", pa.table({"account": list(stale), "cause": list(stale.values())}))
        db.execute("""
            UPDATE accounts SET stale = true, status = 'failed', note = cause
            FROM failures WHERE accounts.account = failures.account
        """)


def replace_rows(db: Connection, table: Table, rows: list[dict[str, Any]]) -> None:
    db.register("given", from_rows(table, rows))
    db.execute(f"DELETE FROM {table.name}; INSERT INTO {table.name} BY NAME FROM given")


def replace_verdicts(
    db: Connection, lake: Lake, new: Publication, log: list[verdicts.Entry]
) -> None:
    replace_rows(db, VERDICTS, [entry.as_row() for entry in log])
    # With no readings left under it, a verdict is outdated as well.
    db.execute("UPDATE verdicts SET outdated = account NOT IN (SELECT account FROM accounts)")
    judged = sorted({entry.account for entry in log} & set(new.results))
    if chunks := _register_current(db, new, judged):
        db.execute(f"""
            UPDATE verdicts SET outdated = states.outdated, disputed = states.disputed
            FROM (
                {_current_rows(lake, "verdict_states", chunks)}
                UNION ALL BY NAME SELECT NULL::VARCHAR AS disputed  -- release 2's results lack it
            ) states
            WHERE states.verdict_id = verdicts.verdict_id
        """)


def add_studies(db: Connection, lake: Lake) -> None:
    for table in schema.STUDY_TABLES:
        if (file := lake.studies / f"{table.name}.parquet").exists():
            db.execute(f"INSERT INTO {table.name} BY NAME FROM {parquet([file])}")
