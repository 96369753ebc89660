"""Made-up buildings as plain-form frames, for testing `clean` from the outside."""

import numpy as np
import pandas as pd

from gasclean_core import Settings, clean

QUICK = {"use": ("rules", "regression")}


def weather(years=3, seed=0, start="2021-07-01"):
    rng = np.random.default_rng(seed)
    date = pd.date_range(start, periods=round(365 * years))
    spell = np.zeros(len(date))
    for day in range(1, len(date)):
        spell[day] = 0.7 * spell[day - 1] + rng.normal(0, 4.5)
    normal = 52 - 22 * np.cos(2 * np.pi * (date.day_of_year.to_numpy() - 20) / 365.25)
    return pd.DataFrame({"date": date, "temperature_f": (normal + spell).round(1)})


def days(outside, base=40.0, slope=6.0, noise=0.05, seed=0, weekend=1.0, decimals=2):
    rng = np.random.default_rng(seed + 1000)
    use = base + slope * np.maximum(60 - outside["temperature_f"], 0)
    use *= np.where(outside["date"].dt.day_of_week > 4, weekend, 1)
    use *= np.exp(rng.normal(0, noise, len(use)))
    frame = pd.DataFrame({"date": outside["date"], "consumption": use.round(decimals)})
    return frame.assign(unit="therms")


def bills(daily, seed=0, noise=0.04):
    rng = np.random.default_rng(seed + 2000)
    edges = np.concatenate([[0], np.cumsum(rng.integers(27, 35, len(daily) // 27))])
    edges = edges[edges < len(daily)]
    totals = np.add.reduceat(daily["consumption"].to_numpy()[: edges[-1]], edges[:-1])
    date = daily["date"].to_numpy()
    use = (totals * np.exp(rng.normal(0, noise, len(totals)))).round(1)
    frame = pd.DataFrame({"start": date[edges[:-1]], "end": date[edges[1:]], "consumption": use})
    return frame.assign(unit="therms")


def changed(frame, rows, change):
    """A copy with `change`, a function or a value, applied to the use in `rows`."""
    use = frame["consumption"].to_numpy().copy()
    use[rows] = change(use[rows]) if callable(change) else change
    return frame.assign(consumption=use)


def cleaned(readings, outside=None, **analysis):
    return clean(readings, outside, Settings(detectors=QUICK, analysis=analysis))


def causes(result):
    """The cause of each anomaly, by its row in the series."""
    row = pd.Index(result.series["period_start"]).get_indexer(result.anomalies["period_start"])
    return dict(zip(row.tolist(), result.anomalies["cause"], strict=True))
