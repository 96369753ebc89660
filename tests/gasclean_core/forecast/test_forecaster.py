from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gasclean_core.domain.findings import Fault
from gasclean_core.domain.series import Account, bare_series, sum_over
from gasclean_core.forecast import forecast, horizon_days, horizon_end
from gasclean_core.settings import Settings
from gasclean_core.synthetic.climate import CLIMATES, make_weather
from gasclean_core.wrangle.weather.normals import fit_normals, normals_on

pytestmark = pytest.mark.filterwarnings("error")

FIRST = np.datetime64("2018-01-01")
SETTINGS = Settings()


def heating(weather, day):
    return 100 + 6 * np.maximum(65 - weather.temperature_f, 0)


def building(lengths, use=heating, noise=0.03, seed=0, normal=False):
    """An account with periods of these lengths, and a function giving its use in any periods."""
    rng = np.random.default_rng(seed)
    edges = FIRST + np.append(0, np.cumsum(lengths))
    day = np.arange(FIRST, edges[-1] + 400)
    weather = make_weather(CLIMATES["lakeside"], day, rng)
    weather.wind_mph[:] = np.nan
    daily = use(weather, day) * (1 + noise * rng.standard_normal(len(day)))
    if normal:
        seen = day < edges[-1]
        normals = normals_on(fit_normals(day[seen], weather.temperature_f[seen]), day)
        temperature = np.where(seen, weather.temperature_f, normals)
        weather = replace(weather, temperature_f=temperature, given=seen)
    series = bare_series(edges[:-1], edges[1:], sum_over(daily, FIRST, edges[:-1], edges[1:]))
    account = Account(replace(series, billed=np.array(lengths) > 1), weather)
    return account, lambda ahead: sum_over(daily, FIRST, ahead.start, ahead.end)


def days(count):
    return [1] * count


def bills(count):
    return np.random.default_rng(count).integers(27, 35, count)


def ahead_of(account, cleaned=None, settings=SETTINGS, faults=()):
    cleaned = account.series.observed if cleaned is None else cleaned
    return forecast(account, cleaned, np.full(len(cleaned), "ok", object), settings, faults)


def error(ahead, truth):
    return np.abs(ahead.forecast - truth).sum() / truth.sum()


def width(ahead):
    return ahead.upper - ahead.lower


def test_a_daily_account_is_forecast_for_the_next_14_days():
    account, truth = building(days(800))
    ahead = ahead_of(account)
    assert list(ahead.start) == list(account.series.end[-1] + np.arange(14))
    assert ahead.end[-1] == horizon_end(account.series, SETTINGS)
    assert set(ahead.weather) == {"given"}
    assert error(ahead, truth(ahead)) < 0.04


def test_uneven_bills_are_forecast_for_the_next_12_months():
    account, truth = building(bills(48))
    ahead = ahead_of(account)
    assert len(ahead.start) == 12
    assert ahead.start[0] == account.series.end[-1]
    assert (ahead.end[-1] - ahead.start[0]).astype(int) in (365, 366)
    assert (ahead.end[-1] - ahead.start[0]).astype(int) <= horizon_days(True, SETTINGS)
    assert error(ahead, truth(ahead)) < 0.03


def test_a_bill_read_on_the_31st_is_next_read_at_each_month_end():
    ahead = ahead_of(building([30])[0])
    assert ahead.end[:3].astype(str).tolist() == ["2018-02-28", "2018-03-31", "2018-04-30"]


def test_a_horizon_of_nothing_and_a_history_of_nothing_give_no_rows():
    account, _ = building(days(30))
    assert not len(ahead_of(account, settings=Settings(forecast={"days": 0})).forecast)
    assert not len(ahead_of(account, np.full(30, np.nan)).forecast)


@pytest.mark.parametrize("lengths", [days(800), bills(48)], ids=["days", "bills"])
def test_normal_weather_is_named_and_widens_the_intervals(lengths):
    real, normal = (ahead_of(building(lengths, normal=flag)[0]) for flag in (False, True))
    assert set(normal.weather) == {"normal"}
    assert width(normal).sum() > 1.5 * width(real).sum()


def test_weather_is_given_as_far_as_it_reaches():
    account, _ = building(days(400))
    given = np.arange(len(account.weather.given)) < 405
    ahead = ahead_of(replace(account, weather=replace(account.weather, given=given)))
    assert list(ahead.weather) == ["given"] * 5 + ["normal"] * 9


