"""Weather in doubt: finding it by the station's own normals, and setting it aside."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from gasclean_core.domain.arrays import DAY, Days, Floats, runs
from gasclean_core.domain.display import as_written
from gasclean_core.domain.marks import Mark
from gasclean_core.domain.robust import spread_of
from gasclean_core.domain.series import Issue
from gasclean_core.wrangle.weather.memo import memoised
from gasclean_core.wrangle.weather.normals import fit_normals, normals_on
from gasclean_core.wrangle.weather.stations import Station

# A shorter record says too little about what is normal.
LEAST_DAYS = 60
# Real weather comes in sharply at times, but ebbs away. A spell is doubted if it lies this many
# spreads from normal and both begins and ends with a jump of this many spreads of the daily change.
SPELL_SPREADS = 3.0
JUMP_SPREADS = 4.0
LEAST_JUMP_F = 16.0
# A spell that begins with such a jump is doubted at once if it lies this far from normal. The
# Texas freeze of 2021 reached about 4 spreads.
WILD_SPREADS = 6.0
WILD_F = 36.0
# An Arctic front can come and go within this many days, so a cold spell so brief must lie that many
# spreads from normal too.
FRONT_DAYS = 2
# The spread of a season is taken as at least this, so that a steady climate may have its storm.
LEAST_SPREAD_F = 3.0
LONGEST_DAYS = 92
# Days may be missing at a spell's edge, since impossible values have been set aside already.
EDGE_DAYS = 3


def implausible_spells(station: Station, until: np.datetime64) -> list[Mark]:
    """The spells before `until` that no real weather at this station would explain."""
    count = int(np.searchsorted(station.day, until))
    return list(_implausible(station.day[:count], station.temperature_f[:count]))


@memoised
def _implausible(day: Days, fahrenheit: Floats) -> tuple[Mark, ...]:
    steps = np.where(np.diff(day) <= EDGE_DAYS * DAY, np.diff(fahrenheit), 0)
    if len(day) < LEAST_DAYS or np.abs(steps).max() < LEAST_JUMP_F:
        return ()
    anomaly = _anomaly(day, fahrenheit)
    distance = anomaly / _seasonal_spread(day, anomaly)
    jumps = np.abs(steps) >= np.maximum(
        JUMP_SPREADS * _seasonal_spread(day[1:], steps), LEAST_JUMP_F
    )
    spells = _spells(np.append(0, np.sign(steps) * jumps), distance, anomaly)
    return tuple(Mark("bad_weather", day[first], day[stop - 1] + DAY) for first, stop in spells)


def _anomaly(day: Days, values: Floats) -> Floats:
    """The departure from normals that a wrong month does not bend."""
    anomaly = values - normals_on(fit_normals(day, values), day)
    limit = 2.5 * spread_of(anomaly)
    return values - normals_on(
        fit_normals(day, values - anomaly + anomaly.clip(-limit, limit)), day
    )


def _seasonal_spread(day: Days, values: Floats) -> Floats:
    """Inland winters vary far more than their summers."""
    size = np.minimum(np.abs(values), 4 * spread_of(values)) * np.sqrt(np.pi / 2)
    return np.maximum(normals_on(fit_normals(day, size), day), LEAST_SPREAD_F)


def _spells(jump: Floats, distance: Floats, anomaly: Floats) -> Iterator[tuple[int, int]]:
    """`jump` is 1 or -1 on a day reached by a jump up or down; `distance` is in spreads."""
    stop = 0
    for first in np.flatnonzero(jump).tolist():
        if first < stop:
            continue
        side, ahead = jump[first], slice(first, first + LONGEST_DAYS)
        away = side * distance[ahead]
        length = next((end for start, end in runs(away > SPELL_SPREADS / 2) if start == 0), 0)
        back = np.flatnonzero(jump[first + 1 : first + length + 1] == -side)
        front = side < 0 and (back[:1] < FRONT_DAYS).any()
        if len(back) and away[: back[0] + 1].mean() >= (WILD_SPREADS if front else SPELL_SPREADS):
            stop = first + int(back[0]) + 1
        elif away[0] >= WILD_SPREADS and side * anomaly[first] >= WILD_F:
            stop = first + int(np.argmin(np.append(away > SPELL_SPREADS, False)))
        else:
            continue
        yield first, stop


def without_doubted(station: Station, marks: Iterable[Mark]) -> Station:
    """The station less the days of each `bad_weather` mark, with an issue for each."""
    for mark in marks:
        if mark.kind != "bad_weather":
            continue
        if (inside := (station.day >= mark.start) & (station.day < mark.end)).any():
            detail = _detail(mark, station.temperature_f[inside], station.temperature_unit)
            station = replace(
                station,
                day=station.day[~inside],
                temperature_f=station.temperature_f[~inside],
                wind_mph=station.wind_mph[~inside],
                issues=(*station.issues, Issue("bad_weather", detail, mark.start, mark.end)),
            )
    return station


def _detail(mark: Mark, fahrenheit: Floats, scale: str | None) -> str:
    reason = (
        "too far from the station's normals, and too sudden. Check its unit"
        if mark.factor == 1
        else f"the station's accounts used gas as if it were much "
        f"{'colder' if mark.factor > 1 else 'milder'}"
    )
    return f"Weather averaging {as_written(float(fahrenheit.mean()), scale)} set aside: {reason}"
