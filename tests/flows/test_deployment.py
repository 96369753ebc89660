"""Against a real Prefect server, a process worker and a Dask cluster, all on loopback."""

import shutil
import subprocess
from contextlib import ExitStack, suppress
from itertools import pairwise
from pathlib import Path

import httpx
import pytest
from distributed import Client

from data_lake.store import disk
from tests.flows.conftest import SMALL_CHUNKS
from tests.lakes import SPIKE_DAY, contents, daily, one, rows, save, weather
from tests.processes import (
    QUICK,
    environment,
    free_port,
    gasclean,
    python,
    run,
    run_at_start,
    started,
    wait_for,
)

QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
SETTINGS = {"detectors": {"use": ["rules"]}, "run": {"workers": 1}}
# Python runs this as each process starts, workers included.
CRASH_ON_ONE_ACCOUNT = """
import os, sys
if "data_lake.workers.process" in sys.orig_argv:
    from gasclean_core.output import steps
    wrangle = steps.wrangle_account
    def crash(records, profile, settings):
        return os._exit(9) if profile.account == "B" else wrangle(records, profile, settings)
    steps.wrangle_account = crash
"""
DETECTORS_FAIL = """
import os, sys
if "gasclean_app" in sys.orig_argv:
    from tasks.accounts import DETECT
    for task in DETECT.values():
        task.retry_delay_seconds = 0
if "data_lake.workers.process" in sys.orig_argv:
    from data_lake.compute import steps
    from gasclean_core.detectors import regression
    detect, regress = steps.detect, regression.detect
    def no_stl(name, checked):
        if name == "stl":
            raise RuntimeError("no STL today")
        return detect(name, checked)
    steps.detect = no_stl
    regression.detect = lambda data: os._exit(9) if data.series.account == "B" else regress(data)
"""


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


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    """A real Prefect server on loopback, which is stopped after these tests: it is never idle."""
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


def latest(api, kind, sort, **filters):
    return api.post(f"/{kind}/filter", json={"sort": sort, **filters}).json()


def run_now(api, deployment, **parameters):
    path = f"/deployments/{deployment['id']}/create_flow_run"
    return api.post(path, json={"parameters": parameters}).raise_for_status().json()["id"]


def final_state(api, flow_run):
    def state():
        found = api.get(f"/flow_runs/{flow_run}").json()["state"]
        return found if found["type"] in ("COMPLETED", "FAILED", "CRASHED") else None

    return wait_for(state)


def test_a_worker_runs_the_deployments_in_prefect_yaml(api, env, tmp_path, lake):
    save(daily("A", "B"), tmp_path / "inbox" / "gas.csv")
    shutil.copy(Path(__file__).parents[2] / "prefect.yaml", tmp_path)
    api.post("/work_pools/", json={"name": "gasclean", "type": "process"}).raise_for_status()
    done = run(python("prefect", "--no-prompt", "deploy", "--all"), env, cwd=tmp_path)
    assert done.returncode == 0, done.stdout
    nightly, backfill = (
        api.get(f"/deployments/name/gasclean-{name}/{name}").json()
        for name in ("nightly", "backfill")
    )
    assert nightly["schedules"][0]["schedule"]["cron"] == "0 2 * * *"
    env["PREFECT_WORKER_QUERY_SECONDS"] = "1"
    with started(python("prefect", "worker", "start", "--pool", "gasclean"), env, **QUIET):
        state = final_state(api, run_now(api, nightly, settings=SETTINGS))
        assert state["type"] == "COMPLETED", state["message"]
        state = final_state(api, run_now(api, backfill, settings=SETTINGS, accounts="B"))
        assert state["type"] == "COMPLETED", state["message"]
    assert one(lake, "SELECT list(accounts_computed ORDER BY run_id) FROM runs") == [2, 1]


def test_schedule_serves_the_nightly_flow(api, env, tmp_path, lake):
    save(daily("A"), tmp_path / "inbox" / "gas.csv")
    env |= {"PREFECT_RUNNER_POLL_FREQUENCY": "1", "TZ": "America/Regina"}
    command = gasclean("schedule", "inbox", "--cron", "30 3 1 1 *", *QUICK)
    served = {"deployments": {"name": {"like_": "lake-"}}}
    with started(command, env, cwd=tmp_path, **QUIET):
        [deployment] = wait_for(lambda: api.post("/deployments/filter", json=served).json())
        state = final_state(api, run_now(api, deployment))
    assert state["type"] == "COMPLETED", state["message"]
    schedule = deployment["schedules"][0]["schedule"]
    assert (schedule["cron"], schedule["timezone"]) == ("30 3 1 1 *", "America/Regina")
    assert one(lake, "SELECT account FROM accounts") == "A"


