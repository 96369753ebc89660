"""Shared faults: a group of meters jumps together and comes back, while the rest do not."""

from collections.abc import Iterator

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats
from gasclean_core.domain.marks import LEAST_METERS, Mark
from gasclean_core.domain.robust import median, spread_of
from gasclean_core.portfolio.chance import is_many
from gasclean_core.portfolio.departures import Departures
from gasclean_core.portfolio.windows import moving_quantile, quantile_along, shifted

# A meter jumps if it rises by this much from the columns before: about 1.55 times.
JUMP = 0.44
# An account is counted where its usual use is at least this share of that on its busy days.
BUSY = {"day": 0.7, "bill": 0.15}
# The group lies at least this far above the rest: about 1.7 times.
LEAST_GAP = 0.53
# Weather moves accounts by every amount, and a fault by all or nothing. So few may lie midway
# between the group and the rest: at most this many for each meter in the group.
MIDWAY = (0.3, 0.7)
MOST_MIDWAY = 0.5
# One fault multiplies every reading alike, so the group's rises scatter by no more than this.
MOST_SCATTER = 0.25
# Under this share of the accounts, a group is allowed half that: a few rise together by chance.
SMALL_GROUP = 0.2
# The group must stand this many spreads from the rest, by how they differed in earlier spells.
LEAST_SPREADS = 6.0
# From this many, twice as many meters may lie midway.
PLAIN_SPREADS = 10.0
# The columns before the jump that show which accounts move with the group.
HISTORY = {"day": 90, "bill": 24}
LEAST_HISTORY = 6
LEAST_PEERS = 3
# A group whose median moves less than this from column to column has nothing to be followed in.
STILL = 0.04
# A factor within this of a whole number is that number: a load was sent twice, or three times.
WHOLE_WITHIN = 0.12
# A rise that goes on for longer may be real. Each account is then judged alone.
LONGEST = {"day": 10, "bill": 3}


def shared_faults(found: Departures, free: Flags) -> Iterator[Mark]:
    """`free` is False on the columns that are marked already."""
    residual = np.where(found.votes & free & _busy(found), found.residual, np.nan)
    jump = residual - _before(residual)
    moved = residual + found.weather
    # The gas itself must jump: a thermometer that does so moves every residual too.
    jumped = (jump > JUMP) & (residual > JUMP / 2) & (moved - _before(moved) > JUMP / 2)
    stop = 0
    for first in np.flatnonzero(jumped.sum(axis=0) >= LEAST_METERS).tolist():
        group = jumped[:, first]
        rest = np.isfinite(jump[:, first]) & ~group
        if first < stop or not is_many(group, group | rest, jumped, first, found.panel.grain):
            continue
        peers = _peers(moved, group, rest, first, HISTORY[found.panel.grain])
        compared = peers.sum() >= LEAST_PEERS
        if not compared and np.isnan(found.panel.degree_days[group, first]).any():
            continue  # with neither peers nor a thermometer, it may have turned cold
        gap = _middle(residual, group) - (np.nan_to_num(_middle(residual, peers)) * compared)
        end = _return(gap, first, LONGEST[found.panel.grain])
        if end is None or not _stands_apart(residual, gap, group, rest, slice(first, end)):
            continue
        factor = _rounded(_height(gap, slice(first, end)))
        if compared or factor.is_integer():
            stop = end
            yield found.panel.mark("shared_fault", first, stop, factor)


def _busy(found: Departures) -> Flags:
    """A building that is nearly shut at weekends, or in summer, can really double its use then."""
    reach = 3 if found.panel.grain == "day" else 6
    return found.usual >= BUSY[found.panel.grain] * moving_quantile(found.usual, reach, reach, 0.75)


def _before(values: Floats) -> Floats:
    return quantile_along(np.stack([shifted(values, 1), shifted(values, 2)]), 0)


def _middle(values: Floats, rows: Flags) -> Floats:
    return quantile_along(np.where(rows[:, None], values, np.nan), 0)


def _peers(moved: Floats, group: Flags, rest: Flags, first: int, reach: int) -> Flags:
    """Those of the rest that have lately risen and fallen with the group, at least half as far."""
    past = moved[:, max(first - reach, 0) : first]
    common = np.nan_to_num(_middle(past, group))
    if spread_of(common) < STILL:
        return rest
    slope = np.nan_to_num(past).clip(-1, 1) @ common / (common @ common)
    return rest & (slope > 0.5)


def _return(gap: Floats, first: int, longest: int) -> int | None:
    """The column on which the group is back with the rest, or the end of the panel."""
    base = _known_mean(gap[max(first - 2, 0) : first])
    high = gap[first:] > (base + gap[first]) / 2
    length = int(np.argmin(np.append(high, False)))
    return first + length if 0 < length <= longest else None


def _beside(values: Floats, span: slice) -> Floats:
    """The two columns on each side of a span."""
    before = values[..., max(span.start - 2, 0) : span.start]
    return np.concatenate([before, values[..., span.stop : span.stop + 2]], axis=-1)


def _height(gap: Floats, span: slice) -> float:
    return _known_mean(gap[span]) - _known_mean(_beside(gap, span))


def _spread_of_heights(gap: Floats, span: slice) -> float:
    """Of earlier spells of the same length. It is infinite if there are too few to tell."""
    past = gap[max(span.start - HISTORY["day"], 0) : span.start]
    past, length = past[np.isfinite(past)], span.stop - span.start
    heights = [_height(past, slice(at, at + length)) for at in range(1, len(past) - length)]
    return spread_of(np.array(heights)) if len(heights) >= LEAST_HISTORY else np.inf


def _stands_apart(residual: Floats, gap: Floats, group: Flags, rest: Flags, span: slice) -> bool:
    height = _height(gap, span)
    spread = _spread_of_heights(gap, span)
    if height < max(LEAST_GAP, LEAST_SPREADS * spread):
        return False
    if (gap[span.stop : span.stop + 1] > gap[span.stop - 1] - height / 2).any():
        return False  # it fades, as weather does
    rise = quantile_along(residual[:, span], 1) - quantile_along(_beside(residual, span), 1)
    top = median(rise[group & np.isfinite(rise)])
    small = group.sum() < SMALL_GROUP * (group | rest).sum()
    if spread_of((rise - top)[group & np.isfinite(rise)]) > MOST_SCATTER / (2 if small else 1):
        return False
    place = 1 - (top - rise[group | rest]) / height
    midway = (place > MIDWAY[0]) & (place < MIDWAY[1])
    most = MOST_MIDWAY * (2 if height >= PLAIN_SPREADS * spread else 1)
    return bool(midway.sum() <= most * (place >= MIDWAY[1]).sum())


def _known_mean(values: Floats) -> float:
    return float(values[np.isfinite(values)].mean()) if np.isfinite(values).any() else 0.0


def _rounded(height: float) -> float:
    factor = float(np.exp(height))
    for whole in (round(factor), 10 ** round(np.log10(factor))):
        if whole > 1 and abs(np.log(factor / whole)) <= WHOLE_WITHIN:
            return float(whole)
    return round(float(2 ** ((np.floor(np.log2(factor) * 4) + 0.5) / 4)), 2)  # never whole
