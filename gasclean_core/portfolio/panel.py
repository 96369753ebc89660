"""A station's accounts side by side: a row for each account, a column for each day or month."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gasclean_core.domain.arrays import DAY, Days, Flags, Floats, Ints
from gasclean_core.domain.degree_days import heating_degree_days
from gasclean_core.domain.marks import LEAST_ACCOUNTS, MID_MONTH, Kind, Mark
from gasclean_core.domain.series import Account, Grain, sum_over
from gasclean_core.response import BALANCE_POINTS_F, USUAL_BALANCE_F, exposure_of

# Heating sets in gradually, so degree days are the mean from the balance points near the usual one.
ONSET_F = BALANCE_POINTS_F[np.abs(BALANCE_POINTS_F - USUAL_BALANCE_F) <= 5]
# Two meters are copies over a stretch if the logarithms of their readings differ by a constant,
# to within this. Rounding leaves less, and no two real buildings come near it.
COPY_TOLERANCE = 0.004
# The columns in such a stretch, and how many of them must differ from the column before.
COPY_STRETCH = {"day": 28, "bill": 12}
COPY_LEAST_MOVES = 6
# Panels are held in single precision, which this keeps a garbled reading within.
LARGEST = 1e24


@dataclass(frozen=True)
class History:
    """The little of an account that a panel needs: its whole, actual readings."""

    account: str
    start: Days
    end: Days
    billed: Flags
    use: Floats  # a day's
    degree_days: Floats  # a day's; NaN without weather
    holidays: Days
    doubted: tuple[Mark, ...]  # the weather that failed its station's own check


def history_of(account: Account) -> History:
    series = account.series
    whole = (series.coverage >= 1) & ~series.estimated
    return History(
        series.account,
        series.start[whole],
        series.end[whole],
        series.billed[whole],
        (series.observed / series.days)[whole].clip(-LARGEST, LARGEST).astype(np.float32),
        _degree_days(account)[whole].astype(np.float32),
        account.holidays,
        account.marks,
    )


@dataclass(frozen=True)
class Panel:
    grain: Grain
    accounts: list[str]
    edges: Days  # each column's first day, then the day after the last column
    use: Floats  # a day's use; NaN where the account has no whole, actual reading of this grain
    degree_days: Floats  # a day's; NaN without weather
    holiday: Flags
    distinct: Flags  # False where the account is a multiple of one in an earlier row

    @property
    def copies(self) -> list[str]:
        """The accounts that are multiples of another for most of the time that they use gas."""
        used = self.use > 0
        copied = 2 * (used & ~self.distinct).sum(axis=1) > used.sum(axis=1)
        return [name for name, copy in zip(self.accounts, copied, strict=True) if copy]

    def mark(self, kind: Kind, first: int, stop: int, factor: float = 1.0) -> Mark:
        return Mark(kind, self.edges[first], self.edges[stop], self.grain == "bill", factor)


def build_panel(histories: Sequence[History], grain: Grain) -> Panel | None:
    """None if there is no column on which enough accounts have a reading."""
    billed = grain == "bill"
    histories = [history for history in histories if (history.billed == billed).any()]
    if len(histories) < LEAST_ACCOUNTS:
        return None
    # One account's stray date must not stretch the panel, so it spans what enough of them cover.
    first = np.sort([history.start[history.billed == billed][0] for history in histories])
    end = np.sort([history.end[history.billed == billed][-1] for history in histories])
    unit = "datetime64[M]" if billed else "datetime64[D]"
    low, high = first[LEAST_ACCOUNTS - 1].astype(unit), (end[-LEAST_ACCOUNTS] - DAY).astype(unit)
    if low > high:
        return None
    edges = np.arange(low, high + 2).astype("datetime64[D]")
    days = edges[:-1] + MID_MONTH if billed else edges[:-1]
    rows = [_row(history, days, billed) for history in histories]
    use, degree_days, holiday = (np.stack(part) for part in zip(*rows, strict=True))
    names = [history.account for history in histories]
    return Panel(grain, names, edges, use, degree_days, holiday, _distinct(use, edges, grain))


def _row(history: History, days: Days, billed: bool) -> tuple[Floats, Floats, Flags]:
    """The account's period that covers each of `days`."""
    at = np.searchsorted(history.end, days, side="right").clip(max=len(history.end) - 1)
    has = (history.billed[at] == billed) & (history.start[at] <= days) & (days < history.end[at])
    use, degree_days = (np.where(has, v[at], np.nan) for v in (history.use, history.degree_days))
    return use, degree_days, np.isin(days, history.holidays) & (not billed)


def _degree_days(account: Account) -> Floats:
    series, weather = account.series, account.weather
    if weather is None:
        return np.full(len(series), np.nan)
    exposure = exposure_of(weather.temperature_f, weather.wind_mph)
    felt = (exposure.temperature_f + exposure.effective_f) / 2
    heating = heating_degree_days(felt, ONSET_F[:, None]).mean(axis=0) * exposure.wind
    return sum_over(heating, weather.first, series.start, series.end) / series.days


def _distinct(use: Floats, edges: Days, grain: Grain) -> Flags:
    """Shares of one meter fail together, and count as one. Stretches are fixed in the calendar.

    A copy stays one through the next stretch, in which a fault may strike only one of the two.
    """
    size = COPY_STRETCH[grain]
    number = edges[:-1].astype("datetime64[M]" if grain == "bill" else "datetime64[D]").astype(int)
    starts = [0, *(np.flatnonzero(number[1:] % size == 0) + 1)]
    distinct = np.ones(use.shape, bool)
    logs = np.log(np.where(use > 0, use, np.nan))
    before = np.zeros(0, np.int64)
    for start, stop in zip(starts, [*starts[1:], len(number)], strict=True):
        copies = _copies(np.diff(logs[:, start:stop], axis=1))
        distinct[np.union1d(before, copies), start:stop] = False
        before = copies
    return distinct


def _copies(steps: Floats) -> Ints:
    """The rows whose steps from column to column are those of an earlier row."""
    known = np.isfinite(steps).astype(np.float64)
    steps = np.nan_to_num(steps).astype(np.float64)
    moves = (np.abs(steps) > 10 * COPY_TOLERANCE).astype(np.float64)
    squares = steps**2 @ known.T
    apart = squares + squares.T - 2 * steps @ steps.T
    same = (apart <= COPY_TOLERANCE**2 * (known @ known.T)) & (moves @ moves.T >= COPY_LEAST_MOVES)
    return np.flatnonzero(np.tril(same, -1).any(axis=1))
