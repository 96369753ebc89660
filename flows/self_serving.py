"""Flows that bring their own Prefect server when none has been set up."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from prefect import Flow

from flows.server import prefect_api


class SelfServingFlow(Flow):
    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        with prefect_api():
            return super().__call__(*args, **kwargs)


def flow(function: Callable[..., Any]) -> Flow:
    """As `prefect.flow`, with runs that are named for when they began."""
    name = function.__name__
    return SelfServingFlow(
        function,
        name=f"gasclean-{name}",
        flow_run_name=lambda: f"{name} {datetime.now():%Y-%m-%d %H:%M}",
        persist_result=False,
    )
