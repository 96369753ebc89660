import gc
import logging
import os
import subprocess
import sys
import tempfile
import threading
from dataclasses import replace

import numpy as np
import pandas as pd
import psutil
import pytest
from prophet import Prophet

from gasclean_core.detectors import prophet, stan
from gasclean_core.domain.series import Account, bare_series
from gasclean_core.domain.stored_fits import fit_date
from tests.made_up import days_of, heated


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """An empty folder in which temporary files are made."""
    folder = tmp_path / "scratch"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.setattr(stan, "_THREAD", threading.local())
    return folder


@pytest.fixture
def program(tmp_path, monkeypatch):
    """Puts a shell script in the place of the Stan program."""

    def program(script):
        path = tmp_path / "stan"
        path.write_text(f"#!/bin/sh\n{script}\n")
        path.chmod(0o755)
        monkeypatch.setattr(stan, "PROGRAM", str(path))

    return program


@pytest.mark.filterwarnings("ignore:The inplace keyword")  # of the stock class
def test_the_fit_and_interval_are_those_of_stock_prophet(run):
    account, _ = heated(800)
    use = account.series.observed + 0.1 * np.abs(np.arange(800) - 300)
    use[100:110] = np.nan
    trace = run("prophet", days_of(use)).trace

    frame = pd.DataFrame({"ds": account.series.start, "y": use})
    stock = Prophet(
        n_changepoints=prophet.CHANGEPOINTS,
        yearly_seasonality=prophet.DAILY_YEARLY_ORDER,
        weekly_seasonality=prophet.WEEKLY_ORDER,
        interval_width=0.95,
    )
    predicted = stock.fit(frame[frame.ds < fit_date(account.series)]).predict(frame)
    reach = np.nanmean(trace.upper - trace.fitted)
    assert np.nanmax(np.abs(trace.fitted - predicted.yhat)) < 0.03 * reach
    assert reach == pytest.approx((predicted.yhat_upper - predicted.yhat_lower).mean() / 2, 0.02)


@pytest.mark.filterwarnings("ignore:The inplace keyword")
@pytest.mark.parametrize(("bend", "noise"), [(0, 8), (2, 1), (4, 3), (1, 20)])
def test_monthly_fits_are_those_of_stock_prophet(run, bend, noise):
    edges, month = np.arange("2015-01", "2021-02", dtype="M8[M]").astype("M8[D]"), np.arange(72)
    rate = 150 + 60 * np.cos(month * np.pi / 6) + bend * np.abs(month - 30)
    rate += np.random.default_rng(bend).normal(0, noise, 72)
    rate[40:42] = np.nan
    series = bare_series(edges[:-1], edges[1:], rate * np.diff(edges).astype(float))
    trace = run("prophet", Account(series)).trace

    frame = pd.DataFrame({"ds": series.start, "y": rate})
    stock = Prophet(
        n_changepoints=prophet.CHANGEPOINTS,
        yearly_seasonality=prophet.MONTHLY_YEARLY_ORDER,
        uncertainty_samples=0,
    )
    predicted = stock.fit(frame).predict(frame).yhat
    reach = 1.96 * stock.params["sigma_obs"].item() * stock.y_scale
    assert np.nanmax(np.abs(trace.fitted / series.days - predicted)) < 0.01 * reach


def test_about_one_valid_point_in_twenty_is_outside(flagged):
    use = 500 + 100 * np.cos(np.arange(1500) / 58.13) + np.random.default_rng(0).normal(0, 20, 1500)
    assert 55 <= len(flagged("prophet", days_of(use))) <= 95


def test_holidays_are_learnt(flagged):
    use = np.random.default_rng(0).uniform(95, 105, 730)
    closed = list(range(20, 730, 61))
    use[closed] = 40
    account = days_of(use)
    assert flagged("prophet", account) == closed
    told = replace(account, holidays=account.series.start[closed])
    assert len(set(flagged("prophet", told)) & set(closed)) <= 1  # as one in twenty may be


def test_it_is_repeatable_silent_and_tidy(run, scratch, caplog, capfd):
    account, _ = heated(70, billed=True)
    with caplog.at_level(logging.DEBUG):
        first, second = run("prophet", account), run("prophet", account)
    assert np.array_equal(first.trace.fitted, second.trace.fitted)
    assert (caplog.text, *capfd.readouterr(), list(scratch.glob("*/*"))) == ("", "", "", [])


def test_a_hung_fit_is_killed_and_recorded(run, scratch, program):
    program("exec sleep 600")
    result = run("prophet", heated(60)[0], prophet_timeout_seconds=0.2)
    assert (result.status, result.reason) == (
        "failed",
        "TimeoutError: the fit timed out after 0.2 s",
    )
    assert "sleep" not in [child.name() for child in psutil.Process().children()]
    assert list(scratch.glob("*/*")) == []


@pytest.mark.filterwarnings("ignore:The inplace keyword")
@pytest.mark.parametrize("broken", ["program", "output", "import"])
def test_stock_prophet_takes_over_when_ours_fails(run, program, monkeypatch, caplog, broken):
    account, _ = heated(200)
    ours = run("prophet", account).trace
    if broken == "import":
        monkeypatch.setitem(sys.modules, "gasclean_core.detectors.lean_prophet", None)
    else:
        program("exit 70" if broken == "program" else "echo a,b > fit.csv")
    prophet._warn_once.cache_clear()
    stock = run("prophet", account).trace
    reach = np.mean(ours.upper - ours.fitted)
    assert np.abs(stock.upper - ours.upper).max() < 0.05 * reach
    assert [record.name for record in caplog.records] == [prophet.__name__]


def test_a_fit_that_fails_both_ways_says_why(run, program, monkeypatch):
    program("exit 70")
    monkeypatch.setattr(prophet, "Prophet", None)
    assert run("prophet", heated(60)[0]).reason.startswith("TypeError: ")


def test_a_perfect_fit_needs_no_fallback(run, monkeypatch):
    monkeypatch.setattr(prophet, "Prophet", None)
    use = np.tile([5.0, 5, 5, 5, 5, 1, 1], 20)
    assert run("prophet", days_of(use)).trace.fitted == pytest.approx(use, abs=1e-3)


def test_on_windows_the_program_is_told_where_its_library_is(run, program, monkeypatch, tmp_path):
    library = tmp_path / "cmdstan-9.9/stan/lib/stan_math/lib/tbb"
    library.mkdir(parents=True)
    program(f'echo "$PATH" > "{tmp_path}/seen"; exec "{stan.PROGRAM}" "$@"')
    monkeypatch.setattr(stan.platform, "system", lambda: "Windows")
    monkeypatch.delenv("STAN_TBB", raising=False)
    assert run("prophet", heated(60)[0]).status == "ran"
    assert (tmp_path / "seen").read_text().startswith(f"{library};")


def test_a_threads_folder_goes_with_it(run, scratch):
    thread = threading.Thread(target=run, args=("prophet", heated(60)[0]))
    thread.start()
    thread.join()
    assert len(list(scratch.iterdir())) == 1
    del thread
    gc.collect()
    assert list(scratch.iterdir()) == []


def test_the_folder_of_a_killed_process_is_cleared(scratch):
    with subprocess.Popen([sys.executable, "-c", ""]) as ended:
        pass
    for pid in (ended.pid, os.getpid()):
        (scratch / f"{stan.FOLDER_PREFIX}{pid}-x").mkdir()
    stan.remove_abandoned_folders.__wrapped__()
    assert [path.name for path in scratch.iterdir()] == [f"{stan.FOLDER_PREFIX}{os.getpid()}-x"]
