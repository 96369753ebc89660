"""Showing a database of an earlier release with today's tables, without writing to it."""

from collections import defaultdict

import duckdb

from data_lake import schema


def show_as_current(db: duckdb.DuckDBPyConnection) -> None:
    """Until the next publication, later tables are empty and later columns have their fallback."""
    ours = "WHERE database_name = current_database() AND schema_name = 'main'"
    widths = dict(
        db.sql(f"""
            SELECT table_name, column_count FROM duckdb_tables() {ours}
            UNION ALL SELECT view_name, column_count FROM duckdb_views() {ours}
        """).fetchall()
    )
    # Columns are only ever added, so counting them tells the layouts apart.
    current = all(widths.get(t.name, 0) >= len(t.columns) for t in schema.TABLES)
    if "events" not in widths or (current and all(view.name in widths for view in schema.VIEWS)):
        return
    held = defaultdict(set)
    listed = db.sql(f"SELECT table_name, column_name FROM duckdb_columns() {ours}")
    for name, column in listed.fetchall():
        held[name].add(column)
    statements = []
    for table in schema.TABLES:
        added = [
            f'({c.fallback if held[table.name] else "NULL"})::{c.type} AS "{c.name}"'
            for c in table.columns
            if c.name not in held[table.name]
        ]
        if added:  # a temporary view hides the table of the same name
            rows = f", * FROM gasclean.main.{table.name}" if held[table.name] else " WHERE false"
            order = ", ".join(f'"{column.name}"' for column in table.columns)
            statements.append(
                f"CREATE TEMP VIEW {table.name} AS "
                f"SELECT {order} FROM (SELECT {', '.join(added)}{rows})"
            )
    statements += [f"CREATE TEMP VIEW {view.name} AS {view.typed}" for view in schema.VIEWS]
    db.execute("; ".join(statements))
