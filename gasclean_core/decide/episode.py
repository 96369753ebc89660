"""What a hypothesis is shown: one episode, its measurements, and the account around it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from gasclean_core.decide.judge import Explanation
from gasclean_core.decide.scan import Scan
from gasclean_core.decide.segment import Window, score_of, step_height
from gasclean_core.domain.arrays import TINY, Flags
from gasclean_core.domain.degree_days import WEEK, YEAR
from gasclean_core.domain.findings import Fault, Fit
from gasclean_core.domain.robust import student_density
from gasclean_core.domain.series import Series
from gasclean_core.model import Readings
from gasclean_core.model.drivers import part_of

# The score at which "something happened" and "nothing happened" are equally likely. It is high
# because an account has many windows, and real use has heavy tails.
EVEN_SCORE = 4.3
# A whole bill of nothing that is no habit is seldom real, and use can fall no further.
EVEN_SCORE_OF_ZERO_BILLS = 1.8
# Buildings dip for a few days more often than they rise, and it wastes nothing. So dips need more.
DIP_SHARE = 1.1
# Without weather a period's sigma holds the weather too, whose tails are lighter than habit's.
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
# It is no oddity if more than this share of all periods go as far, as with plant run in spells.
RARE_SHARE = 0.1
# The log odds that a hypothesis adds where it is the better of two that fit, and where the evidence
# is plain, such as a value below zero.
FAVOURED, DECISIVE = 2.0, 20.0
# An episode is brief up to this many days, or one bill. A longer one is seldom a passing oddity.
BRIEF_DAYS = 14
# A change has lasted after this many days and this many bills. Until then it is a high or a low.
LASTING_DAYS, LASTING_BILLS = 110, 4
# The logarithm of a real episode's ratio has about this spread, and a lasting change's twice it.
REAL_SPREAD = 0.6
# Plant that is switched on or off may give any ratio. Each unit of its logarithm has this chance.
SWITCHED_DENSITY = 0.03

Nominator = Callable[[Readings], list[Window]]
Votes = Mapping[str, Flags]  # each detector's flags
Answer = Explanation[Fault] | None


@dataclass(frozen=True)
class Circumstances:
    """What bears on an episode besides the readings and the model."""

    series: Series | None = None  # None while lasting changes are sought
    votes: Votes = field(default_factory=dict)
    changes: tuple[int, ...] = ()  # the first period of each lasting change
    projects: tuple[int, ...] = ()  # the day on which each began, counted from 1970
    strictness: float = 1.0
    least_deviation: float = 0.0

    def part(self, span: slice) -> "Circumstances":
        return replace(
            self,
            series=self.series and part_of(self.series, span),
            votes={name: flag[span] for name, flag in self.votes.items()},
            changes=tuple(first - span.start for first in self.changes),
        )


@dataclass
class Episode:
    scan: Scan
    fit: Fit  # expected use, learnt without the episode
    window: Window
    taken: Flags  # the account's periods that plainer faults have explained
    circumstances: Circumstances = field(default_factory=Circumstances)
    nominator: Nominator | None = None  # None if the segmenting or the detectors found it

    def __post_init__(self) -> None:
        self.readings, self.drivers = self.scan.readings, self.scan.readings.drivers
        self.first, self.stop, span = self.window.first, self.window.stop, self.window.span
        values = self.readings.values
        own = np.isfinite(values[span]) if self.nominator else self.scan.usable[span]
        # Its periods. Gaps, and plainer faults inside it, are no part of it.
        self.at = at = self.first + (own & ~self.taken[span]).nonzero()[0]
        self.observed, self.expected = values[at], self.fit.expected[at]
        self.sigma, total = self.fit.sigma[at], float(self.observed.sum())
        self.ratio = total / max(float(self.expected.sum()), TINY)
        # Its use a day, as a multiple of the account's usual peak.
        self.peaks = total / max(self.scan.peak * float(self.drivers.days[at].sum()), TINY)
        self.days = float(self.drivers.days[span].sum())
        self.ended = bool((values[self.stop :] > 0).any())  # gas has been read since
        self.brief = len(at) == 1 or self.days <= (BRIEF_DAYS if self.ended else WEEK - 1)
        self.lasted = self.days >= LASTING_DAYS and len(at) >= LASTING_BILLS
        self.all_zero = not self.observed.any()
        even = EVEN_SCORE_OF_ZERO_BILLS if self.all_zero and not self.drivers.daily else EVEN_SCORE
        even *= DIP_SHARE if self.brief and 0 < self.ratio < 1 else 1
        blind = self.brief and not self.all_zero and not self.drivers.has_weather
        self.even_score = even * self.circumstances.strictness * (NO_WEATHER_SHARE if blind else 1)
        self.score = self._score() if len(at) else 0.0
        # That something happened, against nothing. Each hypothesis adds its own evidence.
        self.log_odds = (self.score**2 - self.even_score**2) / 2
        # It has ended, and stands out too far for any tail of real use to explain it.
        self.overwhelming = self.ended and self.score >= 2 * self.even_score

    def _score(self) -> float:
        """How far it stands out, in standard deviations."""
        score, longer = abs(self.window.score), len(self.at) ** PERSISTENCE
        if self.all_zero:
            score = self.expected.sum() / self.scan.blended_sigma[self.at].sum() * longer
        elif self.brief:  # over a few periods, the full model is as good a judge as the baseline
            surprise = abs((self.observed - self.expected).sum()) / self.sigma.sum() * longer
            score = np.sqrt(score * surprise) / self._habit()
        elif self.circumstances.series and (self.ratio > 1 or not self.ended):
            score = max(score, self._score_when_new())
        flags = self.circumstances.votes.values()
        votes = sum(2 * np.count_nonzero(flag[self.at]) >= len(self.at) for flag in flags)
        return float(score + DETECTOR_SCORE * votes)

    def _score_when_new(self) -> float:
        """What its first days scored at the time. An alarm never fades while they go on alike."""
        scan, at = self.scan, self.at[np.isfinite(self.scan.departure[self.at])]
        if not len(early := at[: WEEK - 1 if self.drivers.daily else 1]):
            return 0.0
        then, since = (step_height(scan.departure[one], scan.visible[one]) for one in (early, at))
        first, stop = int(early[0]), int(early[-1]) + 1
        window = Window(first, stop, score_of(scan.departure[:stop], first, stop, scan.spreads))
        first_days = Episode(scan, self.fit, window, self.taken)
        return first_days.score if since * then > LIKE_SHARE * then**2 and first_days.brief else 0.0

    def _habit(self) -> float:
        """Divides the score, where the account has often gone as far the same way."""
        (scores, weights), own = self.scan.precedents, self.window.score
        count = weights[(scores * own > LIKE_SHARE * own**2) & (scores != own)].sum()
        years = max(self.drivers.days[self.scan.learnt].sum() / YEAR, 1)
        return float(min(np.sqrt(np.sqrt(1 + HABIT_YEARS * count / years)), 2))

    @cached_property
    def noise(self) -> float:
        """The standard error of its mean expected use, as a share of that."""
        averaged = self.scan.own_spreads.at(len(self.at)) / self.scan.own_spreads.sigmas[0]
        return float(self.sigma.sum() * averaged / max(self.expected.sum(), self.sigma.sum() / 2))

    @cached_property
    def as_far(self) -> Flags:
        """The account's other periods that depart the same way, and nearly as far."""
        own = np.nan_to_num(self.scan.departure[self.at]).mean()
        as_far = (self.scan.departure * own > LIKE_SHARE * own**2) & self.drivers.training
        as_far[self.window.span] = False
        return as_far

    @property
    def rare(self) -> bool:
        return bool(self.as_far.sum() <= RARE_SHARE * self.scan.usable.sum())

    def against_real_use(self, density: float) -> float:
        """The log odds from its size alone. `density` is prior odds times that of log `ratio`."""
        real = student_density(np.log(max(self.ratio, TINY)), REAL_SPREAD * (1 + self.lasted))
        if not self.lasted:  # plant seldom has the capacity for much more than its usual peak
            real = max(real, SWITCHED_DENSITY) if self.peaks <= 1 else real / np.square(self.peaks)
        return float(np.log(max(density, TINY) / max(real, TINY)))

    def fault(self, cause: str | None = None, **fields: Any) -> Fault:
        """A high or a low, unless told. If `certain`, it must also win by a clear margin."""
        usual: dict[str, Any] = {
            "first": int(self.at[0]),
            "stop": int(self.at[-1]) + 1,
            "score": self.score,
        }
        return Fault(cause=cause or ("high" if self.ratio > 1 else "low"), **(usual | fields))

    def explained_as(self, fault: Fault | None, evidence: float = 0.0) -> Explanation[Fault]:
        return Explanation(fault, self.log_odds + evidence)

    def settled_as(self, fault: Fault | None, evidence: float = DECISIVE) -> Explanation[Fault]:
        """For evidence that holds however little the episode departs from expected use."""
        return Explanation(fault, max(self.log_odds, 0) + evidence)
