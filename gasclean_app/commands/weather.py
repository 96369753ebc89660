"""`gasclean weather`."""

import shlex
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from data_lake.store.lake import Lake
from gasclean_app import options, running
from gasclean_app.terminal import printable
from gasclean_core.domain.errors import GascleanError

if TYPE_CHECKING:
    from data_lake.weather.sites import Sites
    from gasclean_core.settings import Settings

MOST_NAMED = 5  # accounts or files in one message


def command(
    folder: Annotated[
        Path, typer.Argument(metavar="FOLDER", help="Where the weather files are kept.")
    ],
    accounts: Annotated[
        Path | None,
        typer.Option(
            "--accounts", metavar="FILE", help="An accounts file that is not in FOLDER or the lake."
        ),
    ] = None,
    lake: options.LakeOption = options.DEFAULT_LAKE,
    config: options.ConfigOption = None,
) -> None:
    """Fetch weather for the accounts' locations, which are sent to Open-Meteo."""
    from data_lake.publish.summary import NOTHING_DONE, PARTLY_DONE
    from data_lake.store.config import lake_settings
    from data_lake.weather.fetch import fetch_weather
    from data_lake.weather.open_meteo import CREDIT

    settings = lake_settings(Lake(lake), config)
    sites = _find_sites(folder, accounts, Lake(lake), settings)
    for refusal in sites.refused[:MOST_NAMED]:
        _warn(f"Not read: {refusal}")
    if not (located := sites.located()):
        raise GascleanError(f"no weather to fetch: {sites.why_none_is_located()}")
    if unplaced := sites.without_location():
        more = f" and {len(unplaced) - MOST_NAMED:,} more" if len(unplaced) > MOST_NAMED else ""
        _warn(f"No latitude and longitude for {', '.join(unplaced[:MOST_NAMED])}{more}.")

    fetched = fetch_weather(folder, located.values(), settings.weather, _warn)
    for problem in fetched.problems():
        _warn(problem)
    if fetched.failures and not (fetched.observed_days or fetched.forecast_days):
        raise typer.Exit(NOTHING_DONE)
    typer.echo(f"{fetched.describe()}\n{CREDIT}")
    paths = [folder, *([accounts] if accounts else [])]
    running.print_next(lake, [printable(shlex.join(["run", *map(str, paths)]))])
    raise typer.Exit(PARTLY_DONE if fetched.failures else 0)


def _find_sites(folder: Path, accounts: Path | None, lake: Lake, settings: "Settings") -> "Sites":
    from data_lake.readers import find_files
    from data_lake.store.lake import lakes_own
    from data_lake.weather.sites import Sites
    from data_lake.weather.weather_files import own_files

    if folder.exists() and not folder.is_dir():
        raise GascleanError(f"{folder}: not a folder; name an accounts file with --accounts")
    sites = Sites()
    if lake.exists():
        lake.require()
        with lake.lock("publish") as tmp:
            sites.add_lake(lake, settings, tmp)
    in_folder = set(find_files([folder])[0] if folder.exists() else []) - set(own_files(folder))
    with tempfile.TemporaryDirectory(prefix="gasclean-") as name:
        supplied = [path for path in in_folder if not lakes_own([path.resolve()])]
        sites.add_files(supplied, settings, Path(name))
        sites.add_files(find_files([accounts])[0] if accounts else [], settings, Path(name))
    return sites


def _warn(message: str) -> None:
    typer.echo(printable(message), err=True)
