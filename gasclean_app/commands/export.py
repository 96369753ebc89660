"""`gasclean export`."""

from pathlib import Path
from typing import Annotated

import typer

from gasclean_app.options import DEFAULT_LAKE, ConfigOption, LakeOption
from gasclean_app.terminal import printable


def command(
    table: Annotated[str, typer.Argument(metavar="TABLE", help="A table or view, such as events.")],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Ends in .csv, .parquet or .xlsx.")],
    lake: LakeOption = DEFAULT_LAKE,
    config: ConfigOption = None,
) -> None:
    """Write a table as CSV, Parquet or an Excel workbook."""
    from data_lake.store.config import load_settings
    from data_lake.store.lake import Lake
    from gasclean_app.export import export_table

    load_settings(config)  # none applies here, but a bad file is still an error
    written = export_table(Lake(lake), table, file.expanduser())
    rows = f"{written.rows:,} row{'' if written.rows == 1 else 's'}"
    typer.echo(f"Wrote {rows} to {printable(file)}")
    if written.note:
        typer.echo(written.note, err=True)
