import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager
from datetime import date

import duckdb
import numpy as np
import pytest

from data_lake import MARKER
from data_lake.publish import database
from data_lake.publish.refresh import refresh_accounts
from data_lake.store import disk, published, verdicts
from data_lake.store.engine import open_engine
from data_lake.store.lake import Lake
from data_lake.store.query import connect
from data_lake.store.runs import open_run
from gasclean_core.domain.errors import GascleanError
from gasclean_core.domain.verdicts import Verdict
from gasclean_core.settings import Settings
from tests.lakes import SPIKE_DAY, contents, daily, one, rows, run_lake, save

NOTEBOOK = """
import sys, duckdb
db = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "True")
for query in sys.stdin:
    print(db.execute(query).fetchall(), flush=True)
"""


@contextmanager
def notebook(lake, read_only):
    command = [sys.executable, "-c", NOTEBOOK, lake.database, str(read_only)]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as process:

        def ask(query):
            print(query, file=process.stdin, flush=True)
            return process.stdout.readline().strip()

        yield ask


def dismiss(lake, account):
    where = f"account = '{account}' AND period_start = '{SPIKE_DAY}'"
    day, observed = (
        np.datetime64(SPIKE_DAY),
        one(lake, f"SELECT observed FROM anomalies WHERE {where}"),
    )
    verdict = Verdict(verdicts.new_id(), day, day + 1, "dismissed", (observed,), "therms")
    verdicts.append(lake, account, verdict, "a boiler test")
    return verdict.verdict_id


def repaired(lake):
    changed = f"period_start = '{SPIKE_DAY}' AND cleaned <> observed"
    found = f"SELECT account FROM clean_series WHERE {changed}"
    return "".join(sorted(account for (account,) in rows(lake, found)))


