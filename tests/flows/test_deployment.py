"""Against a real Prefect server, a process worker and a Dask cluster, all on loopback."""

import shutil
import subprocess
from contextlib import ExitStack
from pathlib import Path

from distributed import Client

from data_lake.store import disk
from tests.lakes import contents, daily, one, save
from tests.processes import QUICK, free_port, python, run, started, wait_for

QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
SETTINGS = {"detectors": {"use": ["rules"]}}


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
    command = python("gasclean_app", "schedule", "inbox", "--cron", "30 3 1 1 *", *QUICK)
    served = {"deployments": {"name": {"like_": "lake-"}}}
    with started(command, env, cwd=tmp_path, **QUIET):
        [deployment] = wait_for(lambda: api.post("/deployments/filter", json=served).json())
        state = final_state(api, run_now(api, deployment))
    assert state["type"] == "COMPLETED", state["message"]
    schedule = deployment["schedules"][0]["schedule"]
    assert (schedule["cron"], schedule["timezone"]) == ("30 3 1 1 *", "America/Regina")
    assert one(lake, "SELECT account FROM accounts") == "A"


def test_dask_outlasts_a_worker_and_a_lost_scheduler_publishes_nothing(bills, expected, env, lake):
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
        command = python(
            "gasclean_app", "run", bills, "--lake", lake.path, "--dask", address, *QUICK
        )
        process = stack.enter_context(started(command, env, stderr=subprocess.PIPE))
        wait_for(lambda: disk.children(lake.results) or process.poll() is not None)
        busy = max(client.processing().items(), key=lambda item: len(item[1]))
        assert busy[1], "the run was over before a worker could be killed"
        workers["ab".index(client.scheduler_info()["workers"][busy[0]]["name"])].kill()
        log = process.stderr.read()
        assert process.wait() == 0, log
        assert contents(lake) == expected

        client.close()
        before, chunks = lake.database.read_bytes(), len(disk.children(lake.results))
        command = python("gasclean_app", "backfill", "--lake", lake.path, "--dask", address, *QUICK)
        process = stack.enter_context(started(command, env, stderr=subprocess.PIPE))
        wait_for(lambda: len(disk.children(lake.results)) > chunks or process.poll() is not None)
        scheduler.kill()
        log = process.stderr.read()
        assert (process.wait(), "Traceback" in log) == (2, False), log
    assert f"the Dask scheduler at {address} was lost" in log
    assert lake.database.read_bytes() == before
