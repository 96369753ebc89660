"""`gasclean report`."""

from pathlib import Path
from typing import Annotated

import typer

from gasclean_app.options import DEFAULT_LAKE, ConfigOption, LakeOption
from gasclean_app.terminal import printable


def command(
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="The report's folder.")] = Path(
        "report"
    ),
    lake: LakeOption = DEFAULT_LAKE,
    config: ConfigOption = None,
) -> None:
    """Write a static HTML report, which opens from disk with no network."""
    from data_lake.store.config import load_settings
    from data_lake.store.lake import Lake
    from gasclean_app.report import write_report

    load_settings(config)  # none applies here, but a bad file is still an error
    front_page = write_report(Lake(lake), out.expanduser())
    typer.echo(f"Wrote the report. Open {printable(front_page.resolve())}")
