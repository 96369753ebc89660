"""Fetching weather as a step of a run, which goes on whatever happens here."""

from collections.abc import Callable
from pathlib import Path

from data_lake.ingest.intake import Intake, ingest
from data_lake.store.runs import Run
from data_lake.weather.fetch import fetch_weather
from data_lake.weather.open_meteo import CREDIT
from data_lake.weather.sites import Sites
from data_lake.weather.weather_files import own_files
from data_lake.workers.pool import Workers
from gasclean_core.domain.errors import GascleanError

GOING_ON = "The run uses the weather that it has."


def fetch_and_load(
    run: Run, folder: Path, intake: Intake, workers: Workers, say: Callable[[str], None]
) -> list[str]:
    """Adds the weather files to the lake and to `intake`, and returns lines for the summary.

    The run's own files are loaded by now, so an account that is new tonight gets weather too.
    """
    sites = Sites()
    sites.add_lake(run.lake, run.settings, run.tmp)
    if not (located := sites.located()):
        return [f"No weather was fetched: {sites.why_none_is_located()}."]
    try:
        fetched = fetch_weather(folder, located.values(), run.settings.weather, say)
        problems = fetched.problems()
        notes = [f"{fetched.describe()} {CREDIT}", *problems, *([GOING_ON] if problems else [])]
    except (GascleanError, OSError) as error:
        notes = [f"No weather was fetched: {error}.", GOING_ON]
    added = ingest(run, own_files(folder), workers, lambda *_: None)
    intake.loaded += added.loaded
    intake.refused += [refusal for refusal in added.refused if refusal not in intake.refused]
    return notes
