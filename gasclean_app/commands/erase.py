"""`gasclean erase`."""

from typing import Annotated

import typer

from data_lake.store.lake import Lake
from gasclean_app import options
from gasclean_app.terminal import printable

OUT_OF_REACH = (
    "Erasing does not reach your own input files, your own tables in the database, reports, "
    "exports, backups, messages already sent, or the records of a Prefect server."
)


def command(
    accounts: Annotated[list[str], typer.Argument(metavar="ACCOUNT", help="An account's id.")],
    yes: Annotated[
        bool, typer.Option("--yes", help="Erase. Without it, only say what would go.")
    ] = False,
    lake: options.LakeOption = options.DEFAULT_LAKE,
) -> None:
    """Remove accounts from the whole lake, for good."""
    from data_lake.erase.erasure import erase, holdings, what_remains

    place, names = Lake(lake), list(dict.fromkeys(accounts))
    found = holdings(place, names)
    if yes:
        erase(place, names, lambda message: typer.echo(printable(message), err=True))
    for name, counts in found.items():
        rows, files, verdicts = (
            f"{count:,} {thing if count != 1 else thing[:-1]}" for thing, count in counts.items()
        )
        line = f"{name}: {rows} in {files}, {verdicts}, and all its results and history."
        typer.echo(printable(f"{'Erased' if yes else 'Would erase'} {line}"))
    typer.echo(OUT_OF_REACH)
    if not yes:
        typer.echo("Nothing was changed. Add --yes to erase. It cannot be undone.")
    for place_named in what_remains(place, names) if yes else ():
        typer.echo(printable(f"An erased account may still be named in {place_named}."))
