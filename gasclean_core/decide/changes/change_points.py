"""The search for lasting changes: which step, spell or ramp would explain the blocks best.

The model of expected use follows an account, so it absorbs a lasting change. This one is stiff: a
degree-day line, with errors that persist for months. Each way in which use could have changed is
one more column of that regression, and generalised least squares scores them all at once.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from gasclean_core.decide.changes.blocks import BLOCK_DAYS, Blocks
from gasclean_core.domain.arrays import TINY, Floats, Ints
from gasclean_core.domain.degree_days import YEAR
from gasclean_core.domain.robust import inverse_of
from gasclean_core.model.bill_model import correlation
from gasclean_core.model.shape import NOISE_OFFSET

Form = Literal["step", "spell", "ramp"]
Part = Literal["level", "base load", "heating"]

# Before its own blocks are seen, an account is taken to stray from the line by this share of its
# use. That guess has the weight of this many blocks.
USUAL_NOISE, GUESS_BLOCKS = 0.1, 10
# The shares of that variance that are a block's own, that last for a season, and that last years.
OWN, SEASONAL, SLOW = 0.5, 0.5, 0.15
SEASONAL_DAYS, SLOW_DAYS = 75.0, 2 * YEAR
# A change may well be as large as typical use itself.
CHANGE_PRIOR = 3.0
# The seasons must be known before use can be said to have changed.
LEAST_BEFORE_DAYS = 180
# A change has lasted once it has held for this many blocks. Until then it is a high or a low.
LASTING_BLOCKS = 3
# A spell that has ended must be longer still, or it is a long fault.
SPELL_DAYS, SPELL_BLOCKS = 105, 4
# A gradual change takes at least this long; anything quicker is a step.
RAMP_DAYS = 270
# Ramps are tried for these many years, and up to the newest block. Finer lengths fit no better.
RAMP_YEARS = (1, 2, np.inf)
# A change is worth a column when it makes the blocks this much likelier, in logarithms. A spell has
# two dates to choose, so chance fits one more easily. A step is a simpler model than a ramp.
LEAST_GAIN = 4.0
EXTRA_GAIN: dict[Form, float] = {"step": 0.0, "spell": 2.5, "ramp": 1.5}
# A ramp across a step the same way must gain this much to count as a change of its own.
OWN_RAMP_GAIN = 10.0
# A change of all use is a simpler model than one of base load or heating alone.
PART_GAIN: dict[Part, float] = {"level": 0.0, "base load": 0.5, "heating": 0.5}
# The reverse holds, by this gain, where use has been under this share of its mean throughout.
UNSEEN_GAIN, LOW_SEASON = 4.0, 0.4
# Dates whose gains differ by less than this fit about as well.
AS_GOOD = 2.0
MOST_CHANGES = 6
# A change of one part may move the others too, by about this share of its size.
OTHER_PARTS = 0.2
# A step comes partway through a block, so those beside it may be off by this share of it.
PART_BLOCK = 0.15
# Noise grows with use, as if use were higher by this multiple of typical use.
SIZE_OFFSET = 1.5
LEAST_PRIOR = 1e-6  # keeps a column that is not needed from making the regression singular


@dataclass(frozen=True)
class Term:
    """One change, from block `first`. A spell has ended, and a ramp levelled off, at `stop`."""

    form: Form
    part: Part
    first: int
    stop: int
    gain: float
    size: float  # roughly, as a multiple of typical use

    def edges(self, size: int) -> list[int]:
        """The blocks at which use steps, among `size`."""
        return [] if self.form == "ramp" else [at for at in (self.first, self.stop) if at < size]

    def profile(self, time: Floats) -> Floats:
        """How much of the change is in force in each block, from 0 to 1."""
        index = np.arange(len(time))
        if self.form == "ramp":
            return np.interp(time, time[[self.first - 1, self.stop - 1]], [0, 1])
        return ((index >= self.first) & (index < self.stop)).astype(float)


@dataclass(frozen=True)
class Solution:
    """Use in each block's weather, as multiples of typical use."""

    terms: list[Term]
    unchanged: Floats  # had nothing changed
    effects: list[Floats]  # what each term adds when fully in force


@dataclass(frozen=True)
class _Regression:
    weights: Floats
    fitted: Floats
    precision: Floats  # of the blocks once the columns are allowed for, at a noise variance of 1


