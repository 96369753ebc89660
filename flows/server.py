"""A temporary Prefect server, for when the user has none.

Prefect's own shares one SQLite file among all runs, migrates it at every start, and outlives
a parent that is killed. Our light one keeps its database in memory, runs no background services
and ends with its parent. If it cannot start, Prefect's own takes its place.
"""

import os
import secrets
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from contextvars import ContextVar
from typing import Any

from data_lake.workers.pool import start_python, stop_python
from gasclean_core.domain.errors import GascleanError
from tasks.events import send_waiting_events
from tasks.progress import listener

LOOPBACK = "127.0.0.1"
IN_MEMORY = "sqlite+aiosqlite:///:memory:"
AUTH = "PREFECT_SERVER_API_AUTH_STRING"
SERVER_SETTINGS = {
    "PREFECT_SERVER_DATABASE_CONNECTION_URL": IN_MEMORY,
    "PREFECT_API_DATABASE_CONNECTION_URL": IN_MEMORY,  # its other name, which a user may have set
    "PREFECT_SERVER_LOGGING_LEVEL": "CRITICAL",
    "PREFECT_LOGGING_LEVEL": "CRITICAL",
    "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": "false",
    "PREFECT_SERVER_DATABASE_CONNECTION_TIMEOUT": "120",  # requests queue for its one connection
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
    "PREFECT_SERVER_UI_ENABLED": "false",
    "PREFECT_SERVER_DOCKET_URL": "memory://",
    # These may be set for the user's own server, on the same machine.
    "PREFECT_SERVER_API_BASE_PATH": "/api",
    "PREFECT_SERVER_API_CSRF_PROTECTION_ENABLED": "false",
    # They keep records and run automations, which nobody will read or has set up.
    "PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_ENABLED": "false",
}
START_SECONDS = 180  # it takes about five, but a loaded machine must not be taken for a fault

_started: ContextVar["list[LightServer] | None"] = ContextVar("started", default=None)


class LightServer:
    """Starts at once, and takes some seconds to answer."""

    def __init__(self) -> None:
        # Its own password replaces any that is set for another server, and keeps others out.
        self.auth = f"gasclean:{secrets.token_hex(16)}"
        self._process = start_python("flows.server_main", SERVER_SETTINGS | {AUTH: self.auth})

    def url(self) -> str | None:
        """Waits until it is ready. If it fails, says why and returns None."""
        assert self._process.stdout
        answer = self._process.stdout.readline().decode(errors="replace").strip()
        if answer.isdigit():
            return f"http://{LOOPBACK}:{answer}/api"
        listener().say(
            f"The light Prefect server did not start ({answer or 'it gave no cause'}). "
            "Using Prefect's own, which is slower."
        )
        return None

    def close(self) -> None:
        stop_python(self._process)


@contextmanager
def head_start() -> Iterator[None]:
    """Starts the light server now, if it will probably be needed, for `prefect_api` to take.

    To be sure we would have to import Prefect, which takes seconds that the server can use.
    """
    if _started.get() or "prefect.context" in sys.modules or os.environ.get("PREFECT_API_URL"):
        yield
        return
    with closing(LightServer()) as server:
        token = _started.set([server])
        try:
            yield
        finally:
            _started.reset(token)


@contextmanager
def prefect_api(meanwhile: Callable[[], object] = lambda: None) -> Iterator[None]:
    """Makes sure that Prefect has a server to talk to.

    `meanwhile` is called while the server starts.
    """
    with ExitStack() as stack:
        stack.enter_context(head_start())
        waiting = _started.get()
        server = stack.enter_context(closing(waiting.pop())) if waiting else None
        from prefect.settings import get_current_settings

        if url := get_current_settings().api.url:
            stack.close()
            _check_reachable(url)
            meanwhile()
            yield
            return
        server = server or stack.enter_context(closing(LightServer()))
        meanwhile()
        _bypass_proxy()
        url = server.url() or stack.enter_context(_stock_server(server.auth))
        stack.enter_context(_talking_to(url, server.auth))
        yield


@contextmanager
def _stock_server(auth: str) -> Iterator[str]:
    """Prefect starts its own temporary server when a client asks for one. Yields the URL."""
    from prefect import get_client
    from prefect.settings import temporary_settings

    settings: dict[Any, Any] = {
        "server.ephemeral.enabled": True,
        "server.ephemeral.startup_timeout_seconds": START_SECONDS,
        "server.api.auth_string": auth,
        "server.api.base_path": "/api",
        # These print a traceback if they are in the middle of a write when the run ends.
        "server.services.triggers.enabled": False,
        "server.services.event_persister.enabled": False,
        "server.services.task_run_recorder.enabled": False,
        "server.logging_level": "CRITICAL",
    }
    with temporary_settings(settings):
        try:
            url = str(get_client(sync_client=True).api_url).rstrip("/")
        except Exception as error:
            raise GascleanError(
                f"Prefect's temporary server did not start ({error}). "
                "Set PREFECT_API_URL to use a server of your own."
            ) from None
        yield url  # Prefect stops it when this process exits


def _check_reachable(url: str) -> None:
    from prefect import get_client
    from prefect.exceptions import PrefectHTTPStatusError

    with get_client(sync_client=True) as client:
        if error := client.api_healthcheck():
            raise GascleanError(
                f"Prefect's server at {url} does not answer ({error}). "
                "Start it, or unset PREFECT_API_URL to run without one."
            )
        try:
            client.read_flows(limit=1)  # the health check needs no password
        except PrefectHTTPStatusError as refusal:
            if refusal.response.status_code in (401, 403):
                raise GascleanError(
                    f"Prefect's server at {url} refuses us. Set PREFECT_API_AUTH_STRING to its "
                    "user and password, or PREFECT_API_KEY for Prefect Cloud."
                ) from None


def _bypass_proxy() -> None:
    """A proxy for the office's web traffic cannot reach this machine's loopback."""
    direct = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
    if direct != "*" and LOOPBACK not in direct.split(","):
        os.environ["no_proxy"] = f"{direct},{LOOPBACK}".lstrip(",")


@contextmanager
def _talking_to(url: str, auth: str) -> Iterator[None]:
    from prefect.settings import temporary_settings

    # Nobody can read logs in a server that goes when the run ends.
    settings: dict[Any, Any] = {"api.url": url, "api.auth_string": auth}
    settings["logging.to_api.enabled"] = False
    with temporary_settings(settings):
        try:
            yield
        finally:
            send_waiting_events()  # or Prefect would call a server that is gone
