"""Each cause is found, named and given its own repair."""

import numpy as np
import pytest

from gasclean_core import Settings, clean
from tests.gasclean_core.buildings import bills, causes, changed, cleaned, days, weather

OUTSIDE = weather(5)
DAYS = days(OUTSIDE[:1095])
BILLS = bills(days(OUTSIDE))


def lumped(use, kept=0.0):
    return np.append(use[:-1] * kept, use.sum() - use[:-1].sum() * kept)


# The rows, what happens to them, the cause, and how near the truth the repair must come.
IN_DAYS = [
    (slice(200, 201), np.negative, "negative", 0),
    (slice(200, 201), -3.0, "negative", 0.15),
    (slice(200, 207), 0, "dropout", 0.15),
    (slice(480, 590), 0, "dropout", 0.2),
    (slice(200, 205), lumped, "catch_up", 0.15),
    (slice(200, 210), lumped, "catch_up", 0.15),
    (slice(200, 201), lambda use: use * 10, "unit_error", 0),
    (slice(200, 201), lambda use: use / 10, "low", 0.15),  # mostly an outage of some hours
    (slice(200, 290), lambda use: use * 100, "unit_error", 0),
    (slice(200, 230), lambda use: use / 10, "unit_error", 0),
    (slice(0, 600), lambda use: use * 35.3147, "unit_error", 0),
    (slice(1090, 1095), lambda use: use * 1000, "unit_error", 0),
    (slice(1094, 1095), lambda use: use * 3, "high", 0.15),
    (slice(200, 204), lambda use: use + 150, "high", 0.15),
    (slice(200, 203), lambda use: use * 0.45, "low", 0.15),
]
IN_BILLS = [
    (slice(18, 19), np.negative, "negative", 0),
    (slice(18, 19), 0, "dropout", 0.15),
    (slice(12, 15), 0, "dropout", 0.15),  # a summer, on a base load that never otherwise stops
    (slice(17, 20), lambda use: lumped(use, 0.3), "catch_up", 0.15),
    (slice(17, 20), lambda use: lumped(use, 0.1), "catch_up", 0.15),
    (slice(18, 19), lambda use: use * 10, "unit_error", 0),
    (slice(18, 21), lambda use: use / 10, "unit_error", 0),
    (slice(0, 30), lambda use: use * 10, "unit_error", 0),
    (slice(50, 57), lambda use: use * 10, "unit_error", 0),
    (slice(18, 19), lambda use: use * 1.8, "high", 0.15),
    (slice(18, 19), lambda use: use * 0.5, "low", 0.15),
]


@pytest.mark.parametrize(
    ("valid", "rows", "change", "cause", "tolerance"),
    [(DAYS, *case) for case in IN_DAYS] + [(BILLS, *case) for case in IN_BILLS],
)
def test_a_fault_is_named_and_repaired(valid, rows, change, cause, tolerance):
    faulty = changed(valid, rows, change)
    result = cleaned(faulty, OUTSIDE)
    assert causes(result) == dict.fromkeys(range(rows.start, rows.stop), cause)
    assert result.anomalies["event_id"].nunique() == 1
    assert result.series["observed"].tolist() == faulty["consumption"].tolist()
    truth = valid["consumption"].to_numpy()
    assert result.series["cleaned"].to_numpy() == pytest.approx(truth, rel=tolerance + 1e-9)
    assert set(result.series["status"][rows]) == {"repaired"}
    burnt = cause in ("high", "low") and result.anomalies["nature"][0] == "unclear"
    assert (result.anomalies["nature"][0] == "metering") != burnt
    same = result.series["observed" if burnt else "cleaned"]
    assert result.series["corrected"].tolist() == same.tolist()
    if cause == "catch_up":
        assert result.series["cleaned"].sum() == pytest.approx(truth.sum())


def test_a_frozen_meter_keeps_its_last_valid_reading():
    result = cleaned(changed(DAYS, slice(120, 135), DAYS["consumption"][120]), OUTSIDE)
    assert causes(result) == dict.fromkeys(range(121, 135), "stuck")
    assert result.series["cleaned"].to_numpy() == pytest.approx(DAYS["consumption"], rel=0.2)


def test_a_bill_spread_flat_keeps_its_total_and_gets_its_shape_back():
    result = cleaned(changed(DAYS, slice(120, 150), np.mean), OUTSIDE)
    assert causes(result) == dict.fromkeys(range(120, 150), "stuck")
    assert result.series["cleaned"].sum() == pytest.approx(DAYS["consumption"].sum())
    assert result.series["cleaned"].to_numpy() == pytest.approx(DAYS["consumption"], rel=0.2)


def test_an_estimate_too_high_is_settled_by_the_next_actual_read():
    faulty = changed(BILLS, slice(17, 19), lambda use: use + np.array([0.4, -0.4]) * use[1])
    result = cleaned(faulty.assign(estimated=faulty.index == 17), OUTSIDE)
    assert causes(result) == {17: "catch_up", 18: "catch_up"}
    assert result.series["cleaned"].sum() == pytest.approx(BILLS["consumption"].sum())