def find_terms(blocks: Blocks) -> Solution:
    """Adds the best change and looks again. Then each is chosen afresh, given the others."""
    search = _Search(blocks)
    terms: list[Term] = []
    fit = search.unchanged
    while len(terms) < MOST_CHANGES and (best := search.best_term(fit, terms)):
        terms.append(best)
        fit = search.regress(terms, search.regress(terms, fit.fitted).fitted)
    terms = search.chosen_afresh(terms, fit.fitted)
    # A step within a block can be fitted as a lesser step on a ramp, and each hides the other.
    if steps := [term for term in terms if not _is_part_of_a_step(term, terms)]:
        terms = search.chosen_afresh(steps, fit.fitted) if steps != terms else terms
    weights = (fit if fit is search.unchanged else search.regress(terms, fit.fitted)).weights
    count, parts = len(blocks.prior), np.stack(list(search.parts.values()), axis=1)
    own = weights[count : count + len(terms) * len(search.parts)].reshape(-1, len(search.parts))
    return Solution(terms, blocks.terms @ weights[:count], list(own @ parts.T))


def _is_part_of_a_step(ramp: Term, terms: list[Term]) -> bool:
    return (
        ramp.form == "ramp"
        and ramp.gain < OWN_RAMP_GAIN
        and any(
            step.form != "ramp"
            and ramp.first <= step.first < ramp.stop
            and step.size * ramp.size > 0
            for step in terms
        )
    )


class _Search:
    """What every round of the search on one account shares."""

    def __init__(self, blocks: Blocks) -> None:
        self.blocks, time = blocks, blocks.time
        errors = SEASONAL * correlation(time, SEASONAL_DAYS) + SLOW * correlation(time, SLOW_DAYS)
        self.inverse = inverse_of(errors + np.diag(OWN * np.maximum(BLOCK_DAYS / blocks.days, 1)))
        self.spans, self.ramps = _spans(blocks), _ramps(blocks)
        began, levelled = time[self.ramps - 1]
        self.profiles = np.clip((time[:, None] - began) / (levelled - began), 0, 1)
        self.unchanged = self.regress([], self.regress([], np.ones(len(blocks))).fitted)
        usual = self.unchanged.fitted / max(self.unchanged.fitted.mean(), NOISE_OFFSET)
        # Without weather, heating is whatever the season adds.
        heating = usual - usual.min() if blocks.cold is None else blocks.cold
        self.parts: dict[Part, Floats] = {
            "level": usual,
            "base load": np.ones(len(usual)),
            "heating": heating,
        }

    def regress(self, terms: list[Term], fitted: Floats) -> _Regression:
        """Noise grows with use, so it takes the `fitted` use of an earlier regression."""
        design, prior = self._design(terms)
        size = fitted + SIZE_OFFSET
        scale = (1 + SIZE_OFFSET) / size
        inverse = scale[:, None] * scale * self.inverse
        weighted = inverse @ design
        covariance = inverse_of(design.T @ weighted + np.diag((USUAL_NOISE / prior) ** 2))
        weights = covariance @ (self.blocks.use @ weighted)
        precision = inverse - weighted @ covariance @ weighted.T
        return _Regression(weights, np.maximum(design @ weights, 0), precision)

    def _design(self, terms: list[Term]) -> tuple[Floats, Floats]:
        blocks = self.blocks
        columns, prior = [blocks.terms], list(blocks.prior)
        for term in terms:
            for part, column in self.parts.items():
                columns.append(column * term.profile(blocks.time))
                prior.append(CHANGE_PRIOR if part == term.part else OTHER_PARTS * abs(term.size))
        for edge in (edge for term in terms for edge in term.edges(len(blocks))):
            jump = abs(blocks.use[min(edge + 1, len(blocks) - 1)] - blocks.use[edge - 2])
            columns.append(np.arange(len(blocks))[:, None] == np.array([edge - 1, edge]))
            prior += [PART_BLOCK * jump] * 2
        return np.column_stack(columns), np.array(prior) + LEAST_PRIOR

    def chosen_afresh(self, terms: list[Term], fitted: Floats) -> list[Term]:
        """Each term in turn is replaced by the best one, given the others."""
        for _ in range(len(terms)):
            terms = terms[1:]
            if best := self.best_term(self.regress(terms, fitted), terms):
                terms = [*terms, best]
        return terms

    def best_term(self, fit: _Regression, taken: list[Term]) -> Term | None:
        size = len(self.blocks)
        free = np.ones(size + 1, bool)
        for edge in (edge for term in taken for edge in term.edges(size)):
            free[edge - LASTING_BLOCKS + 1 : min(edge + LASTING_BLOCKS, size)] = False
        spans = self.spans[:, free[self.spans].all(axis=0)]
        first, stop = np.hstack([spans, self.ramps])
        form = np.append(spans[1] < size, np.full(self.ramps.shape[1], 2))
        if not len(form):
            return None
        gains, sizes = self._gains(fit, spans)
        gains -= np.array([*EXTRA_GAIN.values()])[form] + np.array([*PART_GAIN.values()])[:, None]
        # What is seen only in the low season says nothing of the winter, so it is base load.
        running = np.append(0, np.cumsum(self.parts["level"]))
        quiet = running[stop] - running[first] < LOW_SEASON * (stop - first)
        gains[[0, 2]] -= quiet * UNSEEN_GAIN  # level and heating
        part, at = np.unravel_index(np.argmax(gains), gains.shape)
        if (gain := float(gains[part, at])) < LEAST_GAIN:
            return None
        # A change of heating cannot be seen in summer. Of the dates that fit about as well, take
        # the last, by which it has surely begun.
        same_end = (form == form[at]) & (stop == stop[at])
        alike = np.flatnonzero(same_end & (gains[part] > gain - AS_GOOD))
        at = alike[np.argmax(first[alike])]
        names = list(EXTRA_GAIN)[form[at]], list(self.parts)[part]
        return Term(*names, int(first[at]), int(stop[at]), gain, float(sizes[part, at]))

    def _gains(self, fit: _Regression, spans: Ints) -> tuple[Floats, Floats]:
        """Gains and sizes, with a row for each part and a column for each span and then each ramp.

        Running sums give every span's products at once.
        """
        (first, stop), columns = spans, np.stack(list(self.parts.values()))
        (parts, size), pull = columns.shape, fit.precision @ self.blocks.use
        products = fit.precision * (columns[:, :, None] * columns[:, None])
        running, within = np.zeros((parts, size + 1)), np.zeros((parts, size + 1, size + 1))
        running[:, 1:] = (columns * pull).cumsum(axis=1)
        within[:, 1:, 1:] = products.cumsum(axis=1).cumsum(axis=2)
        diagonal, across = within.diagonal(0, 1, 2), within.reshape(parts, -1)
        own = diagonal.take(stop, 1) + diagonal.take(first, 1)
        own -= 2 * across.take(first * (size + 1) + stop, 1)
        own = np.hstack([own, np.einsum("ir,pir->pr", self.profiles, products @ self.profiles)])
        own += (USUAL_NOISE / CHANGE_PRIOR) ** 2
        along = running.take(stop, 1) - running.take(first, 1)
        along = np.hstack([along, (columns * pull) @ self.profiles])
        return _gain(self.blocks, float(self.blocks.use @ pull), along**2 / own), along / own