def files_of(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_an_event_keeps_its_id_and_first_run_so_that_what_is_new_is_one_query(inbox, lake):
    run_lake([inbox], lake)
    before = rows(lake, "SELECT event_id, first_seen_run FROM events ORDER BY ALL")
    tonight = daily("A", days=125)[120:].assign(
        consumption=lambda gas: gas.consumption * [1, 1, -1, 1, 1]
    )
    summary = run_lake([save(tonight, inbox / "tonight.csv")], lake)
    lake.database.unlink()
    run_lake([], lake, redo="*")
    assert (
        rows(lake, "SELECT event_id, 1 FROM events WHERE first_seen_run = 1 ORDER BY ALL") == before
    )
    for table in ("events", "anomalies"):
        new = rows(lake, f"SELECT account, period_start FROM {table} WHERE first_seen_run > 1")
        assert new == [("A", date(2022, 5, 3))]
    assert summary.new_events == 1
    assert one(lake, "SELECT list(rank ORDER BY priority DESC) FROM events") == [1, 2, 3, 4]


def test_accounts_that_stopped_reporting_are_listed(inbox, lake):
    save(daily("D", days=100), inbox / "stopped.csv")
    run_lake([inbox], lake)
    assert rows(lake, "FROM stopped_accounts") == [("D", "day", date(2022, 4, 10), 20)]


@pytest.mark.parametrize("read_only", [True, False])
def test_an_open_notebook_stops_nothing_and_keeps_its_snapshot(inbox, lake, read_only):
    run_lake([inbox], lake)
    with notebook(lake, read_only) as ask:
        assert ask("SELECT count(*) FROM accounts") == "[(3,)]"
        assert one(lake, "SELECT count(*) FROM accounts") == 3
        run_lake([save(daily("D"), inbox / "more.csv")], lake)
        assert ask("SELECT count(*) FROM accounts") == "[(3,)]"
        assert one(lake, "SELECT count(*) FROM accounts") == 4


def test_users_own_tables_and_views_survive(inbox, lake):
    run_lake([inbox], lake)
    with notebook(lake, read_only=False) as ask:  # still open, so all this is only in its log
        ask("CREATE SCHEMA mine; CREATE TABLE mine.sites AS SELECT 'A' AS account, 7 AS floors")
        ask("CREATE VIEW counted AS SELECT count(*) FROM accounts; CREATE MACRO twice(x) AS 2 * x")
        ask("CREATE INDEX by_account ON readings (account)")
        run_lake([save(daily("D"), inbox / "more.csv")], lake)
        ask("INSERT INTO mine.sites VALUES ('B', 1)")
        run_lake([], lake)
    assert one(lake, "SELECT twice(floors) FROM mine.sites") == 14
    assert one(lake, "FROM counted") == 4
    assert one(lake, "SELECT index_name FROM duckdb_indexes()") == "by_account"


def test_a_table_made_while_a_run_publishes_survives(inbox, lake, monkeypatch):
    run_lake([inbox], lake)
    keep = database.keep_first_seen

    def meanwhile(*arguments):
        monkeypatch.undo()
        with duckdb.connect(lake.database) as db:
            db.execute("CREATE TABLE mine AS SELECT 7 AS n")
        keep(*arguments)

    monkeypatch.setattr(database, "keep_first_seen", meanwhile)
    run_lake([inbox], lake)
    assert rows(lake, "SELECT n, (SELECT count(*) FROM runs) FROM mine") == [(7, 2)]


def test_the_log_of_a_notebook_left_on_an_old_file_harms_nothing(inbox, lake):
    run_lake([inbox], lake)
    with notebook(lake, read_only=False) as ask:
        ask("SELECT 1")
        run_lake([], lake)
        ask("DELETE FROM accounts")
        assert one(lake, "SELECT count(*) FROM accounts") == 3
        assert "damaged" not in run_lake([], lake).lines[0]
    assert one(lake, "SELECT count(*) FROM accounts") == 3


def cut_short(data):
    return data[: len(data) // 2]


def scribbled_on(data):
    return data[:20_000] + bytes(byte ^ 1 for byte in data[20_000:])


def of_sqlite(_):
    return b"SQLite format 3".ljust(9000, b"\0")


@pytest.mark.parametrize(
    "damage", [None, lambda _: b"", lambda _: b"not a database", cut_short, scribbled_on, of_sqlite]
)
def test_a_deleted_or_corrupt_database_is_rebuilt_without_computing(inbox, lake, damage):
    run_lake([inbox], lake)
    before = contents(lake)
    if damage:
        lake.database.write_bytes(damage(lake.database.read_bytes()))
    else:
        lake.database.unlink()
    with pytest.raises(GascleanError, match="The next `gasclean run`"):
        contents(lake)
    summary = run_lake([inbox], lake)
    assert "download" not in summary.lines[0]
    assert (summary.tally.computed, contents(lake)) == (0, before)
    assert one(lake, "SELECT count(*) FROM runs") == 2
    assert ("damaged" in summary.lines[0]) == bool(damage)


@pytest.mark.parametrize("damage", [None, cut_short, lambda data: bytes(400) + data[400:]])
def test_a_damaged_raw_file_is_named_with_a_remedy_that_works(inbox, lake, damage):
    run_lake([inbox], lake)
    before = contents(lake)
    [file] = lake.raw.glob("*/gas.parquet")
    if damage:
        file.write_bytes(damage(file.read_bytes()))
    else:
        file.unlink()
    home, inbox = inbox, inbox.rename(inbox.with_name("out of reach"))
    with pytest.raises(GascleanError, match=r"gas\.parquet is missing or damaged.*remove"):
        run_lake([], lake)
    shutil.rmtree(file.parent)
    run_lake([inbox.rename(home)], lake)
    assert contents(lake) == before


def test_files_are_all_listed_after_the_history_of_runs_is_lost(inbox, lake):
    run_lake([inbox / "weather.csv"], lake)
    run_lake([inbox], lake)
    shutil.rmtree(lake.published)
    assert run_lake([], lake).run_id == 3
    assert one(lake, "SELECT count(*) FROM files") == 2


@pytest.mark.parametrize("name", ["what?", "back\\slash"])
def test_a_path_that_duckdb_would_misread_is_refused(inbox, tmp_path, name):
    with pytest.raises(GascleanError, match="a lake's path cannot have"):
        run_lake([inbox], tmp_path / name)
    assert not (tmp_path / name).exists()


def test_changes_to_our_tables_are_put_right(inbox, lake):
    run_lake([inbox], lake)
    before = contents(lake)
    with duckdb.connect(lake.database) as db:
        db.execute("UPDATE clean_series SET cleaned = 0; DROP TABLE events")
    run_lake([], lake)
    assert contents(lake) == before


def test_everything_is_rebuilt_from_raw_parquet_and_verdicts(inbox, lake):
    run_lake([inbox], lake)
    dismiss(lake, "B")
    refresh_accounts(lake, ["B"])
    before = contents(lake)
    for folder in (inbox, lake.results, lake.published):
        shutil.rmtree(folder)
    lake.database.unlink()
    assert run_lake([], lake).tally.computed == 3
    assert contents(lake) == before


@pytest.mark.parametrize("harm", [os.remove, lambda file: file.write_bytes(b"PAR1")])
def test_lost_or_damaged_results_are_computed_again(inbox, lake, harm):
    run_lake([inbox], lake)
    before = contents(lake)
    harm(next(lake.results.glob("*/clean_series.parquet")))
    lake.database.unlink()
    assert run_lake([], lake).tally.computed == 3
    assert contents(lake) == before


def test_a_lake_of_a_newer_format_is_refused_untouched(inbox, lake):
    run_lake([inbox], lake)
    (lake.path / MARKER).write_text(json.dumps({"format": 2}))
    before = files_of(lake.path)
    for use in (
        lambda: run_lake([inbox], lake),
        lambda: contents(lake),
        lambda: refresh_accounts(lake, []),
    ):
        with pytest.raises(GascleanError, match="format 2"):
            use()
    assert files_of(lake.path) == before


def test_a_folder_of_somebody_elses_results_does_not_become_a_lake(inbox, tmp_path):
    thesis = save("x", tmp_path / "work" / "results" / "thesis.csv")
    with pytest.raises(GascleanError, match="not a lake"):
        run_lake([inbox], tmp_path / "work")
    assert thesis.exists()


def test_a_disk_that_fills_at_any_write_leaves_a_whole_database(inbox, lake, tmp_path, monkeypatch):
    run_lake([inbox], lake)
    before = contents(lake)
    save(daily("A", "B", "C", "D"), inbox / "readings.csv", day=2)
    run_lake([inbox], tmp_path / "afresh")
    after, move_in = contents(tmp_path / "afresh"), disk.move_in
    for room in range(100):
        trial, left = Lake(shutil.copytree(lake.path, tmp_path / str(room))), iter(range(room))

        def move_if_room(staged, target, left=left):
            if next(left, None) is None:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            move_in(staged, target)

        with monkeypatch.context() as patch:
            patch.setattr(disk, "move_in", move_if_room)
            try:
                run_lake([inbox], trial)
                break
            except OSError:
                assert contents(trial) == before
        assert not files_of(trial.tmp)
        run_lake([inbox], trial)
        assert contents(trial) == after
    assert room > 5


@pytest.mark.parametrize("published", [False, True])
def test_ctrl_c_in_a_query_is_not_an_error(inbox, lake, tmp_path, published):
    run_lake([inbox], lake)
    opened = connect(lake) if published else open_engine(Settings(), tmp_path)
    with pytest.raises(KeyboardInterrupt), opened as db:
        handler = signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            # DuckDB may see the signal only when its task ends, so this takes seconds at most.
            db.execute("SELECT max(hash(range)) FROM range(3_000_000_000)").fetchall()
        finally:
            signal.signal(signal.SIGINT, handler)


def test_a_second_run_waits_and_says_who_holds_the_lake(lake):
    said = []
    with open_run(lake, "backfill", Settings(), print):
        impatient = Settings(run={"wait_minutes": 0.001})
        with (
            pytest.raises(GascleanError, match="still held"),
            open_run(lake, "run", impatient, said.append),
        ):
            pass
    assert "gasclean backfill" in said[0]
    assert f"process {os.getpid()}" in said[0]


def test_a_verdict_shows_at_once_adds_no_run_and_can_be_undone(inbox, lake):
    run_lake([inbox], lake)
    before = contents(lake)
    verdict_id = dismiss(lake, "B")
    refresh_accounts(lake, ["B"])
    assert repaired(lake) == "AC"
    assert one(lake, "SELECT arg_max(account, rank) FROM events") == "B"
    assert rows(lake, "SELECT note, undone, outdated FROM verdicts") == [
        ("a boiler test", False, False)
    ]
    assert one(lake, "SELECT count(*) FROM runs") == 1
    assert run_lake([inbox], lake).tally.computed == 0
    verdicts.undo(lake, verdict_id)
    refresh_accounts(lake, ["B"])
    assert contents(lake) == before
    assert len(lake.verdicts.read_text().splitlines()) == 2


@pytest.mark.parametrize("refreshed", [True, False])
def test_a_verdict_given_during_a_run_is_not_lost(inbox, lake, refreshed):
    run_lake([inbox], lake)

    def judge():
        dismiss(lake, "B")
        if refreshed:
            refresh_accounts(lake, ["B"])
            assert repaired(lake) == "AC"  # and nothing yet of the run's account D
            assert one(lake, "SELECT count(*) FROM files") == 2

    save(daily("D"), inbox / "more.csv")
    run_lake([inbox], lake, before_publishing=judge, forecast={"days": 3})
    assert repaired(lake) == "ACD"
    assert one(lake, "SELECT count(*) FROM forecasts WHERE account = 'B'") == 3


def test_a_verdict_on_a_reading_since_corrected_is_outdated(inbox, lake):
    run_lake([inbox], lake)
    dismiss(lake, "B")
    save(f"account,date,consumption,unit\nB,{SPIKE_DAY},9999,therms\n", inbox / "fix.csv", day=2)
    run_lake([inbox], lake)
    assert (one(lake, "SELECT outdated FROM verdicts"), repaired(lake)) == (True, "ABC")


def test_a_damaged_verdict_log_is_named_by_line(inbox, lake):
    run_lake([inbox], lake)
    dismiss(lake, "B")
    lake.verdicts.write_text(lake.verdicts.read_text() + "{oops\n")
    with pytest.raises(GascleanError, match="line 2"):
        run_lake([inbox], lake)


def test_nothing_piles_up(inbox, lake):
    run_lake([inbox], lake)
    first = lake.database.stat().st_size
    for turn in range(12):
        refresh_accounts(lake, ["ABC"[turn % 3]])
        assert lake.database.stat().st_size < 4 * first
    run_lake([], lake, redo="*")
    assert [len(disk.children(f)) for f in (lake.results, lake.published, lake.started)] == [
        1,
        1,
        0,
    ]
    assert published.latest(lake).number == 14
    assert not files_of(lake.tmp)
