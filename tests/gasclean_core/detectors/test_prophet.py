import logging
import os
import subprocess
import sys
import tempfile
from dataclasses import replace

import numpy as np
import pandas as pd
import psutil
import pytest
from prophet import Prophet

from gasclean_core.detectors import prophet, stan
from tests.made_up import days_of, heated


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """An empty folder in which temporary files are made."""
    folder = tmp_path / "scratch"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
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
    predicted = stock.fit(frame).predict(frame)
    reach = np.nanmean(trace.upper - trace.fitted)
    assert np.nanmax(np.abs(trace.fitted - predicted.yhat)) < 0.03 * reach
    assert reach == pytest.approx((predicted.yhat_upper - predicted.yhat_lower).mean() / 2, 0.02)


def test_about_one_sound_point_in_twenty_is_outside(flagged):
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
    assert (caplog.text, *capfd.readouterr(), list(scratch.iterdir())) == ("", "", "", [])


def test_a_hung_fit_is_killed_and_recorded(run, scratch, program):
    program("exec sleep 600")
    result = run("prophet", heated(60)[0], prophet_timeout_seconds=0.2)
    assert (result.status, result.reason) == (
        "failed",
        "TimeoutError: the fit timed out after 0.2 s",
    )
    assert "sleep" not in [child.name() for child in psutil.Process().children()]
    assert list(scratch.iterdir()) == []


def test_newton_takes_over_where_lbfgs_stalls(run, program):
    program(f'case "$*" in *lbfgs*) exit 1;; esac; exec "{stan.PROGRAM}" "$@"')
    assert run("prophet", heated(60, billed=True)[0]).status == "ran"


def test_a_fit_that_fails_says_why(run, program):
    program("echo no progress; exit 70")
    reason = run("prophet", heated(60)[0]).reason
    assert reason == "RuntimeError: Stan ended with status 70: no progress"


def test_the_folder_of_a_killed_process_is_cleared(scratch):
    with subprocess.Popen([sys.executable, "-c", ""]) as ended:
        pass
    for pid in (ended.pid, os.getpid()):
        (scratch / f"{stan.FOLDER_PREFIX}{pid}-x").mkdir()
    stan.remove_abandoned_folders.__wrapped__()
    assert [path.name for path in scratch.iterdir()] == [f"{stan.FOLDER_PREFIX}{os.getpid()}-x"]
