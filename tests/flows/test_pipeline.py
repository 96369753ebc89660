"""The real flows, through the command line and from Python."""

import json
import os
import resource
import shutil
import signal
import subprocess
import sys
from contextlib import closing
from functools import partial

import pytest

from data_lake.store import disk
from data_lake.store.lake import DATABASE
from flows.server import LightServer
from tests.flows.conftest import ACCOUNTS, SMALL_CHUNKS
from tests.lakes import contents, daily, one, rows, run_lake, save
from tests.processes import (
    QUICK,
    descendants,
    environment,
    free_port,
    gasclean,
    gone,
    run,
    run_at_start,
    started,
    wait_for,
)

PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
# Python runs a sitecustomize.py such as these as each process starts.
PREFECT_HAS_CHANGED = """
import sys
if "flows.server_main" in sys.orig_argv:
    sys.modules["prefect.server.api"] = None
"""
NO_WORKER_STARTS = """
import os, sys
if "data_lake.workers.process" in sys.orig_argv:
    os._exit(1)
"""


@pytest.fixture(scope="module")
def server():
    """One light server for the tests that are not about starting it."""
    with closing(LightServer()) as server:
        yield server.url(), server.auth


@pytest.fixture(scope="module")
def only_weather(bills, tmp_path_factory):
    lake = tmp_path_factory.mktemp("only_weather")
    run_lake([bills / "weather.csv"], lake)
    return lake


@pytest.fixture
def env(server, tmp_path):
    url, auth = server
    return environment(tmp_path / "prefect", url, PREFECT_API_AUTH_STRING=auth)


