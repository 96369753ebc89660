"""A station's rows made into unbroken daily weather for one account."""

from dataclasses import dataclass

import numpy as np

from gasclean_core.domain.arrays import DAY, Days, Flags, Floats, Ints, runs
from gasclean_core.domain.degree_days import YEAR
from gasclean_core.domain.display import as_written
from gasclean_core.domain.records import WeatherRecords
from gasclean_core.domain.series import Issue, Weather
from gasclean_core.domain.stored_fits import SETTLING
from gasclean_core.settings import Settings
from gasclean_core.wrangle.issue_log import count, file_ranks
from gasclean_core.wrangle.weather.locations import is_forecast_file
from gasclean_core.wrangle.weather.normals import fit_normals, normals_on, sees_all_seasons

# Daily means outside these are codes for "missing" (-99, 999.9) or in another unit.
PLAUSIBLE_C = (-65.0, 48.0)
PLAUSIBLE_WIND_MPH = (0.0, 80.0)
# No front takes a daily mean this far from both its neighbours. Record cold snaps stay well in.
SPIKE_F = 63.0
SAME_WITHIN_C = 0.06  # two exports of one day, rounded to tenths in either unit
# Weather that is mostly normals would teach the model that the account ignores cold days.
LEAST_GIVEN_SHARE = 0.5
ENOUGH_GIVEN_DAYS = 365  # a whole real year shows the response, however long the account is
LEAST_GIVEN_SHARE_WITHOUT_NORMALS = 0.8


@dataclass(frozen=True)
class Station:
    """One row for each day that has a plausible temperature, in order."""

    day: Days
    temperature_f: Floats
    wind_mph: Floats
    issues: tuple[Issue, ...] = ()  # rows set aside, each with its days
    temperature_unit: str | None = None  # "C" or "F", as its files gave it


