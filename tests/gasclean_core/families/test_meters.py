"""An account's meters, judged one by one."""

import numpy as np
import pandas as pd
import pytest

from gasclean_core import Settings, clean
from tests.lakes import weather

DAYS = 730
AIR = weather(DAYS)
SPELL = slice(400, 415)


def gates(*sizes):
    rng = np.random.default_rng(1)
    demand = (40 + 5 * np.maximum(18 - AIR.temperature_c.to_numpy(), 0)) * rng.normal(1, 0.06, DAYS)
    return {f"G{at}": size * demand * rng.normal(1, 0.02, DAYS) for at, size in enumerate(sizes, 1)}


def cleaned(meters, monthly=False):
    frames = [
        pd.DataFrame({"date": AIR.date, "meter": name, "consumption": use}).dropna()
        for name, use in meters.items()
    ]
    readings = pd.concat(frames, ignore_index=True)
    if monthly:
        months = readings.groupby(["meter", readings.date.dt.to_period("M").rename("month")])
        readings = months.agg(
            start=("date", "min"), end=("date", "max"), consumption=("consumption", "sum")
        )
        readings = readings.reset_index().drop(columns="month")
    settings = Settings(detectors={"use": ("rules",)})
    return clean(readings.assign(account="a", unit="therms"), AIR, settings)


def causes(result):
    return result.anomalies.drop_duplicates("event_id").cause.tolist()


@pytest.mark.parametrize(
    ("factor", "cause"), [(0, "dropout"), (0.1, "unit_error"), (None, "stuck")]
)
def test_one_small_meters_fault_is_found_named_and_repaired(factor, cause):
    meters = gates(6, 5, 1)
    true = sum(meters.values())
    meters["G3"][SPELL] = 99 if factor is None else factor * meters["G3"][SPELL]
    result = cleaned(meters)
    assert causes(result) == [cause]
    assert "on meter G3" in result.anomalies.explanation[0]
    assert result.series.corrected.to_numpy() == pytest.approx(true, rel=0.006)


def test_an_outage_of_every_meter_is_one_event():
    meters = gates(3, 2, 1)
    true = sum(meters.values())
    for use in meters.values():
        use[SPELL] = 0
    result = cleaned(meters)
    assert causes(result) == ["dropout"]
    assert result.series.corrected[SPELL].sum() == pytest.approx(true[SPELL].sum(), rel=0.08)


@pytest.mark.parametrize("takers", [["G2"], ["G2", "G3", "G4"]])
def test_gas_that_moves_between_meters_is_left_alone(takers):
    meters = gates(4, 2, 2, 2)
    for name in takers:
        meters[name][SPELL] += meters["G1"][SPELL] / len(takers)
    meters["G1"][SPELL] = 0
    result = cleaned(meters)
    assert causes(result) == ["rerouted"]
    assert result.series.cleaned.tolist() == result.series.observed.tolist()


@pytest.mark.parametrize("monthly", [False, True])
@pytest.mark.parametrize("change", ["added", "retired", "handed over", "left reading zero"])
def test_a_meter_that_comes_or_goes_is_no_fault(change, monthly):
    meters, at = gates(2, 2), 396
    if change == "added":
        meters["G2"][:at] = np.nan
    elif change == "left reading zero":
        meters["G3"] = np.where(np.arange(DAYS) >= at, meters["G2"], np.nan)
        meters["G2"][at:] = 0
    else:
        meters["G1"][at:] += (change == "handed over") * meters["G2"][at:]
        meters["G2"][at:] = np.nan
    result = cleaned(meters, monthly)
    assert causes(result) == []
    assert result.series.cleaned.tolist() == result.series.observed.tolist()


def test_a_new_meter_that_counts_in_tens_is_a_unit_error_of_that_meter():
    meters, at = gates(3, 4, 2), 485
    true = sum(meters.values()).sum()
    meters["NEW"] = np.where(np.arange(DAYS) >= at, meters["G2"] / 10, np.nan)
    meters["G2"][at:] = np.nan
    result = cleaned(meters, monthly=True)
    assert causes(result) == ["unit_error"]
    assert "10 times too small" in result.anomalies.explanation[0]
    assert "meter NEW" in result.anomalies.explanation[0]
    assert result.series.corrected.sum() == pytest.approx(true)