def _gain(blocks: Blocks, squares: float, explained: Floats) -> Floats:
    """The logarithm of how much likelier one more column makes blocks of unknown noise."""
    unexplained = 1 - explained / (GUESS_BLOCKS * USUAL_NOISE**2 + squares)
    return -(GUESS_BLOCKS + len(blocks)) / 2 * np.log(np.maximum(unexplained, TINY))


def _spans(blocks: Blocks) -> Ints:
    """The first block and the stop of each possible step or spell, as two rows."""
    edge, size = np.append(0, np.cumsum(blocks.days)), len(blocks)
    index = np.arange(size + 1)
    days, count = edge - edge[:, None], index - index[:, None]
    possible = (days >= SPELL_DAYS) & (days <= 2 * YEAR) & (count >= SPELL_BLOCKS)
    possible[:, size] = index < size  # a step
    possible[(edge < LEAST_BEFORE_DAYS) | (index < LASTING_BLOCKS)] = False
    return np.stack(possible.nonzero())


def _ramps(blocks: Blocks) -> Ints:
    """The same for ramps, which are tried from every other block, and for one or two years."""
    time, size = blocks.time, len(blocks)
    first = np.tile(np.arange(1, size, 2), len(RAMP_YEARS))
    years = np.repeat(RAMP_YEARS, len(first) // len(RAMP_YEARS))
    stop = np.searchsorted(time, time[first - 1] + years * YEAR)
    long = (time[stop - 1] - time[first - 1] >= RAMP_DAYS) & (stop - first >= 2 * LASTING_BLOCKS)
    long &= time[first] - time[0] >= LEAST_BEFORE_DAYS
    return np.stack([first, stop])[:, long & ((stop < size) | np.isinf(years))]
