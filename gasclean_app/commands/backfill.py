"""`gasclean backfill`."""

from pathlib import Path
from typing import Annotated

import typer

from data_lake.store.lake import Lake
from gasclean_app import options, running
from gasclean_core.domain.errors import GascleanError


def command(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(metavar="PATH", help="Files and folders to ingest first."),
    ] = None,
    accounts: Annotated[
        str, typer.Option("--accounts", metavar="GLOB", help="Recompute only these, as in 'B1*'.")
    ] = "*",
    lake: options.LakeOption = options.DEFAULT_LAKE,
    config: options.ConfigOption = None,
    workers: running.WorkersOption = None,
    dask: running.DaskOption = None,
    detectors: running.DetectorsOption = None,
    unit: options.UnitOption = None,
    account: options.AccountOption = None,
    timezone: options.TimezoneOption = None,
    day_first: options.DayFirstOption = None,
    temperature_unit: options.TemperatureUnitOption = None,
    encoding: options.EncodingOption = None,
    column: options.ColumnOption = None,
) -> None:
    """Recompute every account. An interrupted backfill resumes where it stopped."""
    settings = running.overrides(
        config,
        workers,
        detectors,
        unit,
        account,
        timezone,
        day_first,
        temperature_unit,
        encoding,
        column,
        lake,
    )
    with running.starting_prefect():
        if paths:
            running.check_paths(paths, lake)
        elif settings["input"]:
            raise GascleanError("options such as --unit say how files are read: name the files too")
        else:
            Lake(lake).require()
        summary = running.run_flow(
            "backfill",
            paths=paths,
            lake=lake,
            config=config,
            settings=settings,
            dask=dask,
            accounts=accounts,
        )
    running.finish(summary, lake)
