from datetime import date

import pandas as pd
import pytest

import gasclean_core
from data_lake.plan.inputs import Inputs
from data_lake.plan.jobs import CHUNK_WORK, Job, share_out
from data_lake.store import results
from gasclean_core.detectors import stan
from gasclean_core.domain.errors import GascleanError
from gasclean_core.domain.records import Profile
from gasclean_core.output import steps
from tests.lakes import contents, daily, one, rows, run_lake, save, weather


def computed(*arguments, **keywords):
    summary = run_lake(*arguments, **keywords)
    latest = one(summary.lake, "SELECT arg_max(accounts_computed, run_id) FROM runs")
    assert latest == summary.tally.computed
    return latest


class KilledError(Exception):
    pass


def kill():
    raise KilledError


def test_nights_add_up_to_one_run_from_scratch(inbox, lake, tmp_path):
    assert computed([inbox], lake) == 3
    assert computed([inbox], lake) == 0
    save(daily("B", days=130)[120:], inbox / "tonight.csv", day=2)
    assert computed([inbox], lake) == 1
    save("account,name,unit\nC,Town hall,therms\nX,Not metered,kWh\n", inbox / "accounts.csv")
    assert computed([inbox], lake) == 1
    run_lake(sorted(inbox.iterdir(), reverse=True), tmp_path / "afresh", run={"workers": 5})
    assert contents(lake) == contents(tmp_path / "afresh")


def test_weather_counts_only_as_far_as_the_forecast(inbox, lake, tmp_path):
    run_lake([inbox], lake)
    save(weather(400), inbox / "weather.csv", day=2)
    assert computed([inbox], lake) == 0
    run_lake([inbox], tmp_path / "afresh")
    assert contents(lake) == contents(tmp_path / "afresh")
    save(weather()[133:134].assign(temperature_c=-5), inbox / "last day forecast.csv", day=3)
    assert computed([inbox], lake) == 3


def test_an_account_whose_station_is_unclear_says_so(tmp_path, lake):
    stations = {"A": "north", "B": " NORTH", "C": "west", "D": ""}
    gas = daily(*stations)
    save(gas.assign(station=gas.account.map(stations)), tmp_path / "in" / "gas.csv")
    save(weather(), tmp_path / "in" / "north.csv")
    with_weather = (
        "SELECT DISTINCT account FROM clean_series WHERE temperature_f IS NOT NULL ORDER BY 1"
    )
    run_lake([tmp_path / "in"], lake)
    assert len(rows(lake, with_weather)) == 4
    save(weather(station="southern"), tmp_path / "in" / "south.csv")
    assert computed([tmp_path / "in"], lake) == 2
    assert rows(lake, with_weather) == [("A",), ("B",)]
    unknown = "SELECT account FROM data_issues WHERE issue = 'unknown_station' ORDER BY 1"
    assert rows(lake, unknown) == [("C",), ("D",)]
    save("account,station\nC,southern\nD,north\n", tmp_path / "in" / "accounts.csv")
    assert computed([tmp_path / "in"], lake) == 2
    assert rows(lake, unknown) == []


def test_settings_and_new_methods_recompute_everything(inbox, lake, monkeypatch):
    run_lake([inbox], lake)
    assert computed([], lake, detectors={"use": ("regression", "rules")}) == 0
    assert computed([], lake, forecast={"days": 3}) == 3
    monkeypatch.setattr(gasclean_core, "METHODS_VERSION", -1)
    upgraded, again = (run_lake([], lake, forecast={"days": 3}) for _ in range(2))
    assert (upgraded.tally.computed, again.tally.computed) == (3, 0)
    assert ["methods differ" in each.lines[0] for each in (upgraded, again)] == [True, False]


def test_a_failed_account_costs_no_other_and_is_tried_again(inbox, lake, monkeypatch):
    wrangle = steps.wrangle_account

    def fail_on_b(records, profile, settings):
        return 1 / 0 if profile.account == "B" else wrangle(records, profile, settings)

    with monkeypatch.context() as patch:
        patch.setattr(steps, "wrangle_account", fail_on_b)
        assert run_lake([inbox], lake).status == 1
    assert rows(lake, "SELECT status FROM accounts ORDER BY account") == [
        ("ok",),
        ("failed",),
        ("ok",),
    ]
    assert computed([inbox], lake) == 1
    assert rows(lake, "SELECT status, accounts_failed FROM runs") == [("partial", 1), ("ok", 0)]


def test_a_hung_prophet_fit_is_a_failed_detector_and_is_tried_again(tmp_path, lake, monkeypatch):
    file = save(daily("A", days=800), tmp_path / "gas.csv")
    sleeper = save("#!/bin/sh\nexec sleep 600\n", tmp_path / "stan")
    sleeper.chmod(0o755)
    detectors = {"use": ("rules", "prophet"), "prophet_timeout_seconds": 3}
    status = "SELECT status FROM detector_runs WHERE detector = 'prophet'"
    with monkeypatch.context() as patch:
        patch.setattr(stan, "PROGRAM", str(sleeper))
        run_lake([file], lake, detectors=detectors)
    assert (one(lake, status), one(lake, "SELECT status FROM accounts")) == ("failed", "ok")
    assert computed([file], lake, detectors=detectors) == 1
    assert one(lake, status) == "ran"


def test_a_backfill_recomputes_all_or_those_that_match(inbox, lake):
    assert computed([inbox], lake, redo="A") == 1
    assert computed([inbox], lake) == 2
    assert computed([], lake, redo="*") == 3
    assert computed([], lake, redo="[AB]") == 2
    with pytest.raises(GascleanError, match="no account matches 'Z"):
        run_lake([], lake, redo="Z*")


def test_an_interrupted_backfill_resumes_even_after_a_nightly_run(inbox, lake):
    run_lake([inbox], lake)
    with pytest.raises(KilledError):
        run_lake([], lake, redo="[AB]", before_publishing=kill)
    assert computed([inbox], lake) == 0
    assert computed([], lake, redo="*") == 1
    assert computed([], lake, redo="*") == 3
    assert one(lake, "SELECT status FROM runs WHERE run_id = 2") == "interrupted"


def test_an_interrupted_runs_results_are_not_used_under_other_settings(inbox, lake):
    with pytest.raises(KilledError):
        run_lake([inbox], lake, before_publishing=kill, forecast={"days": 3})
    assert computed([inbox], lake) == 3
    assert len(list(lake.results.iterdir())) == 1


def test_results_that_are_mostly_out_of_date_are_rewritten_without_them(inbox, lake):
    run_lake([inbox], lake)
    before = contents(lake)
    assert computed([], lake, redo="[AB]") == 2
    assert contents(lake) == before
    kept = pd.concat(pd.read_parquet(file) for file in lake.results.glob("*/accounts.parquet"))
    assert sorted(kept.account) == ["A", "B", "C"]
    assert set(results.read_traces(lake, ["C", "nobody"])["account"].to_pylist()) == {"C"}


def test_chunks_cover_every_account_once_and_share_the_work_evenly():
    inputs = Inputs(Profile("A"), None, None, 84, "", "", date(2016, 1, 1), date(2022, 11, 5), "")
    jobs = [Job(f"{number:04d}", inputs) for number in range(2000)]
    batches = list(share_out(jobs, workers=2))
    assert [job for batch in batches for job in batch] == jobs
    sizes = list(map(len, batches))
    assert len(sizes) % 2 == 0
    assert CHUNK_WORK / 2 < min(sizes) <= max(sizes) <= min(sizes) + 1 <= CHUNK_WORK
    assert [len(batch) for batch in share_out(jobs[:3], workers=8)] == [3]
