"""A temporary Prefect server, for when the user has none.

Prefect's own shares one SQLite file among all runs, migrates it at every start, and outlives
a parent that is killed. This one keeps its database in memory and ends with its parent.
"""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager

from data_lake.workers.pool import start_python, stop_python
from gasclean_core.domain.errors import GascleanError

LOOPBACK = "127.0.0.1"
IN_MEMORY = "sqlite+aiosqlite:///:memory:"
SERVER_SETTINGS = {
    "PREFECT_SERVER_DATABASE_CONNECTION_URL": IN_MEMORY,
    "PREFECT_API_DATABASE_CONNECTION_URL": IN_MEMORY,  # its other name, which a user may have set
    "PREFECT_SERVER_LOGGING_LEVEL": "CRITICAL",
    "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": "false",
    "PREFECT_SERVER_DATABASE_CONNECTION_TIMEOUT": "120",  # requests queue for its one connection
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
    "PREFECT_SERVER_UI_ENABLED": "false",
    "PREFECT_SERVER_DOCKET_URL": "memory://",
}
DRAIN_SECONDS = 10


class TemporaryServer:
    """Starts at once, and takes some seconds to answer."""

    def __init__(self) -> None:
        self._process = start_python("flows.server_main", SERVER_SETTINGS)

    def url(self) -> str:
        """Waits until it is ready."""
        assert self._process.stdout
        port = self._process.stdout.readline().strip()
        if not port.isdigit():
            raise GascleanError(
                "Prefect's temporary server did not start. "
                "Set PREFECT_API_URL to use a server of your own."
            )
        return f"http://{LOOPBACK}:{int(port)}/api"

    def close(self) -> None:
        stop_python(self._process)


@contextmanager
def prefect_api(meanwhile: Callable[[], object] = lambda: None) -> Iterator[None]:
    """Makes sure that Prefect has a server to talk to.

    `meanwhile` is called while the server starts.
    """
    with ExitStack() as stack:
        # Importing Prefect to ask it takes seconds, which the server can use.
        guess = "prefect.context" not in sys.modules and not os.environ.get("PREFECT_API_URL")
        server = stack.enter_context(closing(TemporaryServer())) if guess else None
        from prefect.settings import get_current_settings

        if url := get_current_settings().api.url:
            stack.close()
            _check_reachable(url)
            meanwhile()
            yield
            return
        server = server or stack.enter_context(closing(TemporaryServer()))
        meanwhile()
        stack.enter_context(_talking_to(server.url()))
        yield


def _check_reachable(url: str) -> None:
    from prefect import get_client

    with get_client(sync_client=True) as client:
        if error := client.api_healthcheck():
            raise GascleanError(
                f"Prefect's server at {url} does not answer ({error}). "
                "Start it, or unset PREFECT_API_URL to run without one."
            )


@contextmanager
def _talking_to(url: str) -> Iterator[None]:
    from prefect.events.worker import EventsWorker
    from prefect.settings import temporary_settings

    # A proxy for the office's web traffic cannot reach this machine's loopback.
    direct = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
    if direct != "*" and LOOPBACK not in direct.split(","):
        os.environ["no_proxy"] = f"{direct},{LOOPBACK}".lstrip(",")
    # Nobody can read logs in a server that goes when the run ends.
    with temporary_settings({"api.url": url, "logging.to_api.enabled": False}):
        try:
            yield
        finally:
            EventsWorker.drain_all(timeout=DRAIN_SECONDS)  # or it would call a server that is gone
