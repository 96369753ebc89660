"""A stretch of hours under judgement, and the measures of it that the hypotheses share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gasclean_core.domain.arrays import TINY, Floats
from gasclean_core.domain.causes import Nature
from gasclean_core.domain.robust import student_density
from gasclean_core.hours.habits import LONGEST_HOURS, Habits

NEARBY_HOURS = 14 * 24  # a value that is steady anywhere within this reach may be steady here
SIDE_HOURS = 3  # the hours on each side that show whether the plant was running
REHEAT_SIGMAS = 3.5  # the least burst with which a building that has gone cold reheats


@dataclass(frozen=True)
class HourFault:
    """The hours from `first` up to but not including `stop`."""

    first: int
    stop: int
    cause: str
    nature: Nature = "metering"
    keeps_total: bool = False  # the sum is right, and only its spread over the hours is wrong
    doubt: str | None = None  # why it may be real. It is then left as observed, until confirmed.
    certain: bool = False
    margin: float = 0.0  # its log odds over the next best explanation

    @property
    def span(self) -> slice:
        return slice(self.first, self.stop)


@dataclass(frozen=True)
class Stretch:
    habits: Habits
    first: int
    stop: int
    strictness: float

    @property
    def span(self) -> slice:
        return slice(self.first, self.stop)

    @property
    def rate(self) -> Floats:
        return self.habits.rate[self.span]

    @property
    def is_long(self) -> bool:
        return bool(self.habits.hourly.length[self.span].sum() > LONGEST_HOURS)

    @cached_property
    def lacking(self) -> float:
        """The gas that was expected and not recorded."""
        short = self.habits.expected[self.span] - np.nan_to_num(self.rate)
        return float(short @ self.habits.hourly.length[self.span])

    @cached_property
    def side_shares(self) -> list[float]:
        """The use in the hours before it and after it, as shares of that expected."""
        shares = []
        for side in (
            slice(max(self.first - SIDE_HOURS, 0), self.first),
            slice(self.stop, self.stop + SIDE_HOURS),
        ):
            read = np.isfinite(self.habits.rate[side])
            used, due = self.habits.rate[side][read].sum(), self.habits.expected[side][read].sum()
            shares.append(used / due if due > 0 else 1.0)
        return shares

    @cached_property
    def is_abrupt(self) -> bool:
        """Whether use itself moves faster than it ever does. Plant that starts early does not."""
        return bool(self.habits.abrupt[self.first : self.stop + 1].any())

    @cached_property
    def reheats(self) -> bool:
        """Whether a burst follows it, and one that the plant could have burnt."""
        habits, after = self.habits, slice(self.stop, self.stop + 2)
        least = np.maximum(REHEAT_SIGMAS * habits.sigma[after], habits.expected[after] / 4)
        # Where plant often trips, its bursts widen sigma. They still stand far above the day.
        day = np.abs(habits.expected[max(self.stop - 12, 0) : self.stop + 12]).max()
        burst = habits.rate[after] - habits.expected[after] > np.minimum(least, 1.5 * day)
        return bool((burst & ~habits.impossible[after]).any())

    @cached_property
    def reheats_slowly(self) -> bool:
        """A burst that is over within the hour may as well be a lump of late readings."""
        habits, second = self.habits, slice(self.stop + 1, self.stop + 2)
        return self.reheats and bool(
            (habits.rate[second] > habits.expected[second] + habits.sigma[second]).any()
        )

    @cached_property
    def zero_surprise(self) -> Floats:
        """For each hour, minus the log of the chance that a working meter would have read zero.

        That is its share of zeros on like days, or more where little gas was due for its noise.
        """
        habits = self.habits
        running = np.clip(max(self.side_shares), 0, 1)
        sigmas = running * habits.expected[self.span] / habits.sigma[self.span]
        by_noise = -np.log(student_density(sigmas, 1.0) / 2)
        by_habit = -np.log(habits.zero_chance[self.span])
        return np.where(self.rate == 0, np.minimum(by_habit, by_noise), 0)

    @cached_property
    def zero_evidence(self) -> float:
        """A boiler that is off stays off, so the surprises add as errors do, and not in full."""
        return float(np.linalg.norm(self.zero_surprise))

    @cached_property
    def repeat_evidence(self) -> float:
        """Minus the log of the chance that its first value would really come again in each hour."""
        habits, value = self.habits, self.rate[0]
        if len(self.rate) < 2 or value == 0 or (self.rate != value).any():
            return 0.0
        # A pilot light, or a boiler at full fire, gives its own value for hours on end.
        low = max(self.first - NEARBY_HOURS, 0)
        same = habits.rate[low : self.stop + NEARBY_HOURS] == value
        same[self.first - low : self.stop - low] = False
        of_hour = habits.repeat_chance[self.first + 1 : self.stop]
        of_value = ((same[1:] & same[:-1]).sum() + 2 * of_hour) / (same.sum() + 2)
        return float(-np.log(np.maximum(of_hour, of_value)).sum())

    @cached_property
    def burst(self) -> tuple[float, float]:
        """The extra gas in the hour after it, and the standard deviation of that hour's gas."""
        habits, after = self.habits, self.stop
        if after == len(habits.rate) or np.isnan(habits.rate[after]):
            return 0.0, 1.0
        length = habits.hourly.length[after]
        extra = habits.rate[after] - habits.expected[after]
        return float(extra * length), float(habits.sigma[after] * length + TINY)
