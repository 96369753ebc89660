"""Which of an account's periods a mark holds, and whether the account shared in the trouble."""

from collections.abc import Iterator

import numpy as np

from gasclean_core.domain.arrays import DAY, Flags, Floats, runs
from gasclean_core.domain.degree_days import WEEK
from gasclean_core.domain.findings import Fault, Fit
from gasclean_core.domain.marks import MID_MONTH, Mark
from gasclean_core.domain.robust import median
from gasclean_core.domain.series import Series
from gasclean_core.portfolio.windows import YEAR_DAYS

# The periods on each side of a mark that show the account's use at the time: three weeks of days.
NEAR = {False: 21, True: 2}
# A bill is in doubt with the weather if this share of its days are: a week of a month.
DOUBTED_SHARE = 0.2
# A reading within this factor of those around it may be weather. One beyond it is judged as ever.
ORDINARY = 4.0
# In an outage, a meter that reads under this share of its use was out for most of the period.
OUT = 0.25
# It was in use if it read something on this share of the like periods around.
IN_USE = 0.7
# The day beside such a period is part of the outage if it reads under this share of expected use:
# the first where the station's other meters lost part of that day too, the second where not.
PART_DAY = (0.85, 0.6)
# A reading after an outage holds the gas missed if its excess is at least this share of that gas.
MADE_GOOD = 0.6
# A group's member lies nearer the multiplied use than the expected, and this many sigmas above it.
LEAST_SIGMAS = 2.0
# It is certain from this many.
CERTAIN_SIGMAS = 3.0


def periods_in(series: Series, mark: Mark) -> Flags:
    """The account's days in a mark found among days, or its bills in one found among bills."""
    if not mark.billed:
        return ~series.billed & (series.start >= mark.start) & (series.end <= mark.end)
    last_month = (mark.end - DAY).astype("datetime64[M]").astype("datetime64[D]")
    holds = (series.end > mark.start + MID_MONTH) & (series.start <= last_month + MID_MONTH)
    return series.billed & holds


def in_doubt(series: Series, mark: Mark) -> Flags:
    overlap = (np.minimum(series.end, mark.end) - np.maximum(series.start, mark.start)) / DAY
    return overlap >= DOUBTED_SHARE * series.days


def ordinary(series: Series, mark: Mark) -> Flags:
    """The periods under a mark that show no fault of their own: no zero, spike or repeat."""
    inside = (series.end > mark.start) & (series.start < mark.end)
    if not inside.any():
        return inside
    rate = series.observed / series.days
    around = rate[_around(series, inside)]
    level = median(around[around > 0])
    most = ORDINARY * (mark.factor if mark.kind == "shared_fault" else 1)
    same = np.diff(series.observed, prepend=np.nan, append=np.nan) == 0
    frozen = np.zeros(len(series), bool)
    for first, stop in runs(same):
        frozen[first - 1 : stop] = stop - first > 1
    plain = (series.coverage >= 1) & ~series.estimated & ~frozen
    return inside & plain & (rate > level / ORDINARY**2) & (rate < level * most)


def _around(series: Series, inside: Flags, reach: int | None = None) -> Flags:
    at = np.flatnonzero(inside)
    reach = reach or NEAR[bool(series.billed[at[0]])]
    near = np.zeros(len(series), bool)
    near[max(at[0] - reach, 0) : at[-1] + 1 + reach] = True
    return near & ~inside & (series.coverage >= 1)


def without_gas(series: Series, mark: Mark) -> Flags:
    """The periods of an outage in which this meter, in use at the time, read next to nothing."""
    inside = periods_in(series, mark)
    if not inside.any():
        return inside
    rate = series.observed / series.days
    usual = _usual_if_in_use(series, _around(series, inside))
    # A summer load comes and goes, but one that flowed just before and just after was in use.
    if not usual.any() and not mark.billed and (rate[_around(series, inside, 1)] > 0).sum() == 2:
        usual = _usual_if_in_use(series, _around(series, inside, WEEK))
    off = inside & (usual > 0) & (rate >= 0) & (rate <= OUT * usual)
    if mark.billed:  # so does one that has no gas in that month of any year
        last_year = np.searchsorted(series.end, series.start + MID_MONTH - YEAR_DAYS * DAY, "right")
        off &= (rate[last_year] != 0) | (last_year == np.arange(len(series)))
        off &= rate <= OUT**2 * usual  # a summer bill is often a quarter of a spring one
    return off


def _usual_if_in_use(series: Series, around: Flags) -> Floats:
    """Each period's usual use a day, going by those `around`; zero if the meter was not in use."""
    rate = series.observed / series.days
    # A building that is shut at weekends loses nothing to an outage on a Sunday.
    weekday = np.where(series.billed, 0, series.start.astype(np.int64) % WEEK)
    usual = np.array([median(rate[around & (weekday == day)]) for day in range(WEEK)])[weekday]
    due = around & (usual > 0)
    return usual * bool(due.any() and (rate[due] > 0).mean() >= IN_USE)


def with_edges(series: Series, off: Flags) -> Flags:
    """An outage seldom starts or ends at midnight, so the days beside it may be short."""
    beside = np.append(off[1:], False) | np.append(False, off[:-1])
    return off | (beside & ~series.billed & (series.coverage >= 1) & (series.observed > 0))


def outage_faults(series: Series, values: Floats, fit: Fit, mark: Mark, off: Flags) -> list[Fault]:
    """A dropout for each run of `off` and its part days, or a catch-up if the gas came later."""
    share = np.where(periods_in(series, mark), *PART_DAY)
    short = with_edges(series, off) & (values < np.where(off, 1, share) * fit.expected)
    faults = []
    for first, stop in runs(short):
        if not off[first:stop].any():
            continue
        span = slice(first, stop)
        missed = float((fit.expected - values)[span].sum())
        score = missed / float(np.sqrt((fit.sigma[span] ** 2).sum()))
        lump = float((values - fit.expected)[stop : stop + 1].sum())
        if lump >= MADE_GOOD * missed and lump >= CERTAIN_SIGMAS * fit.sigma[stop]:
            faults.append(Fault(first, stop + 1, "catch_up", score, True, keeps_total=True))
        else:
            faults.append(Fault(first, stop, "dropout", score, certain=stop < len(series)))
    return faults


def multiplied(
    series: Series, values: Floats, fit: Fit, mark: Mark, periods: Flags
) -> Iterator[Fault]:
    """The account's part in a shared fault, if it is one of the group that jumped."""
    periods = periods & (fit.expected > 0)
    if not periods.any():
        return
    read, due = values[periods].sum(), fit.expected[periods].sum()
    score = float((read - due) / np.sqrt((fit.sigma[periods] ** 2).sum()))
    if read < np.sqrt(mark.factor) * due or score < LEAST_SIGMAS:
        return
    for first, stop in runs(periods):
        certain = score >= CERTAIN_SIGMAS and stop < len(series)
        if mark.factor.is_integer() and read < mark.factor**1.5 * due:
            yield Fault(first, stop, "unit_error", score, certain, mark.factor)
        else:
            yield Fault(first, stop, "high", score, certain)
