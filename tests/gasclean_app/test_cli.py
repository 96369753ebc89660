"""The commands, as far as they go without Prefect."""

import json
import subprocess
import sys
from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

from gasclean_app import cli, progress, running
from gasclean_app.commands import schedule
from gasclean_app.local_time import local_zone
from tests.lakes import daily, run_lake, save

ODD_NAME = "[red]x[/red] \x1b[2J :smile:"


@pytest.fixture(scope="module")
def lake(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cli")
    run_lake([save(daily("007", "[bold]B"), folder / "gas.csv")], folder / "lake")
    return folder / "lake"


@pytest.fixture
def gasclean(lake, monkeypatch, capsys, tmp_path):
    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["gasclean", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            cli.main()
        return stop.value.code, *capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GASCLEAN_LAKE", str(lake))
    return call


@pytest.mark.parametrize("arguments", [["--help"], ["sql", "SELECT 1"]])
def test_help_and_sql_import_nothing_heavy(lake, arguments):
    command = [sys.executable, "-X", "importtime", "-m", "gasclean_app", *arguments]
    done = subprocess.run(command, cwd=lake.parent, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"prefect", "pandas", "scipy", "pyarrow"}


@pytest.mark.parametrize(("form", "shown"), [("table", "\\u0141\\xf3d"), ("csv", "Łód")])
def test_text_outside_the_locales_alphabet_is_printed(lake, monkeypatch, form, shown):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    command = [sys.executable, "-m", "gasclean_app", "sql", "SELECT 'Łód'", "--format", form]
    done = subprocess.run([*command, "--lake", lake], capture_output=True, check=True)
    assert shown in done.stdout.decode()


def test_sql_prints_each_format(gasclean):
    query = "SELECT account, first_day, 1.5 AS x, 'nan'::DOUBLE AS y, ['a'] AS z, NULL AS n"
    query += " FROM accounts ORDER BY 1 LIMIT 1"
    assert json.loads(gasclean("sql", query, "--format", "json")[1]) == [
        {"account": "007", "first_day": "2022-01-01", "x": 1.5, "y": None, "z": ["a"], "n": None}
    ]
    csv = 'account,first_day,x,y,z,n\n007,2022-01-01,1.5,nan,"[""a""]",\n'
    assert gasclean("sql", query, "--format", "csv") == (0, csv, "")
    assert gasclean("sql", query)[1].splitlines()[2].split() == [
        "007",
        "2022-01-01",
        "1.5",
        "nan",
        '["a"]',
    ]
    assert json.loads(gasclean("sql", "SELECT 1 WHERE false", "--format", "json")[1]) == []


@pytest.mark.parametrize(
    "query",
    [
        "SHOW TABLES",
        "DESCRIBE events",
        "SUMMARIZE accounts",
        "SELECT now()",
        "PIVOT clean_series ON status USING count(*) GROUP BY account",
    ],
)
def test_sql_answers_every_kind_of_question(gasclean, query):
    status, out, _ = gasclean("sql", query)
    assert (status, len(out.splitlines()) > 2) == (0, True)


def test_a_long_table_says_that_it_is_cut_and_csv_is_not(gasclean):
    assert "first 200 rows" in gasclean("sql", "FROM range(5000)")[2]
    assert len(gasclean("sql", "FROM range(5000)", "--format", "csv")[1].splitlines()) == 5001


def test_text_in_a_table_is_neither_markup_nor_escape_codes(gasclean):
    assert "[red]x[/red] \\x1b[2J :smile:" in gasclean("sql", f"SELECT '{ODD_NAME}'")[1]


@pytest.mark.parametrize(
    "query",
    [
        "DROP TABLE accounts",
        "DELETE FROM accounts; SELECT 1",
        "EXPLAIN ANALYZE DELETE FROM accounts",
        "COPY accounts TO 'out.csv'; SELECT 1",
        "ATTACH 'other.duckdb'; SELECT 1",
        "SET enable_external_access = true; SELECT 1",
        "SELEKT 1",
        "SELECT nothing FROM accounts",
        "",
    ],
)
def test_sql_changes_nothing_and_a_bad_query_gets_a_message(gasclean, lake, tmp_path, query):
    before = (lake / "gasclean.duckdb").read_bytes()
    status, out, error = gasclean("sql", query)
    assert (status, out, error[:9]) == (2, "", "gasclean:")
    assert (lake / "gasclean.duckdb").read_bytes() == before
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["sql", "SELECT 1", "--lake", "nowhere"], "no lake"),
        (["backfill", "--lake", "nowhere"], "no lake"),
        (["run", "missing", "--lake", "nowhere"], "missing: no such file"),
        (["run", ".", "--lake", "nowhere"], "no file to read"),
        (["run", ".", "--detectors", "rules,profet"], "profet"),
        (["run", ".", "--workers", "0"], "workers"),
        (["run", ".", "--config", "absent.toml"], "absent.toml"),
        (["backfill", "--unit", "ccf"], "name the files"),
        (["withdraw", "other.csv"], "has no file other.csv"),
        (["schedule", ".", "--cron", "nightly"], "five fields"),
        (["schedule", ".", "--cron", "0 25 * * *"], "hour"),
        (["demo"], "holds files of yours"),
    ],
)
def test_a_slip_is_named_before_anything_is_done(gasclean, tmp_path, arguments, named):
    status, out, error = gasclean(*arguments)
    assert (status, out) == (2, "")
    assert named in error
    assert not list(tmp_path.iterdir())


