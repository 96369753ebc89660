"""Serving the nightly flow from this process, on a schedule that a Prefect server keeps."""

from pathlib import Path
from typing import Any

from prefect.schedules import Cron
from prefect.settings import get_current_settings
from prefect.types.entrypoint import EntrypointType

from data_lake.plan.inputs import digest
from flows.pipeline import nightly
from flows.server import prefect_api


def has_server() -> bool:
    return bool(get_current_settings().api.url)


def serve_nightly(lake: Path, cron: str, timezone: str, parameters: dict[str, Any]) -> None:
    """Blocks until it is interrupted. Each lake has a deployment of its own."""
    with prefect_api():
        nightly.serve(
            name=f"lake-{digest(str(lake))[:6]}",
            description=f"The nightly run for {lake}",
            schedule=Cron(cron, timezone=timezone),
            parameters=parameters,
            limit=1,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
