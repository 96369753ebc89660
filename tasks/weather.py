"""The step that fetches weather, if the settings ask for it."""

from pathlib import Path

from data_lake.ingest.intake import Intake
from data_lake.weather.nightly import fetch_and_load
from tasks.progress import listener
from tasks.session import Opaque, Session, lake_task, say


def fetch_weather(session: Session, intake: Intake) -> list[str]:
    """Adds the fetched files to `intake`, and returns lines for the summary."""
    folder = session.run.settings.weather.folder
    return _fetch(session, Path(folder).expanduser(), Opaque(intake)) if folder else []


@lake_task(task_run_name="fetch weather")
def _fetch(session: Session, folder: Path, intake: Opaque[Intake]) -> list[str]:
    listener().stage("Fetching weather")
    return fetch_and_load(session.run, folder, intake.value, session.workers, say)
