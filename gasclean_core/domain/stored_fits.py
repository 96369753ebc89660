"""Fitting a model once, and using it again on later nights.

A night adds one day to an account. If its models were fitted to all of its days, every one would
be fitted again. So they are fitted to the days before `fit_date`, which moves once a month, and
the later days are judged against those fits. A function marked `@stored` is then called with the
same arguments night after night, and the lake remembers what it returned.

Results stay a function of the readings alone, so night by night equals one run from scratch.
"""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, fields, replace
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np

from gasclean_core.domain.arrays import DAY
from gasclean_core.domain.plain_data import from_bytes, to_bytes
from gasclean_core.domain.series import Account, Series, Weather

P = ParamSpec("P")
T = TypeVar("T")
Daily = TypeVar("Daily", Series, Weather)

# Readings and weather for the newest days are often late or revised, which would force a refit.
SETTLING = 5 * DAY
# A young account learns much from each day. It is refitted daily at first, and then weekly.
REFIT_DAILY_UNTIL = 90 * DAY
REFIT_WEEKLY_UNTIL = 270 * DAY
MOST_LATER_DAYS = 35  # after the fit date: the rest of a month, and those that are settling


@dataclass
class Fits:
    """One account's stored results, by a digest of the function's name and arguments."""

    earlier: dict[str, bytes] = field(default_factory=dict)
    used: dict[str, bytes] = field(default_factory=dict)  # only these are kept for the next night


_fits: ContextVar[Fits | None] = ContextVar("fits", default=None)


def fit_date(series: Series) -> np.datetime64:
    """The first day that the models are not fitted to. The series must have a period.

    With readings up to 20 March it is 1 March, and it stays there until 5 April. An account that
    reports by the bill is fitted to all its bills, since they come no more often than that.
    """
    end = series.end[-1]
    age = end - series.start[np.flatnonzero(series.billed).max(initial=-1) + 1 :][:1]
    if not len(age) or age[0] < REFIT_DAILY_UNTIL:  # the age of its daily readings, if it has any
        return end
    step = "datetime64[W]" if age[0] < REFIT_WEEKLY_UNTIL else "datetime64[M]"
    return (end - SETTLING).astype(step).astype("datetime64[D]")


def fitted_periods(series: Series) -> int:
    """How many of the periods lie before the fit date."""
    return int(np.searchsorted(series.end, fit_date(series), side="right"))


def before_fit_date(account: Account) -> Account:
    """The account without what changes from night to night: later days, and rows' line numbers."""
    until, count = fit_date(account.series), fitted_periods(account.series)
    series = replace(
        _first(account.series, count),
        source_file=np.full(count, None, object),
        source_row=np.zeros(count, np.int64),
        intervals=None,
    )
    weather = account.weather and _first(
        account.weather, int((until - account.weather.first) // DAY)
    )
    marks = tuple(replace(m, end=min(m.end, until)) for m in account.marks if m.start < until)
    return Account(series, weather, account.holidays[account.holidays < until], marks)


def _first(whole: Daily, count: int) -> Daily:
    values = {item.name: getattr(whole, item.name) for item in fields(whole)}
    cut: dict[str, Any] = {k: v[:count] for k, v in values.items() if isinstance(v, np.ndarray)}
    return replace(whole, **cut)


def stored(fit: Callable[P, T]) -> Callable[P, T]:
    """Marks a pure, costly function, whose arguments and result are plain data (`plain_data`).

    Within `using`, a call with the same arguments as on an earlier night returns that night's
    result. Elsewhere the function is simply called.
    """
    name = f"{fit.__module__}.{fit.__qualname__}"

    @wraps(fit)
    def recall_or_fit(*args: P.args, **kwargs: P.kwargs) -> T:
        fits = _fits.get()
        if fits is None:
            return fit(*args, **kwargs)
        key = hashlib.sha256(to_bytes((name, args, kwargs))).hexdigest()[:32]
        if known := fits.used.get(key) or fits.earlier.get(key):
            fits.used[key] = known
            return from_bytes(known)
        result = fit(*args, **kwargs)
        fits.used[key] = to_bytes(result)
        return result

    return recall_or_fit


@contextmanager
def using(fits: Fits) -> Iterator[Fits]:
    """Within this block, `@stored` functions read from `fits` and add to it."""
    token = _fits.set(fits)
    try:
        yield fits
    finally:
        _fits.reset(token)
