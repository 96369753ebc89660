"""Forecasts of accounts whose faults and changes were found by the analysis itself."""

from dataclasses import replace

import numpy as np
import pytest

from gasclean_core.analyse import analyse
from gasclean_core.domain.findings import Change, Fault
from gasclean_core.forecast import forecast
from gasclean_core.settings import Settings
from tests.gasclean_core.forecast.test_forecaster import ahead_of, bills, building, days, error

SETTINGS = Settings(detectors={"use": ("rules", "regression")}, forecast={"days": 180})
GRAINS = pytest.mark.parametrize("lengths", [days(1460), bills(48)], ids=["days", "bills"])


def analysed(lengths, days_ago, factors):
    """The causes found and the forecast, where use is scaled by `factors` at those times."""
    account, truth = building(lengths)
    series = account.series
    observed = series.observed * np.interp(
        (series.start - series.end[-1]).astype(int), days_ago, factors
    )
    found = analyse(replace(account, series=replace(series, observed=observed)), SETTINGS)
    ahead = forecast(found.account, found.cleaned, found.status, SETTINGS, found.faults)
    return {fault.cause for fault in found.faults}, ahead, truth(ahead)


@GRAINS
@pytest.mark.parametrize("factor", [0.6, 1.5])
@pytest.mark.parametrize(
    ("cause", "days_ago"), [("level_shift", (-271, -270)), ("drift", (-600, 0))]
)
def test_the_forecast_follows_the_new_state(lengths, factor, cause, days_ago):
    causes, ahead, unchanged = analysed(lengths, days_ago, (1, factor))
    assert causes == {cause}
    assert error(ahead, factor * unchanged) < 0.08


@GRAINS
def test_an_account_that_has_read_zero_for_months_is_forecast_nothing(lengths):
    _, ahead, _ = analysed(lengths, (-281, -280), (1, 0))
    assert not ahead.forecast.any()


@GRAINS
def test_a_meter_that_is_confirmed_dead_is_forecast_its_usual_use(lengths):
    account, truth = building(lengths)
    series = account.series
    dead = series.start > series.end[-1] - 200
    account = replace(account, series=replace(series, observed=series.observed * ~dead))
    dropout = Fault(int(dead.argmax()), len(dead), "dropout", 9.0)
    status = np.where(dead, "kept", "ok").astype(object)
    unjudged, confirmed = (
        forecast(account, account.series.observed, status, SETTINGS, [fault])
        for fault in (dropout, replace(dropout, verdict="confirmed"))
    )
    assert error(confirmed, truth(confirmed)) < 0.08
    assert not unjudged.forecast.any()
    assert unjudged.upper == pytest.approx(confirmed.upper)


@pytest.mark.parametrize("months", [46, 10])
def test_a_building_that_burns_nothing_in_summer_is_forecast_its_winter(months):
    account, _ = building(bills(months))
    series = account.series
    month = series.start.astype("datetime64[M]").astype(int) % 12 + 1
    observed = series.observed * ((month < 6) | (month > 10))
    assert not observed[-4:].any()
    account = replace(account, series=replace(series, observed=observed))
    assert ahead_of(account, observed).forecast[:5].sum() > 0.6 * observed[:5].sum()


def test_a_spell_that_has_ended_is_forgotten():
    account, truth = building(bills(48))
    spell = (np.arange(48) >= 38) & (np.arange(48) < 46)
    faults = [
        Fault(38, 39, "level_shift", 9.0, change=Change("level", 10, 1, returns=True)),
        Fault(46, 47, "level_shift", 9.0, change=Change("level", 1, 10, is_return=True)),
    ]
    ahead = ahead_of(account, account.series.observed * np.where(spell, 0.1, 1), faults=faults)
    assert error(ahead, truth(ahead)) < 0.03


def test_real_waste_that_has_ended_is_not_forecast_again():
    account, truth = building(bills(48))
    waste = (np.arange(48) >= 42) & (np.arange(48) < 46)
    use, status = account.series.observed * (1 + waste), np.where(waste, "kept", "ok")
    ahead = forecast(
        account, use, status, SETTINGS, [Fault(42, 46, "high", 9.0, judged_nature="use")]
    )
    assert error(ahead, truth(ahead)) < 0.03
