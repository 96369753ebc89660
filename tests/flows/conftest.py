import subprocess
from contextlib import suppress

import httpx
import pytest

from data_lake.store.lake import Lake
from gasclean_core.synthetic import portfolio
from tests.lakes import contents, run_lake, save
from tests.processes import environment, free_port, python, started, wait_for

ACCOUNTS = 60


class Patient(httpx.HTTPTransport):
    """Prefect answers 503 when two writes meet in its SQLite. Its own clients ask again too."""

    def __init__(self):
        # The server hangs up after such an answer, so no connection is used twice.
        super().__init__(limits=httpx.Limits(max_keepalive_connections=0))

    def handle_request(self, request):
        def answer():
            response = super(Patient, self).handle_request(request)
            response.read()
            return response if response.status_code != httpx.codes.SERVICE_UNAVAILABLE else None

        return wait_for(answer)


@pytest.fixture(scope="session")
def api(tmp_path_factory):
    """A real Prefect server on loopback, shared by the tests that need one."""
    port = free_port()
    command = python("prefect", "server", "start", "--host", "127.0.0.1", "--port", port, "--no-ui")
    env = environment(tmp_path_factory.mktemp("prefect"))
    with (
        started(command, env, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL),
        httpx.Client(
            base_url=f"http://127.0.0.1:{port}/api",
            transport=Patient(),
            trust_env=False,
            timeout=60,
        ) as client,
    ):

        def answers():
            with suppress(httpx.TransportError):
                return client.get("/health").is_success

        wait_for(answers)
        yield client


@pytest.fixture
def env(api, tmp_path):
    return environment(tmp_path / "prefect", str(api.base_url).rstrip("/"))


@pytest.fixture
def lake(tmp_path):
    return Lake(tmp_path / "lake")


@pytest.fixture(scope="session")
def bills(tmp_path_factory):
    """Enough billed accounts for several chunks."""
    folder = tmp_path_factory.mktemp("bills")
    for name, frame in portfolio(ACCOUNTS).items():
        save(frame, folder / name)
    return folder


@pytest.fixture(scope="session")
def expected(bills, tmp_path_factory):
    """The tables of one undisturbed run of `bills`."""
    lake = tmp_path_factory.mktemp("expected")
    run_lake([bills], lake)
    return contents(lake)
