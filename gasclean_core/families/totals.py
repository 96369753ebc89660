"""The results of a parent's parts, added up day by day."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gasclean_core.domain import units
from gasclean_core.domain.arrays import Days, Flags, Floats, Texts
from gasclean_core.domain.series import Account, Series
from gasclean_core.families.days import Calendar, calendar_of, usual_use

# A part whose readings stop this near the newest is late, and not removed.
LATE_DAYS, LATE_PERIODS = 14, 2
# A period of the total ends where parts with this share of its gas end one of theirs.
IN_STEP = 0.9
LONGEST_MONTHLY_BILL = 35
NOTICEABLE = 0.005  # of the total: half of the least step in a balance that is reported


@dataclass(frozen=True)
class Part:
    """One account's results, as its parent needs them. Quantities are in `unit`."""

    account: str
    unit: str
    btu_per_cubic_foot: float
    start: Days
    end: Days
    observed: Floats
    corrected: Floats
    cleaned: Floats
    status: Texts
    flagged: Flags  # the periods that an event covers
    forecast_start: Days
    forecast_end: Days
    forecast: Floats


def is_late(start: Days, end: Days, newest: np.datetime64) -> bool:
    """Whether periods stop so near the `newest` day of others that more are likely to come."""
    last, behind = (end[-1] - start[-1]).astype(int), (newest - end[-1]).astype(int)
    return bool(behind <= max(LATE_DAYS, LATE_PERIODS * last))


class Total:
    """Each array has a value for each day, from the first reading to the end of the forecasts."""

    def __init__(self, parts: Sequence[Part], unit: str, main: Series | None = None) -> None:
        """Under a `main` meter, the parts' bills are shared among days by its yearly curve."""
        self.summed = main is None
        self.end = max(part.end[-1] for part in parts)
        ends = np.array(
            [self.end, *(part.forecast_end[-1] for part in parts if len(part.forecast))]
        )
        self.calendar = Calendar.spanning(np.array([part.start[0] for part in parts]), ends)
        size = self.calendar.size
        self.observed, self.corrected, self.cleaned = np.zeros((3, size))
        self.estimated = np.zeros(
            size
        )  # the gas that was filled in, or is the estimate of a repair
        self.filled = np.zeros(size)
        self.flagged = np.zeros(size)  # the mean use of the parts that have an event
        self.serving = np.zeros(size)  # and of all that are in service
        self.late = np.zeros(size)  # and of those that have no reading yet
        self.outlook = np.zeros(
            size
        )  # cleaned use and then forecasts; NaN where a part has neither
        self.repaired = np.zeros(size, bool)
        self._changing = np.zeros(size + 1)  # the mean use of parts that come or go
        self._unread = np.zeros(size + 1)  # the mean use of the parts that are within a period
        self._read = np.zeros(size + 1, bool)  # some part ends a period
        shape = np.ones(size)
        if main is not None:
            day = calendar_of(main).index(self.calendar.days)
            shape = usual_use(Account(main), cooling=False).take(day, mode="clip")
        for part in parts:
            self._add(part, units.factor(part.unit, unit, part), shape)

    @property
    def changes(self) -> Flags:
        """The days on which a part that is large enough to notice is added or removed."""
        return self._changing[:-1] > NOTICEABLE * self.serving

    def over(self, daily: Floats, start: Days, end: Days) -> Floats:
        """Totals for periods; NaN for one with a day on which no part is in service."""
        return self.calendar.totals(np.where(self.serving > 0, daily, np.nan), start, end)

    def edges(self) -> Days:
        """The bounds of periods that split few of the parts' own: days, bills or months."""
        stop = int(self.calendar.index(self.end))
        days = self.calendar.first + np.arange(stop + 1)
        shared = self._unread[: stop + 1] <= (1 - IN_STEP) * np.append(self.serving, 0)[: stop + 1]
        shared[[0, -1]] = True
        month_starts = days == days.astype("datetime64[M]")
        for low, high in pairwise(np.flatnonzero(shared).tolist()):
            # Parts that are billed on different dates have no periods in common.
            if high - low > LONGEST_MONTHLY_BILL and self._read[low + 1 : high].any():
                shared[low:high] |= month_starts[low:high]
        return days[shared]

    def _add(self, part: Part, scale: float, shape: Floats) -> None:
        calendar = self.calendar

        def daily(values: Floats) -> Floats:
            return scale * calendar.spread(part.start, part.end, values, shape)

        corrected, cleaned, observed = map(daily, (part.corrected, part.cleaned, part.observed))
        serving, period = np.isfinite(corrected), calendar.holder(part.start, part.end)
        if not serving.any():
            return
        ahead = np.full(calendar.size, np.nan)
        if len(part.forecast):
            ahead = scale * calendar.spread(part.forecast_start, part.forecast_end, part.forecast)
        running = is_late(part.start, part.end, self.end)
        after = running & (calendar.days >= part.end[-1])
        late = after & (calendar.days < self.end)
        due = np.where(late, np.nan_to_num(ahead), 0)
        corrected, cleaned, observed = map(np.nan_to_num, (corrected, cleaned, observed))
        status, weight = part.status[period], corrected[serving].mean() + np.finfo(float).tiny
        filled, repaired = serving & (status == "filled"), serving & (status == "repaired")
        self.observed += observed
        self.corrected += corrected + due
        self.cleaned += cleaned + due
        self.outlook += np.where(after, ahead, cleaned)
        self.filled += np.where(filled, np.maximum(corrected - observed, 0), due)
        self.estimated += np.where((filled | repaired) & (corrected != observed), corrected, due)
        self.repaired |= repaired
        self.flagged += weight * (serving & part.flagged[period])
        self.serving += weight * (serving | late)
        self.late += weight * late
        self._changing += weight * np.diff(serving | after, prepend=False, append=running)
        edges = calendar.edges(part.start, part.end)
        billed = part.end - part.start > 1
        self._unread += weight * (np.append(serving | (late & billed[-1]), False) & ~edges)
        self._read |= edges & billed.any()