def test_without_weather_the_seasons_carry_the_forecast():
    account, truth = building(bills(60))
    ahead = ahead_of(replace(account, weather=None))
    assert set(ahead.weather) == {"none"}
    assert error(ahead, truth(ahead)) < 0.15


def test_intervals_widen_with_the_lead_where_use_is_a_random_walk():
    walk = 500 + np.random.default_rng(1).normal(0, 5, 1200).cumsum()
    account, _ = building(days(800), lambda weather, day: walk, noise=0)
    widths = width(ahead_of(replace(account, weather=None)))
    assert widths[0] * 1.5 < widths[6] < widths[13]


@pytest.mark.parametrize("normal", [False, True])
@pytest.mark.parametrize("periods", [lambda n: days(740 + 9 * n), lambda n: bills(30 + n)])
def test_intervals_hold_about_nine_in_ten_over_the_whole_horizon(periods, normal):
    held = []
    for seed in range(40):
        account, truth = building(periods(seed), noise=0.1, seed=seed, normal=normal)
        ahead = ahead_of(account)
        held += list((ahead.lower <= truth(ahead)) & (truth(ahead) <= ahead.upper))
    assert 0.85 <= np.mean(held) <= 0.98


def test_closed_weekends_and_holidays_are_forecast():
    holidays = FIRST + np.arange(2, 1200, 35)

    def office(weather, day):
        return heating(weather, day) * np.where(np.is_busday(day, holidays=holidays), 1, 0.3)

    account, truth = building(days(1080), office)
    ahead = ahead_of(replace(account, holidays=holidays))
    assert np.isin(ahead.start, holidays).any()
    assert ahead.forecast == pytest.approx(truth(ahead), rel=0.25)


def test_a_heating_only_account_is_back_in_winter_after_a_summer_of_zeros():
    account, truth = building(bills(44), lambda w, day: 6 * np.maximum(48 - w.temperature_f, 0))
    assert not account.series.observed[-2:].any()
    ahead = ahead_of(account)
    assert error(ahead, truth(ahead)) < 0.15


@pytest.mark.parametrize("lengths", [days(400), bills(30), [30]], ids=["days", "bills", "one"])
def test_an_account_that_uses_nothing_is_forecast_nothing(lengths):
    ahead = ahead_of(building(lengths)[0], np.zeros(len(lengths)))
    assert not ahead.upper.any()


def test_an_empty_building_come_into_use_has_intervals_of_its_own_size():
    account, _ = building(bills(60))
    cleaned = np.where(np.arange(60) < 57, 0, account.series.observed)
    assert 0 < ahead_of(account, cleaned).upper.max() < 10 * cleaned.max()


@pytest.mark.parametrize("factor", [0.4, 2.5])
def test_a_daily_forecast_follows_a_shift_of_level(factor):
    account, truth = building(days(760))
    cleaned = account.series.observed * np.where(np.arange(760) < 730, 1, factor)
    ahead = ahead_of(account, cleaned)
    assert error(ahead, factor * truth(ahead)) < 0.1


def test_a_billed_forecast_follows_a_level_shift_that_was_found():
    account, truth = building(bills(51))
    cleaned = account.series.observed * np.where(np.arange(51) < 47, 1, 0.5)
    shift = Fault(47, 48, "level_shift", 9.0, factor=0.5)
    ahead = ahead_of(account, cleaned, faults=[shift])
    assert error(ahead, 0.5 * truth(ahead)) < 0.05


def test_a_shift_seen_only_in_summer_does_not_halve_next_winter():
    account, truth = building(bills(44))
    cleaned = account.series.observed * np.where(np.arange(44) < 42, 1, 0.5)
    ahead = ahead_of(account, cleaned, faults=[Fault(42, 43, "level_shift", 9.0, factor=0.5)])
    share, coldest = ahead.forecast / truth(ahead), truth(ahead).argmax()
    assert share[coldest] > 0.7
    assert share[-1] == pytest.approx(0.5, abs=0.15)


def warm(weather, day):
    return np.full(len(day), 100.0)


def leaking(weather, day):
    return heating(weather, day) + 150