def test_the_demo_runs_with_no_server_and_its_printed_query_works(tmp_path):
    temporary = tmp_path / "tmp"
    temporary.mkdir()
    env = environment(tmp_path / "prefect", TMPDIR=str(temporary))
    env["PATH"] = os.path.dirname(sys.executable) + os.pathsep + env["PATH"]  # noqa: PTH120
    done = run(gasclean("demo"), env, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "light Prefect server" not in done.stderr
    [query] = [line for line in done.stdout.splitlines() if "gasclean sql" in line]
    answer = run(query, env, cwd=tmp_path, shell=True)
    lake = tmp_path / "lake"
    assert one(lake, "SELECT explanation FROM events WHERE rank = 1") in answer.stdout
    assert {status for (status,) in rows(lake, "SELECT status FROM detector_runs")} == {
        "ran",
        "skipped",
    }
    assert (tmp_path / "gasclean-demo" / "report" / "index.html").exists()
    assert not list(temporary.iterdir())


def test_the_flows_can_be_called_from_a_plain_script_and_outlast_a_passing_error(tmp_path, lake):
    file = save(daily("A", "B"), tmp_path / "gas.csv")
    script = f"""
import errno
from flows import backfill, nightly
from gasclean_core import Settings
from tasks import steps
plan, faults = steps.plan_run, [OSError(errno.ESTALE, "Stale file handle")]
def flaky(*arguments):
    if faults:
        raise faults.pop()
    return plan(*arguments)
steps.plan_run = flaky
quick = {{"detectors": {{"use": ["rules"]}}}}
print(nightly([{str(file)!r}], settings=quick).tally.computed)
print(backfill(accounts="A", settings=Settings(**quick)).tally.computed, len(faults))
"""
    env = environment(tmp_path / "prefect", GASCLEAN_LAKE=str(lake.path))
    env["PREFECT_SERVER_API_AUTH_STRING"] = "for:another server"
    done = run([sys.executable, save(script, tmp_path / "script.py")], env)
    assert done.stdout.split() == ["2", "1", "0"], done.stderr
    assert one(lake, "SELECT count(*) FROM accounts") == 2


def test_prefects_own_server_stands_in_when_ours_cannot_start(tmp_path, lake):
    run_lake([save(daily("A"), tmp_path / "gas.csv")], lake)
    env = environment(tmp_path / "prefect", PREFECT_SERVER_API_AUTH_STRING="for:another server")
    run_at_start(PREFECT_HAS_CHANGED, env, tmp_path)
    done = run(gasclean("run", tmp_path / "gas.csv", "--lake", lake.path, *QUICK), env)
    assert done.returncode == 0, done.stderr
    assert "light Prefect server did not start (ModuleNotFoundError" in done.stderr
    assert one(lake, "SELECT count(*) FROM runs") == 2


def test_workers_that_cannot_start_publish_nothing_and_someone_is_told(
    webhook, env, tmp_path, lake
):
    run_lake([save(daily("A"), tmp_path / "gas.csv")], lake)
    before = lake.database.read_bytes()
    save(f'[run]\nnotify_url = "{webhook.url}"', lake.settings)
    run_at_start(NO_WORKER_STARTS, env, tmp_path)
    env["PREFECT_LOGGING_ROOT_LEVEL"] = "DEBUG"
    done = subprocess.run(gasclean("backfill", "--lake", lake.path), env=env, text=True, **PIPES)
    assert (done.returncode, lake.database.read_bytes() == before) == (2, True)
    assert "detectors.use was" in done.stderr
    [message] = webhook.messages
    assert "nothing was published, because no worker process can start" in message["message"]
    assert webhook.token not in done.stdout + done.stderr


def test_a_backfill_killed_halfway_leaves_no_process_and_resumes(
    computed, expected, tmp_path, lake
):
    shutil.copytree(computed, lake.path)
    before, chunks = lake.database.read_bytes(), len(disk.children(lake.results))
    command = gasclean("backfill", "--lake", lake.path, *QUICK)
    serverless = environment(tmp_path / "prefect")
    run_at_start(SMALL_CHUNKS, serverless, tmp_path)
    with started(command, serverless, **PIPES) as process:
        wait_for(lambda: len(disk.children(lake.results)) > chunks)
        members = descendants(process)
        process.kill()
        process.wait()  # so that the others end by themselves, and not by the clean-up of `started`
    assert len(members) == 2  # Prefect's temporary server and the worker
    wait_for(lambda: gone(members))
    assert lake.database.read_bytes() == before
    run_lake([], lake, redo="*")
    _, killed, resumed = rows(lake, "SELECT status, accounts_computed FROM runs ORDER BY run_id")
    assert killed[0] == "interrupted"
    assert 0 < resumed[1] < ACCOUNTS
    assert contents(lake) == expected
    assert not disk.children(lake.tmp)


@pytest.mark.parametrize(
    ("stage", "sent"),
    [
        ("Reading files", signal.SIGKILL),
        ("Computing accounts", signal.SIGINT),
        ("Publishing", signal.SIGKILL),
    ],
)
def test_a_run_stopped_at_any_stage_leaves_a_whole_database(
    stage, sent, bills, only_weather, expected, env, lake
):
    shutil.copytree(only_weather, lake.path)
    before = contents(lake)
    command = gasclean("run", bills, "--lake", lake.path, *QUICK)
    # A job that a shell starts in the background ignores SIGINT, and its children inherit that.
    interruptible = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with started(command, env, preexec_fn=interruptible, **PIPES) as process:
        next(line for line in process.stderr if line.startswith(stage))
        if stage == "Publishing":
            wait_for(lambda: list(lake.tmp.glob("publish/*.duckdb")))
        else:
            wait_for(lambda: descendants(process))
        members = descendants(process)
        process.send_signal(sent)
        assert "Traceback" not in process.stderr.read()
        assert process.wait() == (130 if sent == signal.SIGINT else -sent)
    wait_for(lambda: gone(members))
    assert contents(lake) in (before, expected)
    run_lake([bills], lake)
    assert contents(lake) == expected
    assert not disk.children(lake.tmp)


def test_a_disk_with_no_room_for_the_database_leaves_the_old_one(
    bills, only_weather, computed, expected, env, lake
):
    shutil.copytree(only_weather, lake.path)
    before = contents(lake)
    room = (computed / DATABASE).stat().st_size * 3 // 4  # which is enough for every other file

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    done = run(gasclean("run", bills, "--lake", lake.path, *QUICK), env, preexec_fn=limit_files)
    assert (done.returncode, contents(lake)) == (2, before)
    assert "File too large" in done.stderr
    assert run_lake([bills], lake).tally.computed == 0
    assert contents(lake) == expected


def test_a_second_run_waits_for_the_first(env, tmp_path, lake):
    run_lake(
        [save(daily("A", "B"), tmp_path / "first.csv"), save(daily("C"), tmp_path / "wrong.csv")],
        lake,
    )
    with lake.lock("run"):
        process = subprocess.Popen(
            gasclean("withdraw", "wrong.csv", "--lake", lake.path), env=env, text=True, **PIPES
        )
        assert any(line.startswith("Waiting") for line in process.stderr)
    process.communicate()
    assert process.returncode == 0
    assert rows(lake, "SELECT account FROM accounts ORDER BY 1") == [("A",), ("B",)]
    command, computed, settings = rows(
        lake, "SELECT command, accounts_computed, settings FROM runs"
    )[-1]
    assert (command, computed) == ("withdraw", 0)  # as it keeps the last run's settings
    assert json.loads(settings)["detectors"]["use"] == ["rules", "regression"]


def test_a_server_that_does_not_answer_is_named(bills, tmp_path, lake):
    url = f"http://127.0.0.1:{free_port()}/api"
    done = run(gasclean("run", bills, "--lake", lake.path), environment(tmp_path, url))
    assert done.returncode == 2
    assert url in done.stderr


def test_a_server_that_refuses_our_password_is_named(bills, env, lake):
    env["PREFECT_API_AUTH_STRING"] = "not:ours"
    done = run(
        gasclean("run", bills, "--lake", lake.path), env | {"PREFECT_API_AUTH_STRING": "a:b"}
    )
    assert (done.returncode, "Set PREFECT_API_AUTH_STRING" in done.stderr) == (2, True)
