"""A run does only the work that its change calls for, and still equals a run from scratch."""

import shutil
from collections import Counter

import pytest

from data_lake.ingest import sources
from data_lake.ingest.withdrawal import set_withdrawn
from data_lake.publish import database, publication
from data_lake.publish.refresh import as_published, refresh_accounts
from data_lake.store.lake import Lake
from data_lake.store.runs import open_run
from gasclean_core import detectors
from gasclean_core.detectors import clustering, regression
from gasclean_core.settings import Settings
from tests.lakes import contents, daily, rows, run_lake, save, weather

FITTING = {"detectors": {"use": ("regression", "clustering")}}
RUNS = "SELECT * FROM detector_runs ORDER BY ALL"


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("made")
    save(weather(), folder / "in" / "weather.csv")
    save(daily("A", "B", days=320), folder / "in" / "gas.csv")
    run_lake([folder / "in"], folder / "lake", **FITTING)
    return folder


@pytest.fixture
def lake(made, tmp_path):
    return Lake(shutil.copytree(made / "lake", tmp_path / "lake"))


@pytest.fixture
def calls(monkeypatch):
    """Counts the detectors' runs, and the calls that only their fitting makes."""
    counts = Counter()

    def count(module, name):
        function = getattr(module, name)
        monkeypatch.setattr(
            module, name, lambda *a, **k: counts.update([name]) or function(*a, **k)
        )

    count(detectors, "_run")
    count(regression, "_extreme")
    count(clustering, "kmeans")
    return counts


def test_strictness_and_verdicts_run_no_detector_again(made, lake, calls, tmp_path):
    before, stricter = rows(lake, RUNS), FITTING | {"analysis": {"strictness": 2}}
    assert run_lake([], lake, **stricter).tally.computed == 2
    refresh_accounts(lake, ["A"])
    assert (calls, rows(lake, RUNS)) == ({}, before)
    run_lake([made / "in"], tmp_path / "afresh", **stricter)
    assert contents(lake) == contents(tmp_path / "afresh")


def test_an_ordinary_night_refits_no_detector(made, lake, calls, tmp_path):
    refresh_accounts(lake, ["A"])  # which must carry the fits along
    tonight = save(daily("A", "B", days=321).groupby("account").tail(1), tmp_path / "day.csv", 2)
    assert run_lake([tonight], lake, **FITTING).tally.computed == 2
    assert calls == {"_run": 4}
    run_lake([made / "in", tonight], tmp_path / "afresh", **FITTING)
    assert calls["kmeans"] == 2
    assert contents(lake) == contents(tmp_path / "afresh")


def test_settings_for_some_accounts_recompute_only_those(lake):
    own = [{"match": "B", "forecast": {"days": 3}}]
    assert run_lake([], lake, **FITTING, accounts=own).tally.computed == 1
    days = dict(rows(lake, "SELECT account, count(*) FROM forecasts GROUP BY 1"))
    assert days == {"A": Settings().forecast.days, "B": 3}


def test_small_files_are_packed_and_only_changed_rows_are_replaced(tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "PACK_LOADS", 10)
    inbox, lake = tmp_path / "in", Lake(tmp_path / "lake")
    for number in range(12):
        save(daily(f"A{number}", days=20), inbox / f"{number}.csv")
    run_lake([inbox], lake)
    assert len(as_published(lake, tmp_path)[1].files("gas")) == 4  # loads 1 to 9, and three more

    with monkeypatch.context() as patch:
        patch.setattr(publication, "REFILL_GROWTH", 100)  # a small file soon doubles
        patch.setattr(database, "create_tables", None)  # which only a refill calls
        new = daily("A1", days=22)[20:].to_csv(index=False) + "A2,someday,1,therms\n"
        assert run_lake([save(new, inbox / "new.csv", day=2)], lake).tally.computed == 1
        with open_run(lake, "withdraw", Settings(), print) as run:
            set_withdrawn(run, [str(inbox / "3.csv")], withdrawn=True)
        assert run_lake([], lake).tally.computed == 0
    (inbox / "3.csv").unlink()
    run_lake([inbox], tmp_path / "afresh")
    assert contents(lake) == contents(tmp_path / "afresh")
