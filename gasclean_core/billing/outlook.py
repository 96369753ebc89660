"""An account's use in the year after its newest reading, and the range of that year's total."""

from dataclasses import dataclass, replace

import numpy as np

from gasclean_core.domain.arrays import Columns, Floats, Ints
from gasclean_core.domain.findings import Analysis, Fault
from gasclean_core.domain.series import Account, Series, bare_series
from gasclean_core.domain.stored_fits import fit_date, stored
from gasclean_core.forecast import forecast, horizon_end
from gasclean_core.settings import Settings
from gasclean_core.wrangle.months import prorate
from gasclean_core.wrangle.weather.stations import Station, weather_for

MONTHS = 12
LEAST_DAYS = 28  # of readings; a year cannot be forecast from fewer
MOST_OF_MONTH = 0.8


@dataclass(frozen=True)
class Outlook:
    """Monthly forecasts with their 90% intervals. Days are counted from 1970."""

    start: Ints
    end: Ints
    forecast: Floats
    lower: Floats
    upper: Floats


def year_from(day: np.datetime64) -> tuple[int, int]:
    """The day, and the same date a year later, as days from 1970."""
    month = day.astype("datetime64[M]")
    first, following = (month + MONTHS + np.arange(2)).astype("datetime64[D]")
    later = min(first + (day - month.astype("datetime64[D]")), following - 1)
    return int(day.astype(np.int64)), int(later.astype(np.int64))


def year_ahead(
    analysis: Analysis, forecasts: Columns | None, station: Station | None, settings: Settings
) -> Outlook | None:
    """A billed account's own forecasts, if they reach a year. Otherwise its months are forecast."""
    series = analysis.account.series
    if series.days[np.isfinite(analysis.cleaned)].sum() < LEAST_DAYS:
        return None
    if series.grain == "bill" and forecasts and len(forecasts["forecast"]) >= MONTHS:
        start, end = (forecasts[name].astype(np.int64) for name in ("period_start", "period_end"))
        return Outlook(start, end, forecasts["forecast"], forecasts["lower"], forecasts["upper"])
    until = fit_date(series).astype("datetime64[M]").astype("datetime64[D]")
    months = _whole_months(series, analysis.cleaned, until)
    if months is None:
        return None
    ahead = int(
        (series.end[-1].astype("datetime64[M]") - months.end[-1].astype("datetime64[M]")).astype(
            int
        )
    )
    longer = settings.forecast.model_copy(update={"months": MONTHS + 1 + ahead})
    changes = [
        replace(fault, first=month, stop=month + 1)
        for fault in analysis.faults
        if fault.lasting and series.start[fault.first] < months.end[-1]
        for month in [int(np.searchsorted(months.end, series.start[fault.first], "right"))]
    ]
    known = None if station is None else _before(station, months.end[-1])
    return _forecast_months(
        months, changes, known, Settings(forecast=longer, analysis=settings.analysis)
    )


def _whole_months(series: Series, cleaned: Floats, until: np.datetime64) -> Series | None:
    """The cleaned series as calendar months, each made up to its full length."""
    start, totals, covered = prorate(series.start, series.end, cleaned)
    end = (start.astype("datetime64[M]") + 1).astype("datetime64[D]")
    days = (end - start).astype(np.int64)
    enough = covered >= MOST_OF_MONTH * days
    known = np.flatnonzero(enough & (end <= until))
    known = known if len(known) else np.flatnonzero(enough)
    if not len(known):
        return None
    totals = np.where(enough, totals * days / covered.clip(1), np.nan)
    span = slice(known[0], known[-1] + 1)
    return bare_series(start[span], end[span], totals[span], series.unit)


def _before(station: Station, day: np.datetime64) -> Station:
    days = slice(np.searchsorted(station.day, day))
    return Station(station.day[days], station.temperature_f[days], station.wind_mph[days])


@stored
def _forecast_months(
    months: Series, changes: list[Fault], station: Station | None, settings: Settings
) -> Outlook:
    first, end, until = months.start[0], months.end[-1], horizon_end(months, settings)
    weather = None
    if station is not None and len(station.day):
        weather = weather_for(station, first, end, until, settings)[0]
    status = np.where(np.isnan(months.observed), "missing", "ok").astype(object)
    ahead = forecast(Account(months, weather), months.observed, status, settings, changes)
    start, stop = ahead.start.astype(np.int64), ahead.end.astype(np.int64)
    return Outlook(start, stop, ahead.forecast, ahead.lower, ahead.upper)
