"""Most accounts move together. Either the thermometer is wrong, or the change is real."""

from collections.abc import Iterator

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats, runs
from gasclean_core.domain.marks import LEAST_METERS, Mark
from gasclean_core.domain.robust import spread_of
from gasclean_core.portfolio.departures import Departures
from gasclean_core.portfolio.windows import YEAR_DAYS, quantile_along

LEAST_VOTERS = 5
# Accounts with a base load of up to this many degree days are thermometers of a kind.
HEATED = 15.0
# Their median residual must reach this to put the weather in doubt: about 30%, or 4 C in winter.
WRONG_WEATHER = 0.27
# It must also be this many spreads of that median over the past year.
LEAST_SPREADS = 4.0
# And the thermometer must itself have strayed from the days around by this many degree days.
LEAST_DEGREES = 6.0
# A median residual of this much is a shared change, if this share of the accounts move that way.
CHANGE = 0.12
AGREEMENT = 0.75
# So is this share of the accounts lying this many spreads to one side, whatever the others do.
MANY = 0.4
FAR_SPREADS = 2.0
# A spell takes in the days around it on which the residual is still this share of its threshold.
TAIL = 0.5
# No cold snap or holiday moves most accounts this many times. That is left to each account.
MOST_FACTOR = 5.0


def bad_weather(found: Departures, free: Flags, beside_step: Flags) -> Iterator[Mark]:
    """The heated accounts disagree with the thermometer, and it is the thermometer that moved.

    Beside a lasting step, usual use lies between two levels and every account seems to stray. There
    the thermometer must have moved twice as far. So it must for a single day, which buildings that
    answer the weather faster than the model's would explain.
    """
    heated = found.votes & (found.base_load <= HEATED) & free
    residual, says = (_middle(values, heated) for values in (found.residual, found.weather))
    load = found.base_load + found.panel.degree_days
    degrees = _middle(load * (1 - np.exp(-found.weather)), heated)  # above the usual
    measure = _rise if found.panel.grain == "day" else _peak
    for side in (1, -1):
        agreed = _share(side * found.residual > side * residual / 4, heated) >= AGREEMENT
        for first, stop in runs(agreed & (side * residual > WRONG_WEATHER * 2 / 3)):
            past = residual[max(first - YEAR_DAYS, 0) : stop + 14]
            least = max(WRONG_WEATHER, LEAST_SPREADS * spread_of(past[np.isfinite(past)]))
            if (side * residual[first:stop]).max() < least:
                continue
            # The residual is the gas's move less the thermometer's. Which made most of it?
            gas, air = (measure(values, first, stop) for values in (residual + says, says))
            one_day = found.panel.grain == "day" and stop - first == 1
            least = LEAST_DEGREES * (2 if one_day or beside_step[first:stop].any() else 1)
            strayed = -side * measure(degrees, first, stop) >= least
            if strayed and -side * air > side * gas:
                yield found.panel.mark("bad_weather", first, stop, 2.0**side)


def short_changes(found: Departures, free: Flags) -> Iterator[Mark]:
    """A cold snap with no thermometer to show it, or a holiday."""
    voters = found.votes & free
    for side in (1, -1):
        residual = side * found.residual
        middle, upper = _middle(residual, voters), _shared_move(residual, voters)
        most = (middle >= CHANGE) & (_share(residual > 0, voters) >= AGREEMENT)
        many = _share(residual > np.maximum(FAR_SPREADS * found.spread, CHANGE), voters) >= MANY
        for first, stop in runs(many | (middle >= TAIL * CHANGE)):
            size = float(upper[first:stop].max())
            if (most | many)[first:stop].any() and 0 < size < np.log(MOST_FACTOR):
                yield found.panel.mark("shared_change", first, stop, coarse_factor(side * size))


def coarse_factor(departure: float) -> float:
    """In steps of about a fifth, away from 1."""
    return round(float(2 ** (np.sign(departure) * np.ceil(abs(departure) * 4 / np.log(2)) / 4)), 2)


def _middle(values: Floats, voters: Flags, share: float = 0.5) -> Floats:
    return quantile_along(np.where(voters, values, np.nan), 0, share, LEAST_VOTERS)


def _shared_move(values: Floats, voters: Flags) -> Floats:
    """What a quarter of the accounts reach, and a group at least: one's fault cannot set it."""
    largest = -np.sort(np.where(voters, -values, np.nan), axis=0)
    return np.minimum(_middle(values, voters, 0.75), largest[LEAST_METERS - 1])


def _share(flags: Flags, voters: Flags) -> Floats:
    count = voters.sum(axis=0)
    return np.where(count >= LEAST_VOTERS, (flags & voters).sum(axis=0) / count.clip(1), 0)


def _peak(values: Floats, first: int, stop: int) -> float:
    """Bills straddle months, so a spell among them has no sharp ends."""
    return float(max(values[first:stop], key=abs))


def _rise(values: Floats, first: int, stop: int) -> float:
    """How far a spell's ends lie above the days beside it. Degree days lag by a day."""
    inside = values[[min(first + 1, stop - 1), max(stop - 2, first)]]
    outside = [values[at] if 0 <= at < len(values) else np.nan for at in (first - 2, stop + 1)]
    steps = inside - np.array(outside)
    return float(steps[np.isfinite(steps)].mean()) if np.isfinite(steps).any() else 0.0