def build_station(records: WeatherRecords) -> Station:
    """One value a day: the later file's, or of several in one file the middle one."""
    day = records.day.astype("datetime64[D]")
    celsius = records.temperature_c
    present = ~np.isnat(day) & ~np.isnan(celsius)
    plausible = present & _within(celsius, PLAUSIBLE_C)
    issues = _issues(
        "bad_weather", "no real temperature", records, np.flatnonzero(present & ~plausible)
    )

    rows = np.flatnonzero(plausible)
    file = file_ranks(records.source_file, records.file_time)
    rows = rows[np.lexsort((records.wind_mph[rows], celsius[rows], file[rows], day[rows]))]
    days, slot = np.unique(day[rows], return_inverse=True)
    last = np.searchsorted(day[rows], days, "right") - 1
    in_last_file = file[rows] == file[rows[last]][slot]
    chosen = rows[last - np.bincount(slot[in_last_file], minlength=len(days)) // 2]
    differs = np.abs(celsius[rows] - celsius[chosen][slot]) > SAME_WITHIN_C
    differs[differs] = [not is_forecast_file(path) for path in records.source_file[rows[differs]]]
    for lost, reason in (
        (differs & in_last_file, "its file gives the day another value, which is used"),
        (differs & ~in_last_file, "a later file gives the day another value, which is used"),
    ):
        issues += _issues("weather_conflict", reason, records, rows[lost])

    # A later export with no wind column takes nothing away.
    wind = np.full(len(days), np.nan)
    windy = np.flatnonzero(_within(records.wind_mph[rows], PLAUSIBLE_WIND_MPH))[::-1]
    windy_days, latest = np.unique(slot[windy], return_index=True)
    wind[windy_days] = records.wind_mph[rows[windy[latest]]]
    return Station(days, celsius[chosen] * 1.8 + 32, wind, tuple(issues), _first_scale(records))


def _first_scale(records: WeatherRecords) -> str | None:
    """That of the earliest day that states one, so that a new night changes nothing."""
    if records.temperature_unit is None:
        return None
    stated = [
        (records.day[at].min(), unit)
        for unit in "CF"
        if (at := records.temperature_unit == unit).any()
    ]
    return min(stated)[1] if stated else None


def weather_for(
    station: Station,
    first: np.datetime64,
    end: np.datetime64,
    until: np.datetime64,
    settings: Settings,
) -> tuple[Weather | None, list[Issue]]:
    """Weather for the days from `first` up to `until`, and the issues of those before `end`.

    No day from `until` on is looked at, so later weather never changes an old account. There
    is no weather if too little of it would be real.
    """
    known = slice(np.searchsorted(station.day, until))
    day, fahrenheit, mph = station.day[known], station.temperature_f[known], station.wind_mph[known]
    spikes = _spikes(day, fahrenheit)
    issues = _issues_within(station, spikes, first, end)
    if len(spikes):
        kept = np.delete(np.arange(len(day)), spikes)
        day, fahrenheit, mph = day[kept], fahrenheit[kept], mph[kept]

    size = int((until - first) // DAY)
    own = int((end - first) // DAY)
    reach = settings.wrangle.weather_interpolate_days
    temperature, measured, given = _on_days(day, fahrenheit, first, size, reach)
    if not _is_enough(given[:own], day):
        detail = (
            f"The station has weather for {given[:own].sum():,} of the account's {own:,} days: "
            "too few, so the account is analysed without weather"
        )
        return None, [*issues, Issue("weather_gap", detail, first, end)]

    for low, high in runs(~measured[:own]):
        how = "interpolated" if given[low] else "taken from the station's normals"
        detail = f"No temperature for {count(high - low, 'day')}: {how}"
        issues.append(Issue("weather_gap", detail, first + low * DAY, first + high * DAY))

    _fill_from_normals(temperature, given, first, end, day, fahrenheit)
    windy = ~np.isnan(mph)
    day, mph = day[windy], mph[windy]
    wind, wind_measured, wind_given = _on_days(day, mph, first, size, reach)
    if wind_given[:own].sum() >= LEAST_GIVEN_SHARE * given[:own].sum():
        _fill_from_normals(wind, wind_given, first, end, day, mph)
        wind = np.maximum(wind, 0)
    else:
        wind = np.full(size, np.nan)
    wind_measured &= ~np.isnan(wind)
    scale = station.temperature_unit
    return Weather(first, temperature, wind, given, measured, wind_measured, scale), issues


def _on_days(
    known: Days, values: Floats, first: np.datetime64, size: int, reach: int
) -> tuple[Floats, Flags, Flags]:
    """A value for each of `size` days, which were measured, and which were or lie in a short gap.

    The other days are NaN. No known day lies after the last.
    """
    have = known.view(np.int64) - first.astype("datetime64[D]").astype(np.int64)
    own = slice(have.searchsorted(0), None)
    filled = np.full(size, np.nan)
    filled[have[own]] = values[own]
    measured = ~np.isnan(filled)
    if len(have):
        missing = np.flatnonzero(~measured)
        missing = missing[(have[0] < missing) & (missing < have[-1])]
        after = have.searchsorted(missing)
        if len(short := missing[have[after] - have[after - 1] <= reach + 1]):
            filled[short] = np.interp(short, have, values)
    return filled, measured, ~np.isnan(filled)


def _is_enough(given: Flags, station_days: Days) -> bool:
    real = given.sum()
    if not real:
        return False
    if real >= LEAST_GIVEN_SHARE_WITHOUT_NORMALS * len(given):
        return True
    wanted = min(LEAST_GIVEN_SHARE * len(given), ENOUGH_GIVEN_DAYS)
    return bool(real >= wanted) and sees_all_seasons(station_days)


def _fill_from_normals(
    daily: Floats,
    given: Flags,
    first: np.datetime64,
    end: np.datetime64,
    known: Days,
    values: Floats,
) -> None:
    """A record of over a year is used only up to a date that moves monthly.

    Otherwise each new day would change the filled days, and with them every stored fit.
    """
    if given.all():
        return
    settled = int(np.searchsorted(known, (end - SETTLING).astype("datetime64[M]").astype("M8[D]")))
    used = slice(settled if settled > YEAR else None)
    normals = fit_normals(known[used], values[used])
    daily[~given] = normals_on(normals, first + np.flatnonzero(~given))


def _spikes(day: Days, fahrenheit: Floats) -> Ints:
    step = np.diff(fahrenheit)
    jump = (abs(step) > SPIKE_F) & (np.diff(day.view(np.int64)) == 1)
    between = np.flatnonzero(jump[:-1] & jump[1:])
    return between[step[between] * step[between + 1] < 0] + 1


def _issues_within(
    station: Station, spikes: Ints, first: np.datetime64, end: np.datetime64
) -> list[Issue]:
    """The station's issues and its spikes, cut to the account's days."""
    found = list(station.issues)
    for day, fahrenheit in zip(station.day[spikes], station.temperature_f[spikes], strict=True):
        value = as_written(fahrenheit, station.temperature_unit)
        detail = f"{value} set aside: too far from the days on both sides"
        found.append(Issue("bad_weather", detail, day, day + DAY))
    return [
        Issue(i.issue, i.detail, max(i.start, first), min(i.end, end), i.source_file, i.source_row)
        for i in found
        if i.start is not None and i.end is not None and i.start < end and i.end > first
    ]


def _issues(code: str, reason: str, records: WeatherRecords, rows: Ints) -> list[Issue]:
    """One issue for each unbroken run of days among `rows`, told by its first row."""
    if not len(rows):
        return []
    day = records.day.astype("datetime64[D]")
    rows = rows[np.lexsort((records.source_row[rows], records.temperature_c[rows], day[rows]))]
    fahrenheit, scales = records.temperature_c * 1.8 + 32, records.temperature_unit
    return [
        Issue(
            code,
            f"{as_written(fahrenheit[run[0]], None if scales is None else scales[run[0]])} "
            f"set aside: {reason}",
            day[run[0]],
            day[run[-1]] + DAY,
            records.source_file[run[0]],
            int(records.source_row[run[0]]),
        )
        for run in np.split(rows, np.flatnonzero(np.diff(day[rows]) > DAY) + 1)
    ]


def _within(values: Floats, limits: tuple[float, float]) -> Flags:
    return (values >= limits[0]) & (values <= limits[1])
