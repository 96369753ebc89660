import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gasclean_core.detectors import FITTING, REGISTRY, rules, run_detectors, run_fitting_detectors
from gasclean_core.domain.findings import Fit
from gasclean_core.domain.stored_fits import Fits, fitted_periods, using
from gasclean_core.settings import Settings
from gasclean_core.settings.detectors import DETECTOR_NAMES
from tests.made_up import days_of, heated, moved, with_values

DECOMPOSERS = ("stl", "prophet", "clustering")


def by_name(account, fit):
    return {run.detector: run for run in run_detectors(account, fit, Settings())}


def test_every_name_in_the_settings_is_registered():
    assert tuple(REGISTRY) == DETECTOR_NAMES


@pytest.mark.parametrize("billed", [False, True])
def test_all_find_a_gross_spike_and_give_limits_that_it_breaks(billed):
    account, fit = heated(90 if billed else 500, billed)
    account = moved(account, fit, {40: 70})
    runs = by_name(account, fit)
    assert runs.pop("limits").status == "skipped"
    assert not runs.pop("rules").trace.flag.any()
    for name, run in runs.items():
        assert run.trace.flag[40], name
        assert np.nanargmax(run.trace.score) == 40, name
        assert run.trace.lower[40] < run.trace.upper[40] < account.series.observed[40], name


def test_a_new_day_is_judged_against_the_stored_fits_as_it_would_be_from_scratch():
    account, fit = heated(500)
    assert fitted_periods(account.series) < 499
    tonight, yesterday = moved(account, fit, {499: 70}), days_of(account.series.observed[:499])
    with using(Fits()) as before:
        run_fitting_detectors(replace(account, series=yesterday.series), Settings())
    with using(Fits(before.used)) as after:
        runs = run_fitting_detectors(tonight, Settings())
    assert after.used == before.used and len(after.used) == len(FITTING)
    for run, fresh in zip(runs, run_fitting_detectors(tonight, Settings()), strict=True):
        assert run.trace.flag[499], run.detector
        np.testing.assert_equal(vars(run.trace), vars(fresh.trace))


def test_limits_stand_in_under_fifty_points():
    runs = by_name(*heated(49, billed=True))
    assert {runs[name].reason for name in DECOMPOSERS} == {"49 points; needs 50"}
    assert runs["limits"].status == "ran"
    assert by_name(*heated(50))["stl"].status == "ran"


@pytest.mark.parametrize(("missing", "status"), [(9, "ran"), (10, "skipped")])
def test_limits_stand_in_from_a_tenth_missing(missing, status):
    account, fit = heated(100)
    runs = by_name(with_values(account, dict.fromkeys(range(20, 20 + missing), np.nan)), fit)
    assert {runs[name].status for name in DECOMPOSERS} == {status}
    assert runs["limits"].status != status


def test_gaps_and_partial_days_are_not_judged(partial):
    account, fit = heated(200)
    for run in run_detectors(partial(with_values(account, {5: np.nan}), 30), fit, Settings()):
        if run.trace:
            assert not run.trace.flag[[5, 30]].any(), run.detector
            assert np.flatnonzero(np.isnan(run.trace.score)).tolist() == [5, 30], run.detector


def test_a_constant_series_is_skipped_with_its_reason():
    runs = by_name(days_of([7] * 80), Fit(np.full(80, 7.0), np.ones(80)))
    assert not runs["rules"].trace.flag.any()
    assert {runs[name].reason for name in (*DECOMPOSERS, "regression")} == {"use is constant"}


def test_a_wobble_in_a_flat_series_is_within_every_floor():
    account = days_of([100] * 40 + [100.5] + [100] * 40)
    runs = by_name(account, Fit(np.full(81, 100.0), np.ones(81)))
    assert [name for name, run in runs.items() if run.trace and run.trace.flag.any()] == []


def test_a_failure_is_recorded_and_the_rest_run(monkeypatch):
    monkeypatch.setattr(rules, "detect", lambda data: 1 / 0)
    runs = by_name(*heated(60))
    assert runs["rules"].status == "failed"
    assert runs["rules"].reason == "ZeroDivisionError: division by zero"
    assert runs["regression"].status == "ran"


@pytest.mark.filterwarnings("error::RuntimeWarning")
@given(
    st.lists(st.sampled_from([0, 1, 1, 2.5, -3, 1e9, 1e-6, np.nan]), max_size=6),
    st.sampled_from([0, 1, 14, 60]),
    st.sampled_from([0.0, 1.0, np.nan]),
)
def test_none_fails_on_odd_series(head, length, body):
    account = days_of(head + [body] * length)
    size = len(account.series)
    runs = run_detectors(account, Fit(np.ones(size), np.ones(size)), Settings())
    assert [run.reason for run in runs if run.status == "failed"] == []


def test_heavy_libraries_load_only_with_their_detector():
    code = """
import sys
from gasclean_core.detectors import preload
preload(["rules", "regression"])
print(sorted({"prophet", "statsmodels", "sklearn"} & set(sys.modules)))
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "[]"
