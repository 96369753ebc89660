"""`gasclean schedule`."""

from datetime import datetime
from pathlib import Path
from time import sleep, time
from typing import Annotated, Any

import typer

from data_lake.store.lake import Lake
from gasclean_app import options, running
from gasclean_app.local_time import local_zone
from gasclean_app.terminal import printable
from gasclean_core.domain.errors import GascleanError

CRON_FIELDS = 5
NAP_SECONDS = 30  # short, so that a machine waking from sleep notices the time


def command(
    paths: running.PathsArgument,
    cron: Annotated[
        str,
        typer.Option("--cron", metavar="EXPR", help="When, in local time: '0 2 * * *' is 02:00."),
    ],
    lake: options.LakeOption = options.DEFAULT_LAKE,
    config: options.ConfigOption = None,
    workers: running.WorkersOption = None,
    dask: running.DaskOption = None,
    detectors: running.DetectorsOption = None,
) -> None:
    """Run the nightly flow on a schedule, until stopped."""
    zone, zone_name = local_zone()
    first = next_time(cron, datetime.now(zone))
    for path in paths:
        if not path.exists():
            raise GascleanError(f"{path}: no such file or folder")
    place = Lake(lake)
    place.exists()  # a lake that we cannot use is an error now, and not at two in the morning
    running.warn_if_mixed_with_demo(paths, lake)
    parameters = {
        "paths": [str(path.absolute()) for path in paths],
        "lake": str(place.path),
        "config": config and str(config.absolute()),
        "settings": running.overrides(config, workers, detectors, lake=lake),
        "dask": dask,
    }
    from flows.serving import has_server, serve_nightly

    if not has_server():
        keep_time(cron, first, parameters)
    elif zone_name:
        typer.echo(f"The schedule is in the time zone {zone_name}.", err=True)
        serve_nightly(place.path, cron, zone_name, parameters)
    else:
        raise GascleanError(
            f"a Prefect server needs a time zone's name, and this machine's zone ({zone}) has "
            "none. Set TZ to a name such as Europe/Paris."
        )


def next_time(cron: str, after: datetime) -> datetime:
    from cronsim import CronSim, CronSimError

    try:
        if len(cron.split()) != CRON_FIELDS:
            raise CronSimError("it needs five fields: minute, hour, day, month, weekday")
        return next(CronSim(cron, after))
    except (CronSimError, StopIteration) as error:
        cause = str(error) or "that day never comes"
        raise GascleanError(f"--cron {cron!r} is not a schedule: {cause}") from None


def keep_time(cron: str, due: datetime, parameters: dict[str, Any]) -> None:
    """With no server to keep the schedule we keep it ourselves. A bad night does not end it."""
    while True:
        typer.echo(f"Next run: {due:%Y-%m-%d %H:%M %Z}. Ctrl-C stops the schedule.", err=True)
        while (wait := due.timestamp() - time()) > 0:
            sleep(min(wait, NAP_SECONDS))
        try:
            config = parameters["config"] and Path(parameters["config"])
            with running.notifying(Path(parameters["lake"]), config):
                summary = running.run_flow("nightly", **parameters | {"config": config})
            running.print_summary(summary)
        except Exception as error:
            typer.echo(f"The run failed: {printable(error)}", err=True)
        due = next_time(cron, datetime.fromtimestamp(time(), due.tzinfo))
