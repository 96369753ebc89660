"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from gasclean_core.domain.errors import GascleanError

DEFAULT_LAKE = Path("lake")
DEMO_FOLDER = Path("gasclean-demo")
DEMO_INPUT = DEMO_FOLDER / "input"

LakeOption = Annotated[
    Path, typer.Option("--lake", envvar="GASCLEAN_LAKE", metavar="DIR", help="The lake's folder.")
]
ConfigOption = Annotated[
    Path | None, typer.Option("--config", metavar="FILE", help="A TOML file of settings.")
]
CommodityOption = Annotated[
    str | None,
    typer.Option(
        "--commodity", metavar="NAME", help="What a new lake holds: gas, electricity or water."
    ),
]
UnitOption = Annotated[
    str | None,
    typer.Option(
        "--unit", metavar="UNIT", help="For files that state none: therms, CCF, m3, kWh..."
    ),
]
AccountOption = Annotated[
    str | None, typer.Option("--account", metavar="ID", help="For files that name no account.")
]
TimezoneOption = Annotated[
    str | None,
    typer.Option(
        "--timezone", metavar="ZONE", help="The accounts' time zone, such as Europe/London."
    ),
]
DayFirstOption = Annotated[
    bool | None,
    typer.Option("--day-first/--month-first", help="How to read a date such as 01/02/2024."),
]
TemperatureUnitOption = Annotated[
    str | None,
    typer.Option("--temperature-unit", metavar="C|F", help="For weather that leaves it unclear."),
]
EncodingOption = Annotated[
    str | None,
    typer.Option("--encoding", metavar="NAME", help="For text that is not Unicode: cp1250..."),
]
ColumnOption = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="ROLE=NAME",
        help="What a column is, as in consumption='Qty Dlvd'. May be repeated.",
    ),
]


def named_columns(pairs: list[str] | None) -> dict[str, list[str]] | None:
    """`--column` options as the setting `input.columns`."""
    columns: dict[str, list[str]] = {}
    for pair in pairs or ():
        role, _, name = pair.partition("=")
        if not name.strip():
            raise GascleanError(f"--column {pair}: write ROLE=NAME, as in consumption='Qty Dlvd'")
        columns.setdefault(role.strip().lower(), []).append(name)
    return columns or None
