"""`savings` for made-up buildings whose saving is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from gasclean_core.domain.records import Project
from gasclean_core.years import year_tables
from tests.gasclean_core.years.test_account_years import (
    DAY,
    GRAINS,
    SETTINGS,
    WEATHER,
    analysis_of,
    heated,
    series_of,
)

STARTED = np.datetime64("2022-09-15")
SAVING = np.where(DAY >= STARTED, 0.8, 1)


def tables_of(series, *starts, weather=WEATHER):
    projects = tuple(Project(f"P{n}", np.datetime64(day)) for n, day in enumerate(starts))
    analysis = analysis_of(series, weather)
    analysis = replace(analysis, account=replace(analysis.account, projects=projects))
    tables = year_tables(analysis, None, SETTINGS)
    return pd.DataFrame(tables["savings"]), pd.DataFrame(tables["saving_periods"])


@GRAINS
def test_a_saving_is_recovered_with_its_cost_though_the_weather_has_turned_mild(bill_days):
    mild = replace(WEATHER, temperature_f=WEATHER.temperature_f + 4 * (DAY >= STARTED))
    usual = heated(mild.temperature_f)
    series = series_of(usual * SAVING, bill_days)
    savings, periods = tables_of(replace(series, cost=2 * series.observed), STARTED, weather=mild)
    [row] = savings.itertuples()
    assert periods["period_start"][0] >= STARTED  # a bill across the start is left out
    counted = (periods["period_start"][0] <= DAY) & (row.period_end > DAY)
    assert row.days == counted.sum()
    assert row.lower < 0.2 * usual[counted].sum() < row.upper
    assert row.avoided_pct == pytest.approx(20, abs=1)
    assert row.avoided == pytest.approx(row.baseline - row.actual)
    assert (row.avoided_cost, row.avoided_carbon_kg) == pytest.approx(row.avoided * np.r_[2, 5.31])
    assert (row.sufficient, row.reason, row.note) == (True, None, None)
    last = periods.iloc[-1]
    assert (last.avoided_so_far, last.lower, last.upper) == (row.avoided, row.lower, row.upper)


def test_noise_that_lasts_for_days_widens_the_range():
    def width(memory):
        rows = [tables_of(series_of(heated(), None, 0.2, s, memory), STARTED)[0] for s in range(5)]
        return np.mean([row["upper"] - row["lower"] for row in rows])

    assert width(0.9) > 2 * width(0)


@pytest.mark.parametrize(
    ("started", "weather", "reason"),
    [
        ("2021-04-01", WEATHER, "the baseline is too short: in the year before, only 182 of"),
        ("2019-01-01", WEATHER, "the baseline is too short"),
        ("2024-04-01", WEATHER, "no whole period with a reading since"),
        ("2031-01-01", WEATHER, "no whole period with a reading since"),
        ("2022-09-15", None, "no weather"),
    ],
)
def test_a_project_that_cannot_be_measured_has_a_reason_and_no_figures(started, weather, reason):
    savings, periods = tables_of(series_of(heated()), started, weather=weather)
    assert reason in savings["reason"][0]
    assert savings[["baseline", "avoided", "lower"]].isna().all(axis=None)
    assert periods.empty


def test_a_weak_baseline_gives_figures_and_says_so():
    [noisy] = tables_of(series_of(heated(), noise=0.3), STARTED)[0].itertuples()
    assert "the baseline fits badly" in noisy.note
    series = series_of(heated() * SAVING)
    estimated = (DAY >= STARTED - 100) & (DAY < STARTED - 50)
    [thin] = tables_of(replace(series, estimated=estimated), STARTED)[0].itertuples()
    assert "50 of its days are missing or estimated" in thin.note
    assert thin.avoided_pct == pytest.approx(20, abs=1)
    assert not noisy.sufficient and not thin.sufficient


def test_no_gas_is_credited_to_two_projects():
    starts = np.array(["2021-11-01", "2021-12-01", "2023-03-01"], "datetime64[D]")
    use = heated() * np.where(starts[0] <= DAY, 0.9, 1) * np.where(starts[2] <= DAY, 0.7, 1)
    first, second, third = tables_of(series_of(use), *starts)[0].itertuples()
    assert (first.period_end, first.note) == (starts[2], "these figures include P1")
    assert "counted with P0" in second.reason
    assert [first.avoided_pct, third.avoided_pct] == pytest.approx([10, 30], abs=1)
