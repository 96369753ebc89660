"""Shared changes that last, such as a lockdown: use steps up or down, and stays there."""

from collections.abc import Iterator

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats, runs
from gasclean_core.domain.marks import Change, Mark
from gasclean_core.domain.robust import spread_of
from gasclean_core.portfolio.departures import Departures
from gasclean_core.portfolio.shared_changes import (
    AGREEMENT,
    LEAST_VOTERS,
    WRONG_WEATHER,
    coarse_factor,
)
from gasclean_core.portfolio.windows import (
    YEAR_DAYS,
    moving_quantile,
    moving_sum,
    quantile_along,
    shifted,
)

# The fortnight from each day is compared with the fortnight before: whole weeks on both sides.
SIDE_DAYS = 14
# The least step in the accounts' median, once the weather is allowed for: about a fifth.
LEAST_STEP = 0.2
# It must also be this many spreads of the past year's steps, which are large with no weather.
LEAST_SPREADS = 3.0
# A week on each side shows this share of a sudden step, and only half of a slope.
SUDDEN = 0.75
# Only accounts whose spread was under this before the step are heard.
REGULAR = 0.25
# A step within this many days of the same date a year earlier is the season's: heating goes off.
SEASON_DAYS = 21
YEAR_OF_WEEKS = 364  # so that a day is compared with the same weekday
# No estate turns its heating off while the degree days of a fortnight average this.
HEATING_SEASON = 10.0
# A thermometer that goes wrong jumps by this many degree days, between so many days on each side.
JUMP_DEGREES = 8.0
JUMP_DAYS = 3
# Meters that fall to nothing count as having fallen to this share of their use.
FLOOR = 0.05
LEAST_MONTHS = 2
# A change is followed for at most half a year. By then it is the accounts' new normal.
LONGEST_DAYS = 182


