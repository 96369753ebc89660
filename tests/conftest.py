import gc
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

from tests.weather_server import DRIP, drip

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).parents[2] / "shared"
SLOW_FOLDERS = ("tests/flows/", "tests/gasclean_app/pages/")


def pytest_collection_modifyitems(items):
    """The slowest files go first, so that the processes finish together."""
    items.sort(key=lambda item: not item.nodeid.startswith(SLOW_FOLDERS))


def pytest_collection_finish():
    """The libraries stay loaded to the end, so the collector need not walk them again and again."""
    gc.freeze()


@pytest.fixture(scope="session")
def shared():
    """The folder of real data beside the checkout."""
    if not (SHARED / "formats").is_dir():
        pytest.skip("the real data in ../shared is not here")
    return SHARED


@pytest.fixture(scope="session")
def run_lake():
    """Runs files into a lake with no Prefect."""
    from tests.lakes import run_lake

    return run_lake


@pytest.fixture
def webhook(monkeypatch):
    """A server on loopback that keeps the notifications sent to its `url`.

    It answers with each status in `first`, and from then on with `status`.
    """
    hook = SimpleNamespace(token="s3cr3t-t0ken", messages=[], status=200, first=[])

    closing = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            hook.messages.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            status = hook.first.pop(0) if hook.first else hook.status
            if status == DRIP:
                return drip(self.wfile, closing)
            self.send_response(status)
            return self.end_headers()

        def log_message(self, *_):
            pass

    monkeypatch.setattr("tasks.delivery.RETRY_SECONDS", (0, 0))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        hook.url = f"json://127.0.0.1:{server.server_port}/{hook.token}"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield hook
        closing.set()
        server.shutdown()
