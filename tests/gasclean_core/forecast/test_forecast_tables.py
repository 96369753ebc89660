"""The year ahead in three kinds of weather, and reusing a forecaster's fit on later nights."""

from dataclasses import replace

import numpy as np
import pytest

from gasclean_core.domain.findings import Fault
from gasclean_core.domain.records import Project
from gasclean_core.domain.stored_fits import Fits, using
from gasclean_core.forecast import forecast_tables, training
from gasclean_core.settings import Settings
from tests.gasclean_core.years.test_account_years import (
    DAY,
    GRAINS,
    WEATHER,
    analysis_of,
    heated,
    series_of,
)

SETTINGS = Settings(forecast={"months": 2})
KNOWN = 1200


def year_ahead(series, weather=WEATHER, **changes):
    table = forecast_tables(replace(analysis_of(series, weather), **changes), SETTINGS)[
        "year_ahead"
    ]
    return {name: values[0] for name, values in table.items()}


def use_in_a_year(colder_by):
    """In the three whole years of the record."""
    return heated(WEATHER.temperature_f[:1096] - colder_by).mean() * 365.5


@GRAINS
def test_a_cold_year_is_the_buildings_use_with_every_day_colder(bill_days):
    ahead = year_ahead(series_of(heated()[:KNOWN], bill_days))
    assert 1 < ahead["colder_by_f"] < 3
    wanted = [use_in_a_year(side * ahead["colder_by_f"]) for side in (1, 0, -1)]
    assert [ahead[kind] for kind in ("cold", "normal", "warm")] == pytest.approx(wanted, rel=0.02)


def test_the_year_ahead_follows_a_lasting_change():
    series = series_of((heated() * np.where(DAY[KNOWN - 120] <= DAY, 1.5, 1))[:KNOWN])
    ahead = year_ahead(series, faults=[Fault(KNOWN - 120, KNOWN - 119, "level_shift", 9.0)])
    assert ahead["normal"] == pytest.approx(1.5 * use_in_a_year(0), rel=0.06)


def test_the_year_ahead_follows_a_project_that_made_no_event():
    analysis = analysis_of(series_of((heated() * np.where(DAY[1080] <= DAY, 0.7, 1))[:KNOWN], 30))
    account = replace(analysis.account, projects=(Project("Boilers", DAY[1080]),))
    ahead = forecast_tables(replace(analysis, account=account), SETTINGS)["year_ahead"]
    assert ahead["normal"][0] == pytest.approx(0.7 * use_in_a_year(0), rel=0.06)


def test_a_site_that_exports_electricity_is_forecast_to_go_on():
    settings = Settings(analysis={"commodity": "electricity"})
    net = heated() - 100
    tables = forecast_tables(analysis_of(series_of(net[:1020], noise=0)), settings)
    assert tables["forecasts"]["forecast"] == pytest.approx(net[1020:1034], abs=5)
    assert (net[1020:1034] < 0).all()
    assert tables["year_ahead"]["normal"][0] == pytest.approx(use_in_a_year(0) - 36550, abs=600)


def test_without_weather_a_normal_year_is_like_the_last_and_half_a_year_gives_none():
    ahead = year_ahead(series_of(heated()[:KNOWN], noise=0), None)
    assert ahead["normal"] == pytest.approx(heated()[KNOWN - 365 : KNOWN].sum(), rel=0.005)
    assert np.isnan(ahead["cold"])
    assert not year_ahead(series_of(heated()[:180]))


@pytest.mark.parametrize(("size", "model"), [(1, "degree_days"), (1000, "ensemble")])
def test_a_night_refits_nothing_and_equals_a_run_from_scratch(size, model, monkeypatch):
    growth = np.exp(np.random.default_rng(0).normal(0, 0.01, 500).cumsum())
    use = size * heated()[:500] * growth

    def night(days):
        return forecast_tables(analysis_of(series_of(use[:days], noise=0)), SETTINGS)

    from_scratch = night(480)
    with using(Fits()) as first:
        night(479)
    monkeypatch.setattr(training, "_learn", None)
    with using(Fits(first.used)):
        second = night(480)
    assert second["forecast_models"]["model"] == [model]
    for column in ("forecast", "lower", "upper"):
        assert second["forecasts"][column].tolist() == from_scratch["forecasts"][column].tolist()
