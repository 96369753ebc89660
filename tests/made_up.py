"""Small accounts whose right answers are known."""

from dataclasses import replace

import numpy as np

from gasclean_core.domain.findings import Fit
from gasclean_core.domain.series import Account, bare_series, sum_over
from gasclean_core.synthetic.climate import CLIMATES, make_weather

FIRST = np.datetime64("2018-01-01")  # a Monday


def days_of(values):
    start = FIRST + np.arange(len(values))
    return Account(bare_series(start, start + 1, np.array(values, float)))


def heated(periods, billed=False, seed=0):
    """An account that follows the weather, with bounded noise, and its true model."""
    rng = np.random.default_rng(seed)
    lengths = rng.integers(28, 34, periods) if billed else np.ones(periods, int)
    edges = FIRST + 12 * billed + np.append(0, lengths.cumsum())
    weather = make_weather(CLIMATES["lakeside"], np.arange(FIRST, edges[-1]), rng)
    weather.wind_mph[:] = np.nan
    daily = 100 + 4 * np.maximum(65 - weather.temperature_f, 0)
    expected = sum_over(daily, FIRST, edges[:-1], edges[1:])
    sigma = 5.0 * lengths
    observed = expected + sigma * rng.uniform(-1.7, 1.7, periods)
    return Account(bare_series(edges[:-1], edges[1:], observed), weather), Fit(expected, sigma)


def with_values(account, values):
    """The account with some readings replaced: {period: value}."""
    observed = account.series.observed.copy()
    observed[list(values)] = list(values.values())
    series = replace(account.series, observed=observed, coverage=np.isfinite(observed) * 1.0)
    return replace(account, series=series)


def moved(account, fit, sigmas):
    """The account with some readings put so many sigmas from the model: {period: sigmas}."""
    return with_values(
        account, {at: fit.expected[at] + z * fit.sigma[at] for at, z in sigmas.items()}
    )
