"""An account's days or bills, cut into years and laid out with a row for each year.

All the years are modelled at once: on a dozen bills, calling NumPy costs more than its sums do.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats, Ints
from gasclean_core.years.exposure import Exposure

# A bill is fitted if this much of its weather is real. The rest comes from the normals.
LEAST_WEATHER_SHARE = 0.5
# A bill across New Year also shows the other year's habits, so it counts for its share in this
# year, to this power: an eighth if half of it is inside.
EDGE_POWER = 3


@dataclass(frozen=True)
class History:
    """An account's periods that have a cleaned value. Days are counted from the weather's first."""

    start: Ints
    end: Ints
    cleaned: Floats
    estimated: Floats  # the share of each that no meter measured
    real_weather: Floats  # the share of its days that have real weather
    exposure: Exposure
    weekend: Flags  # of each day


class Year:
    """The days of a history from `first` up to `stop`."""

    def __init__(self, history: History, first: int, stop: int) -> None:
        self.history, self.first, self.stop = history, first, stop
        low = history.end.searchsorted(first, "right")
        # The periods that lie in the year, wholly or in part.
        self.rows = slice(low, max(low, history.start.searchsorted(stop)))
        start, end = history.start[self.rows], history.end[self.rows]
        self.bounds = np.maximum(start, first), np.minimum(end, stop)
        self.days = self.bounds[1] - self.bounds[0]
        self.days_covered = int(self.days.sum())
        self.inside = self.days / (end - start)
        self.cleaned = history.cleaned[self.rows] * self.inside  # shared by day


@dataclass(frozen=True)
class Periods:
    """A row for each year. A short row repeats its last period, with no day inside the year."""

    # By day, from the start of the row's first period until after the end of its last.
    exposure: Exposure
    weekend: Flags
    # By period, with days counted as above.
    start: Ints
    end: Ints
    bounds: tuple[Ints, Ints]  # the same, cut to the year
    into_year: Ints  # how many of the year's days come before it
    days: Ints
    days_inside: Ints
    use: Floats  # a day
    estimated: Floats
    weight: Floats  # how many days it counts for in the fit

    def __len__(self) -> int:
        return len(self.start)

    @cached_property
    def daily(self) -> Flags:
        """The years that have no bill."""
        return self.days.max(axis=1) == 1

    def on_days(self, by_day: np.ndarray, days: Ints) -> np.ndarray:
        """Looks up each year's own days."""
        return _end_to_end(by_day).take(days + self._offset(by_day), axis=-1)

    def degree_days(self, response: Flags, balance_f: Floats) -> Floats:
        """A day, by trial, year and period. A bill gets those of its own dates."""
        degrees = self.exposure.degree_days(response, balance_f)
        if self.daily.all():
            return self.on_days(degrees, self.start)
        sums = np.add.reduceat(_end_to_end(degrees), self._edges, axis=1)[:, ::2]
        return sums.reshape(-1, *self.days.shape) / self.days

    @cached_property
    def _edges(self) -> Ints:
        """Each period's start and then its end. Every second stretch between them is a period."""
        return (
            (np.array([self.start, self.end]) + self._offset(self.weekend)).reshape(2, -1).T.ravel()
        )

    def _offset(self, by_day: np.ndarray) -> Ints:
        return by_day.shape[-1] * np.arange(len(self))[:, None]


def periods_of(years: Sequence[Year]) -> Periods:
    """Of years of one history, none of them empty."""
    history = years[0].history
    spans = [(year.first, year.stop, year.rows.start, year.rows.stop) for year in years]
    first, stop, low, high = np.array(spans).T[:, :, None]
    wanted = low + np.arange((high - low).max())
    rows = np.minimum(wanted, high - 1)
    start, end = history.start[rows], history.end[rows]
    cut_start = np.maximum(start, first)
    cut_end = np.where(wanted < high, np.minimum(end, stop), cut_start)
    days, days_inside = end - start, cut_end - cut_start
    origin = start[:, :1]
    day = np.minimum(origin + np.arange((end - origin).max() + 1), len(history.weekend) - 1)
    has_weather = history.real_weather[rows] >= LEAST_WEATHER_SHARE
    return Periods(
        exposure=history.exposure[day],
        weekend=history.weekend[day],
        start=start - origin,
        end=end - origin,
        bounds=(cut_start - origin, cut_end - origin),
        into_year=cut_start - first,
        days=days,
        days_inside=days_inside,
        use=history.cleaned[rows] / days,
        estimated=history.estimated[rows],
        weight=days * (days_inside / days) ** EDGE_POWER * has_weather,
    )


def _end_to_end(by_day: np.ndarray) -> np.ndarray:
    return by_day.reshape(*by_day.shape[:-2], -1)
