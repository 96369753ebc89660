"""How the values of one series move: as use, as a meter's register, or as a counter that resets.

Each function takes one series, in order of time.
"""

import numpy as np

from gasclean_core.domain.arrays import DAY, Flags, Floats, Times

STEPS_TO_JUDGE = 20  # use never rises this many times without a fall
_RISES_TO_A_MISREAD = 50  # a register is misread, or its meter swapped, less often than this
_RISES_TO_A_FALL = 10  # fewer, and a series is no register, whatever it is called
_SMALL_RISE = 0.03  # of the level: about a month of gas on a register that has run for three years
_ROLLOVER_FALL = 0.8  # of the dials' range: a smaller fall is a misread
_RISES_TO_A_RESET = 3  # use rises about as often as it falls
_RISES_TO_A_LONE_RESET = 12
_RISES_AT_ODD_TIMES = 5
_SEASON_DAYS = 95
_RESET_SHARE = 0.8  # of a counter's falls; the rest may follow a gap in the log
_RESET_GAPS = (20 / 24, 35)  # days: a counter resets every day, week or month


def rolls_over(before: Floats, after: Floats) -> tuple[Flags, Floats]:
    """Which steps pass through zero, and the range of the dials at each."""
    dials = 10 ** (np.floor(np.log10(before.clip(1))) + 1)
    return before - after > dials * _ROLLOVER_FALL, dials


def could_be_register(values: Floats) -> bool:
    """For values that are said to be one: hardly a fall, other than through zero."""
    steps = np.diff(values)
    falls = (steps < 0) & ~rolls_over(values[:-1], values[1:])[0]
    return bool(falls.sum() <= (steps > 0).sum() / _RISES_TO_A_FALL)


def only_climbs(values: Floats, steps: Floats, least_rises: int) -> bool:
    """Rises that are small beside the level, and hardly a fall: use does not behave so."""
    rises, falls = steps[steps > 0], (steps < 0).sum()
    if len(rises) < least_rises:
        return False
    is_slow = bool(np.median(rises) < _SMALL_RISE * np.median(values))
    if len(rises) < STEPS_TO_JUDGE:
        return is_slow and not falls
    return bool(falls <= len(rises) / (STEPS_TO_JUDGE if is_slow else _RISES_TO_A_MISREAD))


def climbs_unlike_use(steps: Floats, gaps: Floats) -> bool:
    """For a young register, whose rises are large beside its level. `gaps` are in days.

    Use may rise from summer to winter, and from year to year. It does not rise through most of a
    year, and it is not recorded at odd times, as a meter that is read by hand is.
    """
    if (steps < 0).any() or (steps > 0).sum() < _RISES_AT_ODD_TIMES or np.ptp(steps) == 0:
        return False
    low, usual, high = np.quantile(gaps, [0.25, 0.5, 0.75])
    if not 1 < usual < _SEASON_DAYS:
        return False
    return bool(high > 2 * low or ((steps > 0).all() and len(steps) * usual > 3 * _SEASON_DAYS))


def resets_regularly(times: Times, values: Floats) -> bool:
    """Whether the values climb through each day, week, month or year, and then start again."""
    values = without_echoes(values)
    steps = np.diff(values)
    falls, rises = np.flatnonzero(steps < 0), steps[steps > 0]
    if not len(falls) or len(rises) < _RISES_TO_A_RESET * len(falls) or np.ptp(rises) == 0:
        return False
    peaks, after = values[falls], values[np.minimum(falls + 2, len(values) - 1)]
    # A register that is misread as zero comes straight back.
    restarts = (values[falls + 1] < peaks / 2) & (after < peaks)
    if restarts.mean() < _RESET_SHARE:
        return False
    gaps = np.diff(times[falls]) / DAY
    if len(gaps) and _RESET_GAPS[0] <= np.median(gaps) <= _RESET_GAPS[1]:
        return True
    is_yearly = np.array_equal(falls, np.flatnonzero(np.diff(times.astype("datetime64[Y]"))))
    if len(gaps):
        return is_yearly
    is_due = is_yearly or (times[-1] - times[0]) / DAY <= 2 * _RESET_GAPS[1]
    return bool(is_due and len(rises) >= _RISES_TO_A_LONE_RESET and values[0] < peaks[0] / 2)


def unrolled(values: Floats) -> Floats:
    """A counter that resets, as the register that never does."""
    values = without_echoes(values)
    carried = np.where(np.diff(values) < 0, values[:-1], 0)
    return (values + np.append(0, np.cumsum(carried))).round(9)


def without_echoes(values: Floats) -> Floats:
    """Some counters reset, show their last total again for a while, and only then count."""
    starts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    level = values[starts]
    peak, reset, echo, after = level[:-3], level[1:-2], level[2:-1], level[3:]
    is_echo = (reset < peak / 2) & (echo >= peak) & (echo < 1.1 * peak) & (after < peak / 2)
    level[2:-1][is_echo] = reset[is_echo]
    return np.repeat(level, np.diff(starts, append=len(values)))