def test_the_summary_says_what_was_found_refused_and_to_type_next(gasclean, tmp_path, monkeypatch):
    save(
        daily("[bold]B").to_csv(index=False) + "[bold]B,never,5,therms\n",
        tmp_path / "in" / "gas.csv",
    )
    save("colour,shape\nred,round\n", tmp_path / "in" / "toys.csv")
    monkeypatch.setattr(running, "run_flow", lambda _, paths, lake, **__: run_lake(paths, lake))
    status, out, error = gasclean("run", "in", "--lake", "my lake")
    assert status == 1
    assert "toys.csv: no column" in error
    assert "\n- [bold]B, 2022-" in out
    for part in (
        "1 computed",
        "2022-01-01 to 2022-04-30",
        "unit_error",
        "[bold]B",
        "toys.csv: ",
        "gas.csv: 1",
    ):
        assert part in out
    assert "gasclean review --lake 'my lake'" in out


def test_own_files_in_the_demos_lake_get_a_warning(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(daily("demo"), tmp_path / "gasclean-demo" / "input" / "readings.csv")
    save(daily("mine"), tmp_path / "in" / "gas.csv")
    run_lake([tmp_path / "gasclean-demo" / "input"], tmp_path / "lake")
    capsys.readouterr()
    running.check_paths([Path("gasclean-demo/input")], Path("lake"))
    running.check_paths([Path("in")], Path("another"))
    assert capsys.readouterr().err == ""
    running.check_paths([Path("in")], Path("lake"))
    assert "holds the demo's made-up accounts" in capsys.readouterr().err


def test_help_is_whole_and_shows_no_value_after_a_flag(gasclean):
    assert "..." not in gasclean("--help")[1].partition("Commands:")[2]
    assert "bool" not in gasclean("verdict", "--help")[1]


def test_with_no_server_schedule_keeps_time_itself_and_outlasts_a_bad_night(monkeypatch, capsys):
    zone = ZoneInfo("America/New_York")
    first = schedule.next_time("0 6 * * *", datetime(2025, 3, 8, 12, tzinfo=zone))
    clock, ran_at = [first.timestamp() - 1000], []

    def night(name, **parameters):
        ran_at.append(datetime.fromtimestamp(clock[0], zone).isoformat())
        raise OSError("the share is down") if len(ran_at) == 1 else KeyboardInterrupt

    monkeypatch.setattr(schedule, "time", lambda: clock[0])
    monkeypatch.setattr(schedule, "sleep", lambda seconds: clock.append(clock.pop() + seconds))
    monkeypatch.setattr(running, "run_flow", night)
    with pytest.raises(KeyboardInterrupt):
        schedule.keep_time("0 6 * * *", first, {"lake": "lake", "config": None})
    assert ran_at == ["2025-03-09T06:00:00-04:00", "2025-03-10T06:00:00-04:00"]
    assert "the share is down" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("setting", "name", "winter", "summer"),
    [
        ("CET-1CEST,M3.5.0,M10.5.0/3", None, "01:00", "00:00"),
        ("<+0530>-5:30", None, "20:30", "20:30"),
        (":America/Regina", "America/Regina", "08:00", "08:00"),
    ],
)
def test_a_schedule_keeps_the_time_of_any_kind_of_tz(monkeypatch, setting, name, winter, summer):
    monkeypatch.setenv("TZ", setting)
    zone, found = local_zone()
    due = [schedule.next_time("0 2 * * *", datetime(2025, m, 9, tzinfo=zone)) for m in (1, 7)]
    assert [found, *(f"{time.astimezone(UTC):%H:%M}" for time in due)] == [name, winter, summer]


@pytest.mark.parametrize("setting", ["Europe/Pariss", "CET-1CEST"])
def test_a_tz_that_cannot_be_followed_is_refused(gasclean, monkeypatch, setting):
    monkeypatch.setenv("TZ", setting)
    status, _, error = gasclean("schedule", ".", "--cron", "0 2 * * *")
    assert (status, f"TZ={setting} is neither" in error) == (2, True)


def test_the_lakes_own_settings_apply_unless_others_are_given(gasclean, tmp_path, webhook):
    own = save(f'[run]\nnotify_url = "{webhook.url}"', tmp_path / "mine" / "gasclean.toml")
    assert gasclean("run", "unmounted", "--lake", "mine")[0] == 2
    assert (
        gasclean("run", "unmounted", "--lake", "mine", "--config", save("", tmp_path / "c"))[0] == 2
    )
    [message] = webhook.messages
    assert "unmounted: no such file or folder" in message["message"]
    own.write_text("[run]\nworkrs = 2")
    assert f"{own}: unknown setting run.workrs" in gasclean("run", ".", "--lake", "mine")[2]


def test_progress_in_a_log_gives_the_time_remaining(monkeypatch, capsys):
    clock = iter([0, 1, 30])
    monkeypatch.setattr(progress, "monotonic", lambda: next(clock))
    with progress.bar("Computing", 400) as advance:
        advance(50)
        advance(50)
    assert capsys.readouterr().err == "Computing: 0 of 400\nComputing: 100 of 400, 0:01:30 left\n"