def lasting_changes(found: Departures, free: Flags) -> Iterator[Change]:
    """For a panel of days. Where the thermometer took the step, and not the gas, it is wrong."""
    panel = found.panel
    floor = FLOOR * shifted(found.usual, SIDE_DAYS // 2)
    logs = np.where(free, np.log(np.maximum(panel.use, floor)), np.nan)
    base = shifted(found.base_load, SIDE_DAYS)
    steps, raw = _steps(found, logs, base, SIDE_DAYS)
    step, raw_step, week_step = (
        quantile_along(values, 0, least=LEAST_VOTERS)
        for values in (steps, raw, _steps(found, logs, base, 7)[0])
    )
    winter = quantile_along(_sides(panel.degree_days, SIDE_DAYS)[1], 0) >= HEATING_SEASON
    # With no weather, last year's use shows what the season does.
    season = shifted(_sides(logs, 2 * SEASON_DAYS)[1], YEAR_DAYS + SEASON_DAYS)
    stop = -SIDE_DAYS
    for first, side in sorted(_candidates(steps, step, winter)):
        # A step within a change, or at its end, is part of it. A slope is the season's.
        if first < stop + SIDE_DAYS or not week_step[first] / step[first] >= SUDDEN:
            continue
        load = np.log(base[:, first, None] + np.nan_to_num(panel.degree_days))
        usual = np.nan_to_num(season - season[:, first, None])
        level = (logs - np.where(np.isnan(panel.degree_days), usual, load))[
            np.isfinite(steps[:, first])
        ]
        start, end = _extent(side * level, first, abs(step[first]))
        moves = steps[np.isfinite(steps[:, first]), first]
        if end - start < SIDE_DAYS:
            continue
        if _is_thermometers(found, logs, base, start, side):
            mark = panel.mark("bad_weather", start, end, 2.0**side)
        elif side * raw_step[first] >= LEAST_STEP / 2 and not _is_seasonal(
            logs - load, start, end, step[first]
        ):
            size = float(quantile_along(side * moves, 0, 0.75))
            mark = panel.mark("shared_change", start, end, coarse_factor(side * size))
        else:
            continue
        stop = end
        yield _change(mark, moves)


def _is_thermometers(found: Departures, logs: Floats, base: Floats, day: int, side: int) -> bool:
    """Whether the degree days jumped overnight, and the gas hardly followed."""
    before, after = _sides(found.panel.degree_days, JUMP_DAYS)
    step, raw = (quantile_along(v[:, day], 0) for v in _steps(found, logs, base, JUMP_DAYS))
    jumped = -side * quantile_along((after - before)[:, day], 0) >= JUMP_DEGREES
    return bool(jumped and side * step >= WRONG_WEATHER and side * raw < side * step / 2)


def _is_seasonal(level: Floats, start: int, end: int, step: float) -> bool:
    """Whether last year's use made over half the same move, however gradually."""
    on_the_year = level - shifted(level, YEAR_OF_WEEKS)
    before = on_the_year[:, max(start - 2 * SEASON_DAYS, 0) : start]
    moves = quantile_along(on_the_year[:, start:end], 1) - quantile_along(before, 1)
    return bool(quantile_along(moves, 0, least=LEAST_VOTERS) / step < 0.5)


def lasting_in_bills(found: Departures, changes: list[Mark]) -> Iterator[Change]:
    """The shared changes of two months or more, which earlier years do not explain.

    Each year is compared with those before it, so a change comes back reversed a year later. The
    first year is compared with later ones, and shows their changes reversed.
    """
    months = found.panel.edges
    lasting: list[tuple[int, int, bool]] = []
    for mark in sorted(changes, key=lambda mark: mark.start):
        first, stop = np.searchsorted(months, [mark.start, mark.end]).tolist()
        rose = mark.factor > 1
        echo = any(
            rose != then_rose and then + years * 12 < stop and first < until + years * 12
            for then, until, then_rose in lasting
            for years in (1, 2)
        )
        if stop - first >= LEAST_MONTHS and first >= 12 and not echo:
            lasting.append((first, stop, rose))
            moves = quantile_along(np.where(found.votes, found.residual, np.nan)[:, first:stop], 1)
            if abs(quantile_along(moves, 0)) >= LEAST_STEP:
                yield _change(mark, moves[np.isfinite(moves)])


def _change(mark: Mark, moves: Floats) -> Change:
    """From each account's departure. One that moved a third as far as the median shared in it."""
    middle = float(np.median(moves))
    return Change(mark, float(np.exp(middle)), float((moves * middle >= middle**2 / 3).mean()))


def _steps(found: Departures, logs: Floats, base: Floats, days: int) -> tuple[Floats, Floats]:
    """Each regular account's step at each day: with the weather allowed for, and without."""
    regular = found.panel.distinct & (shifted(found.spread, SIDE_DAYS) <= REGULAR)
    use_before, use_after = _sides(logs, days)
    air_before, air_after = _sides(np.where(np.isnan(logs), np.nan, found.panel.degree_days), days)
    raw = np.where(regular, use_after - use_before, np.nan)
    return raw - np.nan_to_num(np.log((base + air_after) / (base + air_before))), raw


def _sides(values: Floats, days: int) -> tuple[Floats, Floats]:
    """The mean of so many days before each day, and of as many from it."""
    known = np.isfinite(values)
    means = []
    for reach in ((days, -1), (0, days - 1)):
        count = moving_sum(known, *reach)
        total = moving_sum(np.where(known, values, 0), *reach)
        means.append(np.where(count >= 0.7 * days, total / count.clip(1), np.nan))
    return means[0], means[1]


def _candidates(steps: Floats, step: Floats, winter: Flags) -> Iterator[tuple[int, int]]:
    """The day and direction of each step that neither the weather nor the season explains."""
    for side in (1, -1):
        agreed = (side * steps > 0).sum(axis=0) >= AGREEMENT * np.isfinite(steps).sum(axis=0)
        for first, stop in runs(agreed & (side * step >= LEAST_STEP)):
            day = first + int(np.argmax(side * step[first:stop]))
            then = step[
                max(day - YEAR_DAYS - SEASON_DAYS, 0) : max(day - YEAR_DAYS + SEASON_DAYS, 0)
            ]
            seasonal = (side * then >= side * step[day] * 2 / 3).any()
            # With no last year to go by, only a fall in cold weather cannot be the season's.
            past = step[max(day - YEAR_DAYS, 0) : day]
            if side * step[day] < LEAST_SPREADS * spread_of(past[np.isfinite(past)]):
                continue
            if not seasonal and (np.isfinite(then).any() or (winter[day] and side < 0)):
                yield day, side


def _extent(level: Floats, day: int, step: float) -> tuple[int, int]:
    """The days for which the accounts stay over half the step above their level before it."""
    low = max(day - 2 * SIDE_DAYS, 0)
    level = level[:, low : day + LONGEST_DAYS]
    before = quantile_along(level[:, : day - low], 1)
    above = quantile_along(level - before[:, None], 0)
    held = moving_quantile(above[None, :], 3, 3)[0] > step / 2
    for first, stop in runs(held):
        if first <= day - low + SIDE_DAYS // 2 < stop:
            return low + first, low + stop
    return day, day