def test_an_account_that_kills_its_worker_fails_alone_and_the_run_is_not_green(
    api, env, tmp_path, lake
):
    save(daily("A", "B", "C|<b>"), tmp_path / "in" / "gas.csv")
    save(weather(), tmp_path / "in" / "weather.csv")
    run_at_start(CRASH_ON_ONE_ACCOUNT, env, tmp_path)
    done = run(gasclean("run", tmp_path / "in", "--lake", lake.path, *QUICK), env)
    assert done.returncode == 1
    assert "exited with status 9" in done.stdout
    assert rows(lake, "SELECT status FROM accounts ORDER BY account") == [
        ("ok",),
        ("failed",),
        ("ok",),
    ]
    flow_run = latest(
        api, "flow_runs", "START_TIME_DESC", flow_runs={"start_time": {"is_null_": False}}
    )[0]
    assert (flow_run["name"].split()[0], flow_run["state_type"]) == ("nightly", "FAILED")
    mine = {"flow_runs": {"id": {"any_": [flow_run["id"]]}}}
    [artifact] = latest(api, "artifacts", "CREATED_DESC", **mine)
    assert "of which 2 new" in artifact["data"]
    assert "| C\\|&lt;b&gt; |" in artifact["data"]
    names = {"ingest files", "plan accounts", "wrangle account B", "publish tables"}
    wait_for(
        lambda: names <= {task["name"] for task in latest(api, "task_runs", "NAME_ASC", **mine)}
    )


def task_runs(api):
    """Those of the newest flow run, once the server has recorded its last."""
    started = {"start_time": {"is_null_": False}}
    flow_run = latest(api, "flow_runs", "START_TIME_DESC", flow_runs=started)[0]

    def recorded():
        mine = {"flow_runs": {"id": {"any_": [flow_run["id"]]}}}
        found = latest(api, "task_runs", "NAME_ASC", **mine)
        return any(task["name"] == "write summary" for task in found) and found

    return wait_for(recorded)


def edges(tasks):
    """Which steps fed which, by the first word of each task run's name."""
    step = {task["id"]: task["name"].split()[0] for task in tasks}
    return {
        (step.get(source.get("id")), step[task["id"]])
        for task in tasks
        for sources in task["task_inputs"].values()
        for source in sources
    }


def graph(*detectors):
    steps = ["ingest", "fingerprint", "compare", "plan", "wrangle", "check_missing"]
    last = ["decide", "forecast", "publish"]
    return {edge for name in detectors for edge in pairwise([*steps, f"detect_{name}", *last])}


def test_the_steps_are_joined_by_edges_and_a_detector_fails_alone(api, env, tmp_path, lake):
    save(daily(*"ABCDEFGH", days=80), tmp_path / "in" / "gas.csv")
    run_at_start(DETECTORS_FAIL, env, tmp_path)
    done = run(gasclean("run", tmp_path / "in", "--lake", lake.path, "--workers", 1), env)
    assert done.returncode == 0, done.stderr
    wanted = graph("regression", "stl", "prophet", "clustering")
    wait_for(lambda: wanted <= edges(task_runs(api)))
    tries = {
        task["name"].split()[0]: (task["state_type"], task["run_count"]) for task in task_runs(api)
    }
    assert tries["detect_stl"] == ("FAILED", 3)
    assert tries["detect_regression"] == ("COMPLETED", 3)
    assert tries["detect_prophet"] == tries["wrangle"] == tries["decide"] == ("COMPLETED", 1)
    failed = "SELECT detector, count(*), min(reason) FROM detector_runs WHERE status = 'failed'"
    assert rows(lake, f"{failed} GROUP BY 1 ORDER BY 1") == [
        ("regression", 1, "it ended its worker process"),
        ("stl", 8, "its task failed: no STL today"),
    ]
    assert one(lake, f"SELECT count(*) FROM events WHERE period_start = '{SPIKE_DAY}'") == 8


def test_dask_outlasts_a_worker_and_a_lost_scheduler_publishes_nothing(
    api, bills, expected, env, lake
):
    run_at_start(SMALL_CHUNKS, env, lake.path.parent)
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    worker = python("distributed.cli.dask_worker", address, "--nthreads", 1, "--no-nanny", *local)
    with ExitStack() as stack:
        scheduler = python("distributed.cli.dask_scheduler", "--port", port, *local)
        scheduler = stack.enter_context(started(scheduler, env, **QUIET))
        workers = [stack.enter_context(started([*worker, "--name", n], env, **QUIET)) for n in "ab"]
        client = stack.enter_context(Client(address, timeout=120, set_as_default=False))
        client.wait_for_workers(2)
        command = gasclean("run", bills, "--lake", lake.path, "--dask", address, *QUICK)
        process = stack.enter_context(started(command, env, stderr=subprocess.PIPE))
        wait_for(lambda: disk.children(lake.results) or process.poll() is not None)
        busy = max(client.processing().items(), key=lambda item: len(item[1]))
        assert busy[1], "the run was over before a worker could be killed"
        workers["ab".index(client.scheduler_info()["workers"][busy[0]]["name"])].kill()
        log = process.stderr.read()
        assert process.wait() == 0, log
        assert contents(lake) == expected
        wait_for(lambda: graph("regression") <= edges(task_runs(api)))

        client.close()
        before, chunks = lake.database.read_bytes(), len(disk.children(lake.results))
        command = gasclean("backfill", "--lake", lake.path, "--dask", address, *QUICK)
        process = stack.enter_context(started(command, env, stderr=subprocess.PIPE))
        wait_for(lambda: len(disk.children(lake.results)) > chunks or process.poll() is not None)
        scheduler.kill()
        log = process.stderr.read()
        assert (process.wait(), "Traceback" in log) == (2, False), log
    assert f"the Dask scheduler at {address} was lost" in log
    assert lake.database.read_bytes() == before
