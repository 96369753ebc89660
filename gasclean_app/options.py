"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

DEFAULT_LAKE = Path("lake")

LakeOption = Annotated[
    Path, typer.Option("--lake", envvar="GASCLEAN_LAKE", metavar="DIR", help="The lake's folder.")
]
ConfigOption = Annotated[
    Path | None, typer.Option("--config", metavar="FILE", help="A TOML file of settings.")
]
UnitOption = Annotated[str | None, typer.Option("--unit", help="For files that state no unit.")]
AccountOption = Annotated[
    str | None, typer.Option("--account", help="For files that name no account.")
]
TimezoneOption = Annotated[
    str | None, typer.Option("--timezone", help="The accounts' time zone, such as Europe/London.")
]
DayFirstOption = Annotated[
    bool | None,
    typer.Option("--day-first/--month-first", help="How to read a date such as 01/02/2024."),
]
TemperatureUnitOption = Annotated[
    str | None,
    typer.Option("--temperature-unit", metavar="C|F", help="For weather that leaves it unclear."),
]