@pytest.mark.parametrize("lengths", [days(1140), bills(38)], ids=["days", "bills"])
@pytest.mark.parametrize(
    ("old", "new"),
    [(heating, warm), (warm, heating), (heating, leaking)],
    ids=["heat pump", "new boiler", "leak"],
)
def test_a_change_of_heating_or_base_load_is_followed_into_other_seasons(lengths, old, new):
    change = np.datetime64("2020-08-01")
    account, truth = building(
        lengths, lambda w, day: np.where(day < change, old(w, day), new(w, day))
    )
    first = int(np.searchsorted(account.series.start, change))
    year = Settings(forecast={"days": 365})
    told = ahead_of(account, settings=year, faults=[Fault(first, first + 1, "level_shift", 9.0)])
    assert error(told, truth(told)) < 0.12
    assert error(ahead_of(account, settings=year), truth(told)) > 1.5 * error(told, truth(told))


def test_a_drift_is_followed_to_where_it_has_got():
    account, truth = building(bills(60))
    cleaned = account.series.observed * np.interp(np.arange(60), [41, 59], [1, 1.6])
    drift = Fault(42, 43, "drift", 9.0)
    told, dismissed = (
        ahead_of(account, cleaned, faults=[fault])
        for fault in (drift, replace(drift, verdict="dismissed"))
    )
    assert error(told, 1.6 * truth(told)) < 0.04 < error(dismissed, 1.6 * truth(told))


def test_a_dropout_left_unrepaired_is_unknown_use_until_it_is_dismissed():
    account, truth = building(days(800))
    dead = np.arange(800) >= 740
    cleaned, status = account.series.observed * ~dead, np.where(dead, "kept", "ok").astype(object)
    dropout = Fault(740, 800, "dropout", 9.0)
    ahead = forecast(account, cleaned, status, SETTINGS, [dropout])
    assert error(ahead, truth(ahead)) < 0.06
    closed = forecast(account, cleaned, status, SETTINGS, [replace(dropout, verdict="dismissed")])
    assert closed.forecast.sum() < 0.1 * truth(ahead).sum()


@pytest.mark.parametrize(
    ("lengths", "periods"), [([*bills(36), *days(20)], 14), ([*days(730), *bills(2)], 12)]
)
def test_mixed_grain_is_forecast_in_the_latest_and_learns_from_both(lengths, periods):
    account, truth = building(lengths)
    ahead = ahead_of(account)
    assert len(ahead.start) == periods
    assert error(ahead, truth(ahead)) < 0.08


def test_a_long_gap_is_not_taken_for_zero_use():
    account, truth = building(days(800))
    cleaned = account.series.observed.copy()
    cleaned[600:797] = np.nan
    ahead = ahead_of(account, cleaned)
    assert error(ahead, truth(ahead)) < 0.05


def test_estimates_do_not_narrow_the_intervals():
    account, _ = building(days(600), noise=0.1)
    filled = np.arange(600) % 100 < 70
    cleaned = np.where(filled, heating(account.weather, None)[:600], account.series.observed)
    ahead = forecast(account, cleaned, np.where(filled, "filled", "ok").astype(object), SETTINGS)
    assert width(ahead).sum() > 0.85 * width(ahead_of(account)).sum()


def test_the_unit_does_not_matter():
    account, _ = building(bills(40), normal=True)
    therms, btu = ahead_of(account), ahead_of(account, account.series.observed * 1e5)
    assert btu.upper == pytest.approx(therms.upper * 1e5)


READINGS = st.one_of(st.sampled_from([0.0, np.nan, 1.0]), st.floats(1e-6, 1e9))


@given(
    st.lists(st.tuples(st.sampled_from([1, 1, 2, 30, 92, 400]), READINGS), min_size=1, max_size=25),
    st.sampled_from(["given", "normal", "none"]),
)
def test_any_short_history_gives_an_ordered_and_bounded_forecast(periods, weather):
    lengths, cleaned = (np.array(column) for column in zip(*periods, strict=True))
    account, _ = building(lengths, normal=weather == "normal")
    ahead = ahead_of(replace(account, weather=None) if weather == "none" else account, cleaned)
    assert len(ahead.start) or np.isnan(cleaned).all()
    assert (np.diff([0 * ahead.lower, ahead.lower, ahead.forecast, ahead.upper], axis=0) >= 0).all()
    peak = np.fmax.reduce(cleaned / lengths, initial=0) * (ahead.end - ahead.start).astype(int)
    assert (ahead.forecast <= 3.001 * peak).all()
    assert (ahead.upper <= 100 * peak).all()
