import re
import shlex
import shutil
from pathlib import Path

import duckdb
import pandas as pd
import pytest
from typer.testing import CliRunner

from data_lake.erase import erasure, records, tables
from data_lake.store import disk
from data_lake.store.lake import Lake
from gasclean_app.cli import app
from gasclean_core.domain.errors import GascleanError
from tests.lakes import SPIKE_DAY, contents, daily, one, rows, run_lake, save, weather

GONE = "mrs-okafor"
DOCS = Path(__file__).parents[2] / "docs"


def gasclean(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture(scope="module")
def used(tmp_path_factory):
    """A folder with an inbox and a lake, in which the account has left every kind of trace."""
    folder = tmp_path_factory.mktemp("used")
    inbox, lake = folder / "inbox", Lake(folder / "lake")
    own = {"accounts": [{"match": GONE, "analysis": {"strictness": 1.1}}]}
    save(weather(), inbox / "weather.csv")
    save(daily("hall", GONE, "pool", days=100), inbox / "gas.csv")
    run_lake([inbox], lake, **own)
    later = daily("hall", GONE, "pool").query("date >= '2022-02-01'").to_csv(index=False)
    save(f"{later}{GONE},someday,1,therms\n", inbox / "gas.csv", day=2)
    save(daily(GONE, days=125)[120:].drop(columns="account"), inbox / f"{GONE}.csv", day=3)
    save(f"account,name\n{GONE},Ada Okafor\nhall,Town hall\n", inbox / "accounts.csv")
    save(f"account,project,started\n{GONE},New boiler,2022-03-10\n", inbox / "projects.csv")
    run_lake([inbox], lake, **own)
    for account in (GONE, "pool"):
        given = ["verdict", account, SPIKE_DAY, "--dismiss", "--note", f"asked {GONE}"]
        assert gasclean(*given, "--lake", lake.path).exit_code == 0
    save(f'["New", "{GONE}: high", "info"]', lake.outbox / "20240101T000000000000-key.json")
    lake.studies.mkdir()
    pd.DataFrame({"account": [GONE, "hall"]}).to_parquet(lake.studies / "backtests.parquet")
    with duckdb.connect(lake.database) as db:
        db.execute("CREATE TABLE mine AS SELECT 7 AS n; CREATE VIEW my_view AS FROM accounts")
        db.execute("CREATE TABLE t (n INT); CREATE VIEW broken AS FROM t; DROP TABLE t")
    return folder


@pytest.fixture
def lake(used, tmp_path):
    return Lake(shutil.copytree(used / "lake", tmp_path / "lake"))


def naming(lake, *words):
    """The files that hold any of these words, as bytes or once they are decompressed."""
    found = []
    for file in filter(Path.is_file, lake.path.rglob("*")):
        text = file.read_bytes().decode("latin-1")
        if file.suffix == ".parquet":
            text += repr(pd.read_parquet(file).to_dict("list"))
        if file == lake.database:
            names = rows(lake, "SELECT table_name FROM duckdb_tables()")
            text += "".join(repr(rows(lake, f"SELECT t::VARCHAR FROM {n} t")) for (n,) in names)
        found += [str(file.relative_to(lake.path))] if any(word in text for word in words) else []
    return found


def without(tables, account):
    return {name: [row for row in found if row[0] != account] for name, found in tables.items()}


def unranked(lake):
    """`contents`, less each event's place among all the others."""
    events = rows(lake, "SELECT account, * EXCLUDE (rank) FROM events ORDER BY ALL")
    return contents(lake) | {"events": events}


def test_the_manuals_example_leaves_the_name_in_no_file_and_the_others_as_they_were(used, lake):
    page = (DOCS / "operations.md").read_text(encoding="utf-8")
    trial, real = (shlex.split(line)[1:] for line in re.findall(r"gasclean erase \S+.*", page))
    before, named = unranked(lake), naming(lake, GONE)
    assert {path.split("/")[0] for path in named} >= {"raw", "retained", "results", "published"}

    said = gasclean(*trial, "--lake", lake.path).stdout
    assert f"Would erase {GONE}: 197 rows in 5 files, 1 verdict" in said
    assert naming(lake, GONE) == named

    assert f"Erased {GONE}" in gasclean(*real, "--lake", lake.path).stdout
    assert naming(lake, GONE, "Ada Okafor", "New boiler") == []
    assert unranked(lake) == without(before, GONE)
    assert rows(lake, "SELECT account, note FROM verdicts") == [("pool", "asked (erased)")]
    assert rows(lake, "SELECT n, count(*) FROM mine, my_view GROUP BY n") == [(7, 2)]
    comments = "SELECT count(*) FROM duckdb_columns() WHERE comment IS NULL AND table_name = "
    assert one(lake, comments + "'events'") == one(lake, comments + "'portfolio_date'") == 0

    save((used / "inbox" / "gas.csv").read_text() + "\n", lake.path.parent / "again.csv", day=9)
    assert run_lake([used / "inbox"], lake).tally.computed == 0
    run_lake([lake.path.parent / "again.csv"], lake)
    assert naming(lake, GONE) == []


class KilledError(Exception):
    pass


def test_the_next_run_finishes_an_erasure_that_was_killed(lake, monkeypatch):
    def kill(*_):
        raise KilledError

    for file in lake.results.glob("*/events.parquet"):
        file.write_bytes(b"damaged, which must not stop it")
    for module, step in ((disk, "move_in"), (records, "erase_verdicts"), (tables, "open_engine")):
        with monkeypatch.context() as patch, pytest.raises(KilledError):
            done = getattr(module, step)
            # The first kill comes once the names are noted, as the first raw file is replaced.
            spared = lambda *a, done=done: (done if a[-1].suffix == ".json" else kill)(*a)  # noqa: E731
            patch.setattr(module, step, spared if module is disk else kill)
            erasure.erase(lake, [GONE], print)
        assert one(lake, "SELECT count(*) FROM accounts") == 3
    run_lake([], lake)
    assert naming(lake, GONE) == []
    assert one(lake, "SELECT count(*) FROM accounts") == 2


def test_a_parent_is_summed_again_without_an_erased_part(tmp_path):
    lake = Lake(tmp_path / "lake")
    save(daily("hall", GONE, "flat", days=30), tmp_path / "in" / "gas.csv")
    links = f"account,parent\ncampus,\nhall,campus\n{GONE},campus\nflat,{GONE}\n"
    save(links, tmp_path / "in" / "accounts.csv")
    run_lake([tmp_path / "in"], lake)
    erasure.erase(lake, [GONE], print)
    assert naming(lake, GONE) == []
    totals = dict(rows(lake, "SELECT account, sum(observed) FROM clean_series GROUP BY 1"))
    assert totals.keys() == {"campus", "hall", "flat"}
    assert totals["campus"] == pytest.approx(totals["hall"])


def test_an_unknown_account_erases_nothing(lake):
    with pytest.raises(GascleanError, match=r"no account mrs-okafo\. Nothing"):
        gasclean("erase", "hall", "mrs-okafo", "--yes", "--lake", lake.path)
    assert not lake.erased.exists()
