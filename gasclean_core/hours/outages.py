"""A meter that is dead or stuck for many days seldom fails, or recovers, at midnight.

The daily decision judges the whole days of such a run. The hours at its two ends follow that
judgement, so that the outage is one event and none of its gas is lost.
"""

from dataclasses import dataclass

import numpy as np

from gasclean_core.domain.arrays import runs
from gasclean_core.hours.habits import LONGEST_HOURS, Habits
from gasclean_core.hours.stretch import HourFault


@dataclass(frozen=True)
class Edge:
    """The hours of a long run in a day that it does not fill."""

    fault: HourFault
    inner: int  # the nearest hour of the run's whole days


def edges_of_outages(habits: Habits, taken: np.ndarray) -> list[Edge]:
    hourly, found = habits.hourly, []
    long = (np.bincount(habits.run, hourly.length)[habits.run] > LONGEST_HOURS) & ~taken
    days = np.flatnonzero(hourly.opens_day)
    for number in np.unique(habits.run[long]).tolist():
        for first, stop in runs(long & (habits.run == number)):
            cause = "stuck" if habits.rate[first] else "dropout"
            whole = days[(days >= first) & (days <= stop)].tolist()
            if len(whole) < 2:
                continue
            if first < whole[0]:
                found.append(Edge(HourFault(first, whole[0], cause), whole[0]))
            if whole[-1] < stop:
                found.append(Edge(HourFault(whole[-1], stop, cause), whole[-1] - 1))
    return found
