"""An account's forecast: the published degree-day model."""

import numpy as np

from gasclean_core.arrays import DAY, Floats, Texts
from gasclean_core.findings import Forecast
from gasclean_core.forecast.horizon import future_edges
from gasclean_core.series import Account, sum_over
from gasclean_core.settings import Settings


def forecast(account: Account, cleaned: Floats, status: Texts, settings: Settings) -> Forecast:
    series, weather = account.series, account.weather
    edges = future_edges(series, settings)
    start, end = np.append(series.start, edges[:-1]), np.append(series.end, edges[1:])
    days, past = (end - start) / DAY, len(series)
    terms = np.ones((len(days), 1))
    source = np.full(len(days), "none", object)
    if weather is not None:
        cold = np.maximum(65 - weather.temperature_f, 0)
        terms = np.column_stack([terms, sum_over(cold, weather.first, start, end) / days])
        given = sum_over(weather.given.astype(float), weather.first, start, end) == days
        source = np.where(given, "given", "normal").astype(object)
    known = np.flatnonzero(np.isfinite(cleaned))
    rate = cleaned[known] / days[known]
    fitted = terms @ np.linalg.lstsq(terms[known], rate)[0]
    spread = 1.645 * np.std(rate - fitted[known]) * days[past:] if len(known) else 0
    centre = np.maximum(fitted * days, 0)[past:]
    lower = np.maximum(centre - spread, 0)
    return Forecast(edges[:-1], edges[1:], centre, lower, centre + spread, source[past:])
