"""Real changes of use are reported in plain words, followed by the model, and never repaired."""

import re

import numpy as np
import pytest

from tests.gasclean_core.buildings import bills, causes, changed, cleaned, days, weather

OUTSIDE = weather(4)
AIR = OUTSIDE["temperature_f"].to_numpy()
DAYS = days(OUTSIDE)
HOT_WATER = days(OUTSIDE, base=12, slope=0)["consumption"].to_numpy()
ONSET = 915  # 2 January
GRAINS = pytest.mark.parametrize("as_read", [lambda daily: daily, bills], ids=["days", "bills"])
LATER = slice(ONSET, None)


def untouched(readings):
    result = cleaned(readings, OUTSIDE)
    assert result.series["cleaned"].tolist() == readings["consumption"].tolist()
    return result


def days_late(result):
    return (result.anomalies["period_start"] - OUTSIDE["date"][ONSET]).dt.days.tolist()


@GRAINS
@pytest.mark.parametrize(
    ("rows", "change", "words"),
    [
        (LATER, lambda use: use * 1.5, r"\(up (4|5)\d%\) and stays\. "),
        (LATER, lambda use: use * 0.6, r"\(down (3|4)\d%\) and stays\. "),
        (LATER, lambda use: use + 60, r"mostly in base load \(from \S+ to (9|10)\d"),
        (LATER, HOT_WATER[LATER], r"\(down (8|9)\d%\)"),
        (
            slice(0, ONSET),
            HOT_WATER[:ONSET],
            r"from about 1\d\S* to \S+ therms a day and stays",
        ),
    ],
    ids=["rise", "fall", "leak", "heat pump", "new boiler"],
)
def test_a_sudden_change_is_one_level_shift(as_read, rows, change, words):
    result = untouched(as_read(changed(DAYS, rows, change)))
    assert result.anomalies["cause"].tolist() == ["level_shift"]
    assert abs(days_late(result)[0]) <= 31
    assert re.search(words, result.anomalies["explanation"][0])
    last_year = result.series[result.series["period_start"] >= "2024-07-01"]
    assert last_year["expected"].sum() == pytest.approx(last_year["observed"].sum(), rel=0.05)


def test_a_leak_is_sized_by_the_gas_that_it_loses_in_a_year():
    [sentence] = untouched(changed(DAYS, LATER, lambda use: use + 60)).anomalies["explanation"]
    stake = re.search(r"That is about ([\d,]+) therms more a year", sentence)[1]
    assert float(stake.replace(",", "")) == pytest.approx(60 * 365, rel=0.1)


@GRAINS
def test_a_meter_that_slows_by_degrees_is_drift(as_read):
    slowing = changed(DAYS, slice(800, None), lambda use: use * np.linspace(1, 0.5, len(use)))
    assert untouched(as_read(slowing)).anomalies["cause"].tolist() == ["drift"]


@GRAINS
def test_a_spell_that_ends_is_two_level_shifts(as_read):
    result = untouched(as_read(changed(DAYS, slice(ONSET, ONSET + 300), lambda use: use / 2)))
    assert result.anomalies["cause"].tolist() == ["level_shift"] * 2
    assert days_late(result) == pytest.approx([0, 300], abs=31)
    assert "goes back" in result.anomalies["explanation"][1]


def test_a_change_seen_only_in_summer_is_not_projected_onto_the_winter():
    result = cleaned(changed(DAYS[:1195], slice(1066, None), lambda use: use * 4), OUTSIDE)
    [sentence] = result.anomalies.query("cause == 'level_shift'")["explanation"]
    assert "mostly in base load" in sentence


def test_a_furnace_that_runs_only_in_hard_cold_keeps_its_gas():
    assert causes(untouched(bills(changed(DAYS, np.quantile(AIR, 0.06) < AIR, 0)))) == {}


def test_a_supply_curtailed_on_the_coldest_days_gains_no_gas():
    assert causes(untouched(changed(DAYS, np.quantile(AIR, 0.01) > AIR, 0))) == {}


def test_a_supply_curtailed_once_is_reported_and_kept():
    outside = OUTSIDE.copy()
    outside.loc[560:562, "temperature_f"] = AIR.min() - 2
    result = cleaned(changed(days(outside), slice(560, 563), 0), outside)
    assert result.series["cleaned"][560:563].tolist() == [0, 0, 0]
    assert "may have been curtailed" in result.anomalies["explanation"][0]


def test_closed_weekends_in_hard_cold_are_no_curtailment():
    outside, weekend = OUTSIDE.copy(), OUTSIDE["date"].dt.day_of_week > 4
    coldest = weekend & outside.index.isin(range(550, 575))
    outside.loc[coldest, "temperature_f"] = AIR.min() - 2
    series = cleaned(days(outside, weekend=0.3), outside).series[coldest]
    assert series["expected"].to_numpy() == pytest.approx(series["observed"], rel=0.3)


def test_a_boiler_that_is_run_in_spells_is_left_alone():
    rng = np.random.default_rng(3)
    on = np.repeat(rng.random(len(DAYS) // 10) < 0.35, 10) & (AIR < 55)
    untouched(changed(DAYS, ~on, HOT_WATER[~on]))


def test_a_coarse_dial_that_ticks_less_often_is_no_change():
    use = np.where(np.arange(len(DAYS)) < ONSET, 0.066, 0.033)
    counted = bills(DAYS.assign(consumption=use), noise=0)
    counted["consumption"] = np.diff(np.floor(counted["consumption"].cumsum()), prepend=0)
    assert causes(untouched(counted)) == {}


@pytest.mark.parametrize("real_share", [0.25, 1.6], ids=["a credit", "a lump"])
def test_estimates_and_their_actual_read_keep_their_sum(real_share):
    readings = bills(DAYS)
    use = readings["consumption"].to_numpy()
    metered = real_share * use[16:21].sum()
    readings = changed(readings, 20, metered - use[16:20].sum())
    result = cleaned(readings.assign(estimated=readings.index.isin(range(16, 20))), OUTSIDE)
    shared = result.series["cleaned"].to_numpy()[16:21]
    assert shared.sum() == pytest.approx(metered)
    assert shared == pytest.approx(real_share * use[16:21], rel=0.2)
    assert causes(result) == dict.fromkeys(range(16, 21), "catch_up")


def test_an_actual_read_outranks_the_model():
    readings = changed(bills(DAYS), slice(17, 19), lambda use: use * 2)
    result = cleaned(readings.assign(estimated=readings.index == 17), OUTSIDE)
    assert result.series["cleaned"].tolist() == readings["consumption"].tolist()
    assert "an actual read confirms the total" in result.anomalies["explanation"][0]
