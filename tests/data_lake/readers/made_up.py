"""Made-up gas, and a way to write it as CSV."""

import numpy as np
import pandas as pd

_random = np.random.default_rng(7)

DAYS = pd.date_range("2023-01-01", periods=210)
DATES = DAYS.strftime("%Y-%m-%d")
AIR = (10 - 11 * np.cos(np.arange(-14, 196) / 58) + _random.normal(0, 2.5, 210)).round(1)
DAILY, DAILY_2 = (
    ((2 + (16 - AIR).clip(0)) * size * _random.lognormal(0, 0.1, 210)).round(1) for size in (1, 17)
)

FIRSTS = pd.date_range("2022-01-01", periods=24, freq="MS")
MONTHS = FIRSTS.strftime("%b %Y")
A, B, C, D = (
    ((60 + 50 * np.cos(np.arange(24) / 1.91)) * size * _random.lognormal(0, 0.12, 24)).round()
    for size in (3, 14, 22, 5)
)

BILL_DAYS = _random.integers(28, 34, 24)
_edges = pd.Timestamp("2022-01-11") + pd.to_timedelta(np.append(0, BILL_DAYS.cumsum()), "D")
STARTS, ENDS = _edges[:-1].strftime("%Y-%m-%d"), _edges[1:].strftime("%Y-%m-%d")

HOURS = pd.date_range("2024-01-01", periods=96, freq="h")
HOURLY = _random.gamma(1, 0.3, 96).round(3)
REGISTER = (1000 + HOURLY.cumsum()).round(3)
TODAY = HOURLY.reshape(4, 24).cumsum(axis=1).ravel().round(3)


def csv(columns, **options):
    return pd.DataFrame(columns).to_csv(index=False, **options)


def across(labels, rows, periods=MONTHS):
    """A column for each period."""
    return csv(labels | dict(zip(periods, np.transpose(rows), strict=True)))