def test_a_lump_after_missing_days_fills_them_and_no_gas_is_added():
    faulty = changed(DAYS, slice(200, 205), lumped).drop(range(200, 204))
    result = cleaned(faulty, OUTSIDE)
    assert causes(result) == {204: "catch_up"}
    assert result.series["cleaned"].sum() == pytest.approx(DAYS["consumption"].sum())


def test_faults_inside_years_of_another_unit_are_judged_on_the_present_scale():
    faulty = changed(DAYS, slice(0, 600), lambda use: use * 100)
    faulty = changed(changed(faulty, 200, lambda use: use * 0.4), 250, lambda use: use * 10)
    result = cleaned(faulty, OUTSIDE)
    assert causes(result) == dict.fromkeys(range(600), "unit_error") | {200: "low"}
    assert result.anomalies["event_id"].nunique() == 3
    assert result.series["cleaned"].to_numpy() == pytest.approx(DAYS["consumption"], rel=0.2)
    assert "as read" in result.anomalies["explanation"][200]
    assert "% less than the weather explains" in result.anomalies["explanation"][200]


def test_a_slip_is_found_in_an_account_too_short_to_model():
    result = cleaned(changed(BILLS[:8], 4, lambda use: use * 100), OUTSIDE)
    assert (causes(result), result.status) == ({4: "unit_error"}, "too_short")
    assert result.series["cleaned"].to_numpy() == pytest.approx(BILLS["consumption"][:8])


def test_faults_are_found_without_weather():
    faulty = changed(changed(DAYS, 200, lambda use: use * 3), slice(560, 565), 0)
    found = causes(cleaned(faulty))
    assert found.items() >= ({200: "high"} | dict.fromkeys(range(560, 565), "dropout")).items()


def test_a_day_that_collapses_is_found_on_an_account_that_drifts():
    drift = np.exp(0.7 * np.sin(np.arange(1095) / 23))
    drifting = changed(days(OUTSIDE[:1095], slope=0), slice(None), lambda use: use * drift)
    result = cleaned(changed(drifting, 500, lambda use: use / 10), OUTSIDE)
    assert causes(result) == {500: "low"}


def test_many_large_spikes_are_no_habit():
    rows = np.arange(130, 1050, 45)
    assert set(causes(cleaned(changed(DAYS, rows, lambda use: use + 500), OUTSIDE))) == set(rows)


def test_a_high_is_certain_only_with_the_regression_test():
    faulty = changed(DAYS, 200, lambda use: use * 2)
    assert cleaned(faulty, OUTSIDE).anomalies["confidence"].tolist() == ["certain"]
    alone = clean(faulty, OUTSIDE, Settings(detectors={"use": ["rules"]}))
    assert alone.anomalies["confidence"].tolist() == ["likely"]


def test_strictness_raises_the_threshold():
    faulty = changed(DAYS, 200, lambda use: use * 1.5)
    assert causes(cleaned(faulty, OUTSIDE)) == {200: "high"}
    assert causes(cleaned(faulty, OUTSIDE, strictness=5)) == {}


def test_months_at_a_hundred_times_are_rescaled_even_if_use_changed_meanwhile():
    locked_down = changed(DAYS, slice(260, 380), lambda use: use * np.linspace(0.2, 1, 120))
    result = cleaned(changed(locked_down, slice(180, 380), lambda use: use * 100), OUTSIDE)
    assert result.series["cleaned"].sum() == pytest.approx(
        locked_down["consumption"].sum(), rel=0.05
    )


def test_a_meter_that_died_in_winter_is_still_dead_in_summer():
    dead = changed(days(OUTSIDE[:790], base=15), slice(580, None), 0)
    assert causes(cleaned(dead, OUTSIDE)) == dict.fromkeys(range(580, 790), "dropout")


def test_lone_spikes_on_a_smooth_series_do_not_hide_each_other():
    rows = np.random.default_rng(1).choice(np.arange(20, 1080, 10), 25, replace=False)
    smooth = days(OUTSIDE[:1095], base=200, noise=0.04)
    found = causes(cleaned(changed(smooth, rows, lambda use: use * 1.35), OUTSIDE))
    assert set(found) == set(rows)


def test_several_doubled_months_do_not_hide_each_other():
    rows = np.concatenate([np.arange(first, first + 30) for first in (120, 240, 480, 600, 900)])
    found = causes(cleaned(changed(DAYS, rows, lambda use: use * 2), OUTSIDE))
    assert found == dict.fromkeys(rows.tolist(), "high")


def test_eleven_quarterly_bills_are_enough_to_judge():
    quarters = BILLS[:33].groupby(np.arange(33) // 3)
    readings = quarters.agg({"start": "min", "end": "max", "consumption": "sum", "unit": "min"})
    result = cleaned(changed(readings, 6, 0), OUTSIDE)
    assert causes(result) == {6: "dropout"}
    assert result.status != "too_short"


def test_a_shutdown_on_the_same_dates_each_year_is_custom_and_once_is_a_fault():
    def shut(*years):
        rows = [365 * year + day for year in years for day in range(215, 220)]
        return causes(cleaned(changed(DAYS, rows, lambda use: use * 0.4), OUTSIDE))

    assert shut(0, 1, 2) == {}
    assert shut(1) == dict.fromkeys(range(580, 585), "low")
