"""`gasclean sql`."""

import csv
import io
import json
import math
import sys
from collections.abc import Iterator, Sequence
from decimal import Decimal
from enum import StrEnum
from itertools import islice
from typing import Annotated

import typer

from data_lake.store.lake import Lake
from gasclean_app import options
from gasclean_app.terminal import console, printable, table

TABLE_ROWS = 200  # more than anybody reads on a screen
Rows = Iterator[tuple]


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def command(
    query: Annotated[
        str, typer.Argument(metavar="QUERY", help="One SELECT, SHOW, DESCRIBE or SUMMARIZE.")
    ],
    format: Annotated[Format, typer.Option("--format", help="How to print it.")] = Format.table,
    lake: options.LakeOption = options.DEFAULT_LAKE,
    config: options.ConfigOption = None,
) -> None:
    """Run a read-only query on the results. `SHOW TABLES` lists them."""
    from data_lake.store.query import select

    if config:  # no setting bears on a query, but a wrong file is still an error
        from data_lake.store.config import load_settings

        load_settings(config)
    printers = {Format.table: _print_table, Format.csv: _print_csv, Format.json: _print_json}
    with select(Lake(lake), query) as (names, rows):
        printers[format](names, rows)


def _print_table(names: Sequence[str], rows: Rows) -> None:
    shown = list(islice(rows, TABLE_ROWS))
    numbers = [at for at in range(len(names)) if any(_is_number(row[at]) for row in shown)]
    cells = [[_cell(value) for value in row] for row in shown]
    out = console()
    if not out.is_terminal:  # a pipe has no edge to fold at
        out.width = 10_000
    out.print(table(names, cells, right=numbers))
    if next(rows, None) is not None:
        typer.echo(f"These are the first {TABLE_ROWS} rows; --format csv gives all.", err=True)


def _is_number(value: object) -> bool:
    return isinstance(value, int | float | Decimal) and not isinstance(value, bool)


def _cell(value: object) -> object:
    if isinstance(value, float):
        return f"{value:.3f}".rstrip("0").rstrip(".") if 1 <= abs(value) < 1e15 else f"{value:.4g}"
    return _flat(value)


def _flat(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list | dict):
        return json.dumps(_plain(value), ensure_ascii=False)
    return value


def _print_csv(names: Sequence[str], rows: Rows) -> None:
    """Values are exact, for a program to read. `gasclean export` writes files for spreadsheets."""
    on_screen = sys.stdout.isatty()
    if not on_screen and isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # whatever the locale, so that no text is lost
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(names)
    for row in rows:
        values = map(_flat, row)
        writer.writerow(printable(v) if on_screen and isinstance(v, str) else v for v in values)


def _print_json(names: Sequence[str], rows: Rows) -> None:
    keys: list[str] = []
    for name in names:  # a join can give two columns one name
        keys.append(f"{name}_{len(keys) + 1}" if name in keys else name)
    sys.stdout.write("[")
    for at, row in enumerate(rows):
        record = json.dumps(dict(zip(keys, map(_plain, row), strict=True)))
        sys.stdout.write(f"{',' if at else ''}\n  {record}")
    sys.stdout.write("\n]\n")


def _plain(value: object) -> object:
    """`value` as JSON can hold it."""
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    return value if value is None or isinstance(value, int | str) else str(value)
