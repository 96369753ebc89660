"""The hours of a spell of waste, and the gas that each one wasted."""

from dataclasses import dataclass

import numpy as np

from gasclean_core.decide.segment import best_span
from gasclean_core.domain.arrays import Flags, Floats, Ints, runs
from gasclean_core.domain.robust import median
from gasclean_core.hours.waste import Spell

# A time of day is part of the waste if it has risen by this share of the quiet level's rise.
RISEN_SHARE = 0.5
STILL_GOING_DAYS = 7  # waste on days off goes on through the working week after it was last seen


@dataclass(frozen=True)
class Waste:
    cause: str
    certain: bool
    margin: float
    still_going: bool
    hours: Ints  # those that wasted gas
    extra: Floats  # the use an hour that each of them wasted
    usual: Floats  # and the use an hour that it would have had
    days_off: bool  # it is on those alone
    clock: tuple[float, float] | None  # its main stretch of the day, in hours; None if all of it
    before: float  # the use an hour in that stretch, or in the quiet hours, before the spell
    during: float


def waste_of(spell: Spell, rate: Floats) -> Waste:
    """`rate` has a reading or an estimate for every hour."""
    onset = spell.onset
    levels, hourly = onset.levels, onset.levels.hourly
    # The days on each side are looked at too, since it may have begun on the evening before.
    hours = np.flatnonzero(
        np.isin(hourly.row, levels.rows[max(spell.first - 1, 0) : spell.stop + 1])
    )
    day, column = np.searchsorted(levels.rows, hourly.row[hours]), hourly.column[hours]
    off, inside = levels.off[day].astype(np.int64), (day >= spell.first) & (day < spell.stop)
    profiles = np.array([onset.profile(off) for off in (False, True)])
    usual = profiles[off, column] + onset.for_weather[day]
    extra = above = rate[hours] - usual

    risen = np.ones_like(profiles, bool)  # by kind of day and time of day
    if spell.cause == "constant_flow":
        flow = median(np.nan_to_num(onset.rise[spell.first : spell.stop], nan=onset.height))
        extra = np.clip(rate[hours], 0, max(flow, 0))
        usual = rate[hours] - extra
    else:
        cell = (off * hourly.columns + column)[inside]
        count = np.maximum(np.bincount(cell, minlength=profiles.size), 1)
        mean = np.bincount(cell, above[inside], profiles.size) / count
        risen = mean.reshape(2, -1) > RISEN_SHARE * min(onset.height, mean.max())
        risen &= profiles <= max(onset.quiet_limit, profiles[0].min() + onset.height)
        # Night-time waste fills the days off too, though at a lower rate in their warmest hours.
        risen[1] |= risen[0].any() & (mean.reshape(2, -1)[1] > RISEN_SHARE**2 * onset.height)
    counted = risen[off, column] if risen[off, column][inside].any() else inside

    half = onset.height / 2
    shows = counted & (profiles[off, column] <= onset.quiet_limit)  # busy hours vary too much
    gain = np.where(shows, np.clip(above - half, -half, half), 0)
    gain[(day > spell.first) & (day < spell.stop - 1)] = half
    first, stop = best_span(gain, int(np.flatnonzero(inside).mean()))
    still_going = not np.isfinite(levels.quiet[spell.stop :]).any() and (
        len(hourly.dates) - spell.rows.stop < STILL_GOING_DAYS
    )
    at = first + np.flatnonzero(counted[first : None if still_going else stop])

    clock = _longest_stretch(risen[0] if risen[0].any() else risen[1])
    before = float(onset.quiet_due[spell.first : spell.stop].mean())
    during = before + float(extra[at].mean())
    if clock:
        main = at[(column[at] - clock[0]) % hourly.columns < clock[1] - clock[0]]
        before, during = float(usual[main].mean()), float(rate[hours[main]].mean())
    return Waste(
        cause=spell.cause,
        certain=spell.judged.certain,
        margin=spell.judged.margin,
        still_going=still_going,
        hours=hours[at],
        extra=extra[at],
        usual=usual[at],
        days_off=not risen[0].any(),
        clock=clock and (clock[0] * hourly.step, clock[1] * hourly.step % 24),
        before=before,
        during=during,
    )


def _longest_stretch(flags: Flags) -> tuple[int, int] | None:
    """Around the clock, so that it may end beyond the last column."""
    if flags.all() or not flags.any():
        return None
    return max(runs(np.tile(flags, 2)), key=lambda run: run[1] - run[0])
