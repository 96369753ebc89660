"""Keeping users' own views readable when an upgrade adds columns to our tables.

DuckDB 1.4 refuses a view whose `SELECT *` gives other columns than it did when it was made.
"""

from contextlib import suppress

import duckdb

from data_lake import schema
from data_lake.store.query import Connection, quoted

Described = dict[tuple[str, str, str | None], list[tuple]]  # (name, SQL, comment): columns


def describe_users_views(db: Connection) -> Described:
    """The columns of each view that works. Call it before our tables change."""
    views = db.execute(
        """
        SELECT schema_name, view_name, sql, comment FROM duckdb_views()
        WHERE NOT internal AND NOT temporary AND NOT (schema_name = 'main' AND view_name IN ?)
        """,
        [[view.name for view in schema.VIEWS]],
    ).fetchall()
    described = {}
    for *parts, sql, comment in views:
        name = ".".join('"' + part.replace('"', '""') + '"' for part in parts)
        with suppress(duckdb.Error):
            described[name, sql, comment] = _columns(db, name)
    return described


def renew_users_views(db: Connection, before: Described) -> None:
    """Makes again, from its own SQL, each view whose columns have changed."""
    for (name, sql, comment), columns in before.items():
        with suppress(duckdb.Error):
            if _columns(db, name) != columns:
                db.execute(sql.replace("CREATE", "CREATE OR REPLACE", 1))
                if comment:
                    db.execute(f"COMMENT ON VIEW {name} IS {quoted(comment)}")


def _columns(db: Connection, name: str) -> list[tuple]:
    return db.execute(f"DESCRIBE FROM {name}").fetchall()
