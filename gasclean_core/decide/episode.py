"""What a hypothesis is shown: one episode, its measurements, and the account around it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from gasclean_core.decide.scan import Scan, wander_over
from gasclean_core.decide.segment import Window
from gasclean_core.domain.arrays import TINY, Flags, Floats, Ints
from gasclean_core.domain.degree_days import WEEK, YEAR
from gasclean_core.domain.findings import Fault, Fit
from gasclean_core.domain.robust import student_density
from gasclean_core.domain.series import Series
from gasclean_core.model import Readings
from gasclean_core.model.drivers import part_of

# The score at which "something happened" and "nothing happened" are equally likely, by whether the
# account is daily. It is high because an account has many windows, and real use has heavy tails.
EVEN_SCORE = {True: 4.3, False: 3.7}
# A zero that is no habit is seldom real, and use can fall no further. So zeros need less.
EVEN_SCORE_OF_ZEROS = {True: 3.3, False: 1.8}
# Without weather a day's sigma holds the weather too, whose tails are lighter than habit's.
NO_WEATHER_SHARE = 0.85
# The errors of successive periods are partly the same, so evidence grows by this power of length.
PERSISTENCE = 0.25
# Each detector that flags half of an episode adds this much to its score. None can lower it, since
# one that cannot see the weather must not overrule a model that can.
DETECTOR_SCORE = 0.2
# An earlier episode is a precedent if it went the same way by this share of the score.
LIKE_SHARE = 0.6
# One precedent in this many years divides the score by the fourth root of 2; more, by at most 2.
HABIT_YEARS = 5
# A square episode counts this much less as a precedent, or a recurring fault would hide itself.
SQUARE_DISCOUNT = 0.7
GROSS_SCORE = 15  # one that scores this much is no habit, and does not count at all
# It is no oddity if more than this share of all periods go as far, as with plant run in spells.
RARE_SHARE = 0.1
# The log odds that plain evidence adds, such as a value below zero. Nothing weaker outweighs it.
DECISIVE = 20.0
# An episode is brief up to this many days, or one bill. A longer one is seldom a passing oddity.
BRIEF_DAYS = 14
# A change has lasted after this many days and this many bills. Until then it is a high or a low.
LASTING_DAYS, LASTING_BILLS = 110, 4
# The logarithm of a real episode's ratio has about this spread, and a lasting change's twice it.
REAL_SPREAD = 0.6
# Plant that is switched on or off may give any ratio. Each unit of its logarithm has this chance.
SWITCHED_DENSITY = 0.03

Nominator = Callable[[Readings], list[Window]]


@dataclass(frozen=True)
class Circumstances:
    """What bears on an episode besides the readings and the model."""

    series: Series | None = None  # None while lasting changes are sought
    votes: Mapping[str, Flags] = field(default_factory=dict)  # each detector's flags
    explained: Flags = field(default_factory=lambda: np.zeros(0, bool))
    changes: tuple[int, ...] = ()  # the first period of each lasting change
    projects: tuple[int, ...] = ()  # the day on which each began, counted from 1970
    strictness: float = 1.0
    least_deviation: float = 0.0

    def part(self, span: slice) -> "Circumstances":
        return replace(
            part_of(self, span),
            series=self.series and part_of(self.series, span),
            votes={name: flag[span] for name, flag in self.votes.items()},
            changes=tuple(first - span.start for first in self.changes),
        )


@dataclass(frozen=True)
class Episode:
    scan: Scan
    fit: Fit  # expected use, learnt without the episode
    window: Window
    taken: Flags  # the account's periods that plainer faults have explained
    circumstances: Circumstances = field(default_factory=Circumstances)
    nominator: Nominator | None = None  # None if the segmenting or the detectors found it

    @property
    def readings(self) -> Readings:
        return self.scan.readings

    @property
    def first(self) -> int:
        return self.window.first

    @property
    def stop(self) -> int:
        return self.window.stop

    @cached_property
    def at(self) -> Ints:
        """Its periods. Gaps, and plainer faults inside it, are no part of it."""
        span = self.window.span
        own = np.isfinite(self.readings.values[span]) if self.nominator else self.scan.usable[span]
        return self.first + np.flatnonzero(own & ~self.taken[span])

    @cached_property
    def observed(self) -> Floats:
        return self.readings.values[self.at]

    @cached_property
    def expected(self) -> Floats:
        return self.fit.expected[self.at]

    @cached_property
    def sigma(self) -> Floats:
        return self.fit.sigma[self.at]

    @cached_property
    def ratio(self) -> float:
        return float(self.observed.sum() / max(self.expected.sum(), TINY))

    @cached_property
    def peaks(self) -> float:
        """Its use a day, as a multiple of the account's usual peak."""
        usual = self.scan.peak * self.readings.drivers.days[self.at].sum()
        return float(self.observed.sum() / max(usual, TINY))

    @cached_property
    def days(self) -> float:
        return float(self.readings.drivers.days[self.window.span].sum())

    @cached_property
    def ended(self) -> bool:
        """Whether gas has been read since."""
        return bool((self.readings.values[self.stop :] > 0).any())

    @cached_property
    def brief(self) -> bool:
        return len(self.at) == 1 or self.days <= (BRIEF_DAYS if self.ended else WEEK - 1)

    @property
    def lasted(self) -> bool:
        return self.days >= LASTING_DAYS and len(self.at) >= LASTING_BILLS

    @property
    def direction(self) -> str:
        return "high" if self.ratio > 1 else "low"

    @cached_property
    def mean_sigma(self) -> float:
        """The standard error of its mean expected use."""
        spreads = self.scan.own_spreads
        return float(self.sigma.mean() * spreads.at(len(self.at)) / spreads.sigmas[0])

    @cached_property
    def error(self) -> float:
        """The standard error of `ratio`, as a share of it."""
        noise = self.mean_sigma / max(self.expected.mean(), TINY)
        return float(np.hypot(noise, wander_over(self.days)))

    @cached_property
    def score(self) -> float:
        """How far it stands out, in standard deviations."""
        score, longer = abs(self.window.score), len(self.at) ** PERSISTENCE
        if not self.observed.any():
            score = self.expected.sum() / self.scan.blended_sigma[self.at].sum() * longer
        elif self.brief:  # over a few periods, the full model is as good a judge as the baseline
            surprise = abs((self.observed - self.expected).sum()) / self.sigma.sum() * longer
            score = np.sqrt(score * surprise) / self._habit()
        flags = self.circumstances.votes.values()
        votes = sum(2 * np.count_nonzero(flag[self.at]) >= len(self.at) for flag in flags)
        return float(score + DETECTOR_SCORE * votes)

    @cached_property
    def even_score(self) -> float:
        drivers = self.readings.drivers
        even = (EVEN_SCORE if self.observed.any() else EVEN_SCORE_OF_ZEROS)[drivers.daily]
        blind = drivers.daily and self.brief and not drivers.has_weather and self.observed.any()
        return even * self.circumstances.strictness * (NO_WEATHER_SHARE if blind else 1)

    @cached_property
    def log_odds(self) -> float:
        """That something happened, against nothing. Each hypothesis adds its own evidence."""
        return (self.score**2 - self.even_score**2) / 2

    @cached_property
    def as_far(self) -> Flags:
        """The account's other periods that depart the same way, and nearly as far."""
        own = np.nan_to_num(self.scan.departure[self.at]).mean()
        as_far = (self.scan.departure * own > LIKE_SHARE * own**2) & self.readings.drivers.training
        as_far[self.window.span] = False
        return as_far

    @property
    def rare(self) -> bool:
        return bool(
            np.count_nonzero(self.as_far) <= RARE_SHARE * np.count_nonzero(self.scan.usable)
        )

    @property
    def overwhelming(self) -> bool:
        """Whether it has ended, and stands out too far for any tail of real use to explain it."""
        return self.ended and self.score >= 2 * self.even_score

    def against_real_use(self, density: float) -> float:
        """The log odds on a hypothesis against real use, from the episode's size alone.

        `density` is the hypothesis's prior odds, times its density at the logarithm of `ratio`.
        """
        real = student_density(np.log(max(self.ratio, TINY)), REAL_SPREAD * (1 + self.lasted))
        if self.peaks <= 1:
            real = max(real, SWITCHED_DENSITY)
        elif not self.lasted:  # plant seldom has the capacity for much more than its usual peak
            real = real / self.peaks / self.peaks
        return float(np.log(max(density, TINY) / max(real, TINY)))

    def fault(self, cause: str, **fields: Any) -> Fault:
        """`certain` says only that it could be so: it must also win by a clear margin."""
        usual = {"first": int(self.at[0]), "stop": int(self.at[-1]) + 1, "score": self.score}
        return Fault(cause=cause, **(usual | fields))

    def _habit(self) -> float:
        """Divides the score, where the account has often gone as far the same way."""
        (scores, sharpness), own = self.scan.precedents, self.window.score
        like = (scores * own > LIKE_SHARE * own**2) & (scores != own)
        like &= np.abs(scores) < GROSS_SCORE
        count = (1 - SQUARE_DISCOUNT * sharpness[like] ** 2).sum()
        years = max(self.readings.drivers.days[self.scan.learnt].sum() / YEAR, 1)
        return float(min(np.sqrt(np.sqrt(1 + HABIT_YEARS * count / years)), 2))
