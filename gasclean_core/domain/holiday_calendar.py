"""Public holidays, by country code."""

from functools import lru_cache

import numpy as np

from gasclean_core.domain.arrays import Days, Floats
from gasclean_core.domain.errors import GascleanError
from gasclean_core.domain.robust import running_median

# The UK's calendar alone lacks Easter Monday and the August holiday, which most of it keeps.
_USUAL_REGION = {"GB": "ENG", "UK": "ENG"}
# Tried on an account that names no country.
COMMON_CALENDARS = ("US", "GB", "CA", "DE", "FR", "NL")
# A working day under this share of those around it is a closure, and a calendar is the account's
# own if this share of its holidays are closures.
CLOSED = 0.85
LEAST_KEPT = 0.4


def holidays_between(country: str, first: np.datetime64, last: np.datetime64) -> Days:
    """The holidays of `country` (`US`, `GB-SCT`) in the years from `first` to `last`."""
    start, end = np.array([first, last], "datetime64[Y]").astype(int) + 1970
    years = range(start, end + 1)
    return np.concatenate([holidays_in(country, year) for year in years])


@lru_cache(maxsize=1024)
def holidays_in(country: str, year: int) -> Days:
    import holidays  # slow to load, and billed accounts do without it

    code, _, region = country.strip().upper().partition("-")
    try:
        found = holidays.country_holidays(code, region or _USUAL_REGION.get(code), years=year)
    except NotImplementedError:
        raise GascleanError(
            f"no holidays are known for {country!r}; give an ISO code such as US or GB-SCT"
        ) from None
    return np.array(sorted(found), "datetime64[D]")


def calendar_kept(days: Days, use: Floats) -> Days:
    """The holidays that a daily account's own use shows it to keep; none if it shows none."""
    working = np.flatnonzero(np.is_busday(days) & np.isfinite(use))
    if len(working) < 200:
        return days[:0]
    dips = use[working] < CLOSED * running_median(use[working], 3)
    if not dips.any():
        return days[:0]
    best, most = days[:0], LEAST_KEPT
    for country in COMMON_CALENDARS:
        calendar = holidays_between(country, days[0], days[-1])
        on = np.isin(days[working], calendar)
        # Christmas and New Year are in every calendar, so they tell none from another.
        on &= (days[working] + 10 - (days[working] + 10).astype("datetime64[Y]")).astype(int) > 13
        kept = dips[on].sum() / (on.sum() + 2) - dips.mean()
        if kept > most:
            best, most = calendar, kept
    return best
