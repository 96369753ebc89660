"""Real behaviour that looks like a fault and must be left alone."""

import numpy as np
import pandas as pd
import pytest

from gasclean_core import clean
from gasclean_core.domain.holiday_calendar import holidays_between
from tests.gasclean_core.buildings import bills, causes, changed, cleaned, days, weather

OUTSIDE = weather()
SUMMER = OUTSIDE["date"].dt.month.between(5, 9).to_numpy()


def counted(frame):
    """As a dial that shows whole units would record it."""
    return frame.assign(consumption=np.diff(np.floor(frame["consumption"].cumsum()), prepend=0))


VALID = {
    "an ordinary building": days(OUTSIDE),
    "no noise at all": days(OUTSIDE, noise=0),
    "heating only": days(OUTSIDE, base=0),
    "boiler off from May to September": changed(days(OUTSIDE, base=15), SUMMER, 0),
    "a pilot light all summer": changed(days(OUTSIDE, base=0), slice(None), lambda use: use + 3.7),
    "closed every weekend": days(OUTSIDE, weekend=0),
    "a meter that counts whole units": counted(days(OUTSIDE, base=0.3, slope=0.08)),
    "a process load": days(OUTSIDE, slope=0, noise=0.1),
    "a process load in whole units": days(OUTSIDE, slope=0, noise=0.03, decimals=0),
    "a summer load": changed(days(OUTSIDE, slope=0), ~SUMMER, 0),
    "vacant": changed(days(OUTSIDE), slice(None), 0),
    "not yet connected": changed(days(OUTSIDE), slice(0, 400), 0),
}


def assert_untouched(result):
    assert causes(result) == {}
    assert result.series["cleaned"].tolist() == result.series["observed"].tolist()


@pytest.mark.parametrize("name", VALID)
def test_valid_days_are_left_alone(name):
    assert_untouched(cleaned(VALID[name], OUTSIDE))


@pytest.mark.parametrize("name", VALID)
def test_their_bills_are_too(name):
    assert_untouched(cleaned(bills(VALID[name]), OUTSIDE))


def test_the_peak_on_a_record_cold_day_survives_every_detector():
    outside = OUTSIDE.copy()
    outside.loc[560, "temperature_f"] = outside["temperature_f"].min() - 6
    result = clean(days(outside), outside)
    blind = result.detections.query("detector in ('stl', 'prophet')")
    assert outside.loc[560, "date"] in set(blind["period_start"])
    assert_untouched(result)


@pytest.mark.parametrize("periods", [1, 2, 3, 5, 8, 12, 13, 18, 25])
@pytest.mark.parametrize("outside", [OUTSIDE, None], ids=["weather", "no weather"])
def test_a_short_account_has_no_anomalies(periods, outside):
    assert_untouched(clean(days(OUTSIDE)[100 : 100 + periods], outside))
    assert_untouched(clean(bills(days(OUTSIDE))[:periods], outside))


@pytest.mark.parametrize("country", ["US", None])
def test_closing_on_public_holidays_is_no_fault(country):
    dates = OUTSIDE["date"].to_numpy().astype("datetime64[D]")
    holiday = np.isin(dates, holidays_between("US", dates[0], dates[-1])) & np.is_busday(dates)
    readings = changed(days(OUTSIDE, weekend=0.4), holiday, lambda use: 0.4 * use)
    result = cleaned(readings, OUTSIDE, country=country)
    assert_untouched(result)
    series = result.series[holiday]
    assert series["expected"].sum() == pytest.approx(series["observed"].sum(), rel=0.15)


@pytest.mark.parametrize("factor", [0.5, 1.5, 3])
def test_a_lasting_change_is_one_level_shift_that_the_model_follows(factor):
    readings = changed(days(OUTSIDE), slice(560, None), lambda use: use * factor)
    result = cleaned(readings, OUTSIDE)
    [(row, cause)] = causes(result).items()
    assert cause == "level_shift"
    assert abs(row - 560) <= 2
    assert result.series["cleaned"].tolist() == readings["consumption"].tolist()
    after = result.series[row:]
    assert after["expected"].sum() == pytest.approx(after["observed"].sum(), rel=0.02)


def test_a_building_vacated_for_good_is_one_level_shift():
    result = cleaned(changed(days(OUTSIDE), slice(600, None), 0), OUTSIDE)
    assert causes(result) == {600: "level_shift"}
    assert result.series["cleaned"][600:].sum() == 0


@pytest.mark.parametrize("as_read", [lambda daily: daily, bills], ids=["days", "bills"])
def test_heating_that_comes_back_on_is_left_alone_on_the_night(as_read):
    pilot = np.random.default_rng(0).uniform(2, 3, 165)
    readings = as_read(changed(days(weather(4)[:1215]), slice(1030, 1195), pilot))
    result = cleaned(readings, weather(4))
    assert set(result.anomalies["nature"]) <= {"use"}
    assert result.series["cleaned"].tolist() == readings["consumption"].tolist()


def test_a_stray_bill_does_not_end_a_vacancy():
    vacated = changed(changed(bills(days(weather(6))), slice(39, None), 0), 54, 500)
    result = cleaned(vacated, weather(6))
    assert causes(result) == {39: "level_shift"}
    assert result.series["cleaned"].tolist() == vacated["consumption"].tolist()


def test_odd_readings_among_zeros_are_no_new_scale():
    steady = bills(days(weather(6), slope=0))
    readings = changed(changed(steady, slice(30, None), 0), [35, 43, 51, 60, 69], 12_000)
    result = cleaned(readings, weather(6))
    assert result.series["cleaned"][:30].tolist() == steady["consumption"][:30].tolist()


def test_a_quiet_day_on_a_coarse_dial_is_no_dropout():
    use = np.diff(np.cumsum(days(OUTSIDE, base=3.4, slope=0)["consumption"]).round(), prepend=0)
    assert_untouched(cleaned(changed(days(OUTSIDE).assign(consumption=use), 200, 0), OUTSIDE))


def test_a_real_meter_of_whole_therms(shared):
    frame = pd.read_csv(shared / "formats/pge/gas-daily.csv", skiprows=5, encoding="utf-8-sig")
    result = cleaned(frame.rename(columns={"DATE": "date", "USAGE": "consumption"}))
    assert len(result.series) == 1858
    assert not {"stuck", "unit_error", "catch_up", "dropout"} & set(result.anomalies["cause"])
    assert len(result.anomalies) < 0.005 * len(result.series)
