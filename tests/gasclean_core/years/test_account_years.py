"""`account_years` for made-up buildings whose base load, slope and balance point are known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from gasclean_core.domain.findings import Analysis, Fault, Fit
from gasclean_core.domain.series import Account, bare_series
from gasclean_core.settings import Settings
from gasclean_core.synthetic.climate import CLIMATES, lingering, make_weather
from gasclean_core.wrangle.weather.normals import fit_normals, normals_on
from gasclean_core.years import year_tables

DAY = np.arange("2020-10-01", "2024-04-01", dtype="datetime64[D]")
WEATHER = make_weather(CLIMATES["lakeside"], DAY, np.random.default_rng(0))
SETTINGS = Settings()
RISEN = np.datetime64("2023-01-01") <= DAY
GRAINS = pytest.mark.parametrize("bill_days", [None, 30], ids=["days", "bills"])


def heated(temperature=WEATHER.temperature_f, base=40, slope=6, balance=57):
    return base + slope * np.maximum(balance - temperature, 0)


def series_of(use, bill_days=None, noise=0.03, seed=0, memory=0.0):
    rng = np.random.default_rng(seed)
    use, day = use * (1 + noise * lingering(len(use), memory, rng)), DAY[: len(use)]
    if bill_days is None:
        return bare_series(day, day + 1, use)
    edges = np.append(0, (bill_days + rng.integers(-3, 4, 60)).cumsum())
    edges = edges[edges < len(use)]
    totals = np.add.reduceat(use[: edges[-1]], edges[:-1])
    return bare_series(day[edges[:-1]], day[edges[1:]], totals)


def analysis_of(series, weather=WEATHER):
    use = series.observed
    status = np.where(np.isnan(use), "missing", "ok").astype(object)
    owner = np.full(len(use), -1)
    return Analysis(Account(series, weather), Fit(use, use), [], owner, use, status, [], "ok")


def years_of(series, weather=WEATHER, settings=SETTINGS, **changes):
    made = year_tables(replace(analysis_of(series, weather), **changes), None, settings)
    table = pd.DataFrame(made["account_years"])
    return table.set_index(table["period_start"].astype(str))


@GRAINS
def test_a_building_and_its_rise_are_recovered(bill_days):
    years = years_of(series_of(heated() * np.where(RISEN, 1.2, 1), bill_days))
    before, after = years.loc["2022-01-01"], years.loc["2023-01-01"]
    assert before["base_load"] == pytest.approx(40, rel=0.03)
    assert before["heating_slope"] == pytest.approx(6, rel=0.03)
    assert before["balance_point_f"] == pytest.approx(57, abs=0.7)
    assert before["change_pct"] == pytest.approx(0, abs=1)
    assert after["change_pct"] == pytest.approx(20, abs=1)
    assert 18 < after["change_lower_pct"] < 20 < after["change_upper_pct"] < 22
    assert after["normalised_before"] == before["normalised"]
    assert after["reason"] is None or pd.isna(after["reason"])


@GRAINS
def test_a_mild_year_uses_less_gas_and_the_same_once_normalised(bill_days):
    mild = replace(WEATHER, temperature_f=WEATHER.temperature_f + 5 * RISEN)
    years = years_of(series_of(heated(mild.temperature_f), bill_days), mild)
    assert years["cleaned"]["2023-01-01"] < 0.9 * years["cleaned"]["2022-01-01"]
    assert years["change_pct"]["2023-01-01"] == pytest.approx(0, abs=1)


def test_normal_weather_counts_every_season_alike_though_the_record_has_four_winters():
    by_month = pd.Series(heated(), DAY).groupby(lambda day: day.month).mean()
    normalised = years_of(series_of(heated(), noise=0))["normalised"]["2022-01-01"]
    assert normalised == pytest.approx(365.25 * by_month.mean(), rel=0.005)


@GRAINS
def test_the_interval_covers_the_truth_nine_times_in_ten(bill_days):
    use, covered = (heated() * np.where(RISEN, 1.2, 1))[:1250], []
    for seed in range(120):
        series = series_of(use, bill_days, noise=0.1, seed=seed, memory=0.6)
        years = year_tables(analysis_of(series), None, SETTINGS)["account_years"]
        covered.append(years["change_lower_pct"][3] < 20 < years["change_upper_pct"][3])
    assert 0.85 <= np.mean(covered) <= 0.96


def test_weekends_lag_and_wind_are_found_where_a_building_has_them():
    effective = pd.Series(WEATHER.temperature_f).ewm(alpha=0.5).mean().to_numpy()
    wind = np.maximum((152 + WEATHER.wind_mph) / 160, (72 + WEATHER.wind_mph) / 80)
    use = (40 + heated(effective, base=0) * wind) * np.where(np.is_busday(DAY), 1, 0.3)
    year = years_of(series_of(use, noise=0)).loc["2022-01-01"]
    assert year["cvrmse"] < 0.005
    assert year["base_load"] == pytest.approx(40 * (5 + 2 * 0.3) / 7, rel=0.01)


def test_heating_that_follows_the_season_is_modelled_and_still_told_as_a_line():
    season = normals_on(fit_normals(DAY, WEATHER.temperature_f), DAY + 15)
    use = heated(0.75 * WEATHER.temperature_f + 0.25 * season)
    year = years_of(series_of(use, noise=0)).loc["2022-01-01"]
    assert year["cvrmse"] < 0.005
    assert year["change_pct"] == pytest.approx(0, abs=0.1)
    line = heated(WEATHER.temperature_f, *year[["base_load", "heating_slope", "balance_point_f"]])
    assert line[IN_2022].sum() == pytest.approx(year["cleaned"], rel=0.01)
    assert year["heating_slope"] < 5.9  # one cold day moves its use less than a winter does


def test_base_load_is_never_negative():
    # Quarterly bills take a balance point of 60 F, and a free line would then cross below zero.
    assert years_of(series_of(heated(base=0, balance=50), 91))["base_load"]["2022-01-01"] == 0


@pytest.mark.parametrize(
    ("end", "starts"),
    [
        ("2023-01-01", ["2020-01-01", "2021-01-01", "2022-01-01"]),
        ("2023-04-10", ["2020-01-01", "2021-01-01", "2022-01-01", "2022-04-10"]),
        ("2022-12-20", ["2020-01-01", "2021-01-01", "2022-01-01", "2021-12-20"]),
        ("2024-02-29", ["2020-01-01", "2021-01-01", "2022-01-01", "2023-01-01", "2023-03-01"]),
        ("2020-10-05", ["2019-10-05"]),
    ],
)
def test_the_rows_are_calendar_years_and_the_latest_12_months(end, starts):
    use = heated()[np.datetime64(end) > DAY]
    years = years_of(series_of(use, noise=0))
    assert years.index.tolist() == starts
    assert years["latest"].tolist() == [False] * (len(starts) - 1) + [True]
    assert years["period_end"].iloc[-1] == pd.Timestamp(end)
    assert years["cleaned"].iloc[-1] == pytest.approx(use[-365:].sum())


def test_a_bill_across_new_year_is_shared_by_day():
    series = series_of(np.full(len(DAY), 10.0), 30, noise=0)
    assert years_of(series)["cleaned"][:3].tolist() == pytest.approx([920, 3650, 3650])


def test_the_design_day_lies_on_the_models_line():
    settings = Settings(years={"design_temperature": "-3 F"})
    year = years_of(series_of(heated(), noise=0), settings=settings).loc["2022-01-01"]
    assert year["design_temperature_f"] == -3
    assert year["design_day"] == pytest.approx(40 + 6 * 60, rel=0.005)
    assert year["note"] == (
        "the weather record is short: normal weather comes from 3.5 years, where 10 are advised"
    )
    assert "with 4 winters the record is too short" in years_of(series_of(heated()))["note"].iloc[1]


def test_quarterly_bills_take_the_usual_balance_point_and_say_so():
    year = years_of(series_of(heated(balance=60), 91)).loc["2022-01-01"]
    assert year["heating_slope"] == pytest.approx(6, rel=0.03)
    assert year["note"].startswith("the bills are too few to place the balance point")


IN_2022 = DAY.astype("datetime64[Y]") == np.datetime64("2022")
HALF_OF_2022 = IN_2022 & (np.datetime64("2022-06-01") <= DAY)


@pytest.mark.parametrize(
    ("series", "weather", "reason"),
    [
        (series_of(np.where(HALF_OF_2022, np.nan, heated())), WEATHER, "only 151 of its days have"),
        (series_of(heated()), None, "there is no weather"),
        (
            series_of(heated()),
            replace(WEATHER, given=~HALF_OF_2022),
            "151 of its days have weather",
        ),
        (series_of(heated(), 180), WEATHER, "fewer than four bills"),
        (replace(series_of(heated()), estimated=HALF_OF_2022), WEATHER, "59% of it is estimated"),
        (series_of(heated() * ~IN_2022), WEATHER, "no gas was used"),
        (series_of(heated(slope=0)), WEATHER, "use does not follow the weather"),
        (series_of(heated(slope=0), 30, noise=0), WEATHER, "use does not follow the weather"),
        (series_of(500 - heated()), WEATHER, "use does not follow the weather"),
    ],
)
def test_a_year_that_cannot_be_modelled_has_a_reason_and_no_figures(series, weather, reason):
    years = years_of(series, weather)
    assert reason in years["reason"]["2022-01-01"]
    figures = ["normalised", "change_pct", "base_load", "heating_slope", "design_day", "cvrmse"]
    assert years.loc["2022-01-01", figures].isna().all()
    assert np.isfinite(years["cleaned"]["2022-01-01"])
    assert np.isnan(years["change_pct"]["2023-01-01"])
    assert reason in years["reason"]["2023-01-01"]


@pytest.mark.parametrize(("cause", "factor"), [("unit_error", 10), ("dropout", None)])
def test_rescaled_readings_are_measurements_but_replaced_ones_are_estimates(cause, factor):
    first, stop = np.flatnonzero(HALF_OF_2022)[[0, -1]]
    years = years_of(
        series_of(heated() * np.where(HALF_OF_2022, factor or 0, 1)),
        corrected=series_of(heated()).observed,
        faults=[Fault(first, stop + 1, cause, 10, factor=factor)],
        owner=np.where(HALF_OF_2022, 0, -1),
        status=np.where(HALF_OF_2022, "repaired", "ok").astype(object),
    )
    assert np.isfinite(years["normalised"]["2022-01-01"]) == bool(factor)


def test_days_with_no_real_weather_are_not_fitted():
    unknown = (np.datetime64("2022-01-10") <= DAY) & (np.datetime64("2022-03-01") > DAY)
    filled = np.where(unknown, WEATHER.temperature_f[unknown].mean(), WEATHER.temperature_f)
    weather = replace(WEATHER, temperature_f=filled, given=~unknown)
    assert years_of(series_of(heated(), noise=0), weather)["cvrmse"]["2022-01-01"] < 0.005


@GRAINS
def test_the_latest_12_months_have_a_baseline_and_a_cost(bill_days):
    series = series_of(heated() * np.where(np.datetime64("2023-09-01") <= DAY, 1.5, 1), bill_days)
    series = replace(series, cost=2 * series.observed)
    periods = pd.DataFrame(year_tables(analysis_of(series), None, SETTINGS)["baselines"])
    latest = years_of(series).iloc[-1]
    assert periods["period_start"].iloc[0] == latest["period_start"]
    assert periods["cleaned"].sum() == pytest.approx(latest["cleaned"])
    for rows, ratio in (
        (periods["period_end"] <= "2023-09-01", 1),
        (periods["period_start"] >= "2023-09-01", 1.5),
    ):
        sums = periods.loc[rows, ["cleaned", "baseline"]].sum()
        assert sums["cleaned"] / sums["baseline"] == pytest.approx(ratio, rel=0.015)
    change = latest["normalised"] - latest["normalised_before"]
    assert latest["change_cost"] == pytest.approx(2 * change)


@GRAINS
def test_filled_days_stay_out_of_the_change_and_past_37_it_says_so(bill_days):
    series = series_of(heated() * np.where(RISEN, 1.15, 1), bill_days)
    gap = (series.start >= np.datetime64("2023-01-01")) & (series.start < np.datetime64("2023-04"))
    filled = series.observed / np.where(gap, 1.15, 1)  # at the old level
    series = replace(series, observed=np.where(gap, np.nan, series.observed), coverage=1.0 - gap)
    years = years_of(series, cleaned=filled, corrected=filled)
    year, missing = years.loc["2023-01-01"], int(series.days[gap].sum())
    assert year["change_pct"] == pytest.approx(15, abs=1)
    assert (year["days_covered"], year["days_measured"]) == (365, 365 - missing)
    assert f"{missing} of its days are missing or estimated, where 37 are allowed" in year["note"]
    assert "less sure" not in years["note"]["2022-01-01"]


def test_real_waste_counts_in_the_year_though_cleaned_leaves_it_out():
    usual, waste = series_of(heated(), noise=0), IN_2022 & (np.datetime64("2022-01-21") > DAY)
    first, last = np.flatnonzero(waste)[[0, -1]]
    years = years_of(
        replace(usual, observed=usual.observed + 100 * waste),
        cleaned=usual.observed,
        faults=[Fault(first, last + 1, "high", 10)],
        owner=np.where(waste, 0, -1),
        status=np.where(waste, "repaired", "ok").astype(object),
    )
    year = years.loc["2022-01-01"]
    assert year["corrected"] - year["cleaned"] == pytest.approx(2000)
    assert year["normalised"] - year["normalised_before"] == pytest.approx(2000, rel=0.1)
    assert year["carbon_kg"] == pytest.approx(5.31 * year["corrected"])


@GRAINS
def test_electricity_is_corrected_for_a_hot_summer_too(bill_days):
    hot = replace(WEATHER, temperature_f=WEATHER.temperature_f + 4 * RISEN)
    use = heated(hot.temperature_f, 300, 1, 50) + 20 * np.maximum(hot.temperature_f - 65, 0)
    settings = Settings(analysis={"commodity": "electricity"})
    years = years_of(replace(series_of(use, bill_days, seed=1), unit="kWh"), hot, settings)
    year = years.loc["2023-01-01"]
    assert year["corrected"] > 1.04 * years["corrected"]["2022-01-01"]
    assert year["change_pct"] == pytest.approx(0, abs=1)
    assert (year["cooling_slope"], year["cooling_point_f"]) == pytest.approx((20, 65), rel=0.05)
