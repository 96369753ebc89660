"""Public holidays, by country code."""

from functools import lru_cache

import numpy as np

from gasclean_core.arrays import Days
from gasclean_core.errors import GascleanError

# The UK's calendar alone lacks Easter Monday and the August holiday, which most of it keeps.
_USUAL_REGION = {"GB": "ENG", "UK": "ENG"}


def holidays_between(country: str, first: np.datetime64, last: np.datetime64) -> Days:
    """The holidays of `country` (`US`, `GB-SCT`) in the years from `first` to `last`."""
    years = range(first.item().year, last.item().year + 1)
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
