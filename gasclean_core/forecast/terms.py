"""What weather and calendar say about each period: the columns of the degree-day model."""

from dataclasses import dataclass

import numpy as np

from gasclean_core.domain.arrays import DAY, Days, Flags, Floats, Ints, Texts
from gasclean_core.domain.series import Account, Weather
from gasclean_core.wrangle.weather.normals import (
    COLDEST_DAY,
    YEAR,
    fit_normals,
    normals_on,
    sees_all_seasons,
)

# The published bases of 55 and 65 F, and a colder one for plant that runs out of capacity.
HEATING_BASES_F = (40.0, 55.0, 65.0)
COOLING_BASE_F = 65.0
DEGREES_PER_UNIT = 10.0  # brings degree days to the size of the other columns, for the ridge
# On bills, waves and degree days tell much the same story. Smaller waves meet a firmer ridge,
# so the degree days are believed first.
WAVES_BESIDE_WEATHER = 0.5
# The share of yesterday's heat that rooms, and then walls and the ground, still hold today.
THERMAL_LAGS = (0.5, 0.85)
MEMORY_DAYS = 30  # under 1% of the longer lag is left after this
# The share of a departure from normal temperature that is still there a day later.
WEATHER_PERSISTENCE = 0.75
USUAL_DEPARTURE_F = 8.0  # stands in for a station's own until it has a month of days
LEAST_DAYS_FOR_DEPARTURE = 30


@dataclass(frozen=True)
class Terms:
    """A row for each period, in means per day. The first column is 1."""

    values: Floats
    swing: Floats  # what one standard deviation of the unknown weather adds to `values`
    weather: Texts  # given, normal or none


def terms_for(account: Account, edges: Days, trained_until: np.datetime64, billed: bool) -> Terms:
    """Terms for the periods between `edges`. No row depends on a later day's weather.

    Whatever is learnt about the climate is learnt from the days before `trained_until`.
    """
    days = np.diff(edges) / DAY
    seasons = _seasons(edges, trained_until)
    weather = account.weather
    if weather is None:
        heating = swing = np.empty((len(days), 0))
        source = np.full(len(days), "none", object)
        cold = seasons[:, 1]
    else:
        slots = weather.index(edges)
        unknown = _sums(~weather.given, slots)
        source = np.where(unknown > 0, "normal", "given").astype(object)
        heating, swing = _weather_terms(weather, slots, trained_until, billed)
        # Mild and cold spells partly cancel over a bill.
        spell = (1 + WEATHER_PERSISTENCE) / (1 - WEATHER_PERSISTENCE)
        swing *= np.sqrt(spell / np.maximum(unknown, spell))[:, None]
        seasons[:, 1:] *= WAVES_BESIDE_WEATHER if billed else 1
        cold = heating[:, HEATING_BASES_F.index(65.0)]
    others = seasons if billed else np.hstack([seasons, _calendar(account.holidays, edges, cold)])
    return Terms(np.hstack([others, heating]), np.hstack([np.zeros_like(others), swing]), source)


def _seasons(edges: Days, trained_until: np.datetime64) -> Floats:
    """A constant and yearly waves. Part of a year can pin down only the midwinter wave."""
    day = edges.astype(np.int64)
    angle = 2 * np.pi * ((day[:-1] + day[1:]) / 2 - COLDEST_DAY) / YEAR
    waves = [np.ones(len(angle)), np.cos(angle)]
    if sees_all_seasons(np.arange(max(edges[0], trained_until - 366 * DAY), trained_until)):
        waves += [np.sin(angle), np.cos(2 * angle), np.sin(2 * angle)]
    return np.column_stack(waves)


def _calendar(holidays: Days, edges: Days, cold: Floats) -> Floats:
    """Weekdays and holidays, and what a closed building saves in the cold."""
    day = edges[:-1]
    single = (np.diff(edges) == DAY)[:, None]
    weekday = (day.astype(np.int64) + 3) % 7  # Monday is 0
    holiday = np.isin(day, holidays) & (weekday < 5)
    kinds = np.column_stack([weekday[:, None] == np.arange(7), holiday])
    kinds = np.where(single, kinds, [1 / 7] * 7 + [0])
    return np.hstack([kinds, kinds[:, 5:] * cold[:, None]])


def _weather_terms(
    weather: Weather, slots: Ints, trained_until: np.datetime64, billed: bool
) -> tuple[Floats, Floats]:
    """Mean degree days and their swing.

    A day of unknown weather is taken once colder and once milder than normal: a normal May has
    no degree days, but a real one has.
    """
    wind = _wind_factor(weather.wind_mph)
    days = np.diff(slots)[:, None]

    def means(temperature: Floats) -> Floats:
        return _sums(_degree_days(temperature, wind, billed), slots).T / days / DEGREES_PER_UNIT

    if weather.given.all():
        known = means(weather.temperature_f)
        return known, np.zeros_like(known)
    likeliest, doubt = _outlook(weather, trained_until)
    colder, milder = means(likeliest - doubt), means(likeliest + doubt)
    return (colder + milder) / 2, (colder - milder) / 2


def _degree_days(temperature: Floats, wind: Floats, billed: bool) -> Floats:
    """A row for each kind of degree day. Thermal lag washes out over a bill."""
    rows = [np.maximum(base - temperature, 0) * wind for base in HEATING_BASES_F]
    if not billed:
        today = (rows[1] + rows[2]) / 2
        rows += [np.append(today[0], today[:-1]), np.maximum(temperature - COOLING_BASE_F, 0)]
        for lag in THERMAL_LAGS:
            felt = _smoothed(temperature, lag)
            rows += [np.maximum(base - felt, 0) for base in HEATING_BASES_F[1:]]
    return np.array(rows)


def _smoothed(temperature: Floats, lag: float) -> Floats:
    fading = lag ** np.arange(MEMORY_DAYS)
    padded = np.append(np.full(MEMORY_DAYS - 1, temperature[0]), temperature)
    return np.asarray(np.convolve(padded, fading / fading.sum(), "valid"), float)


def _wind_factor(mph: Floats) -> Floats:
    return np.where(np.isnan(mph), 1.0, np.maximum((152 + mph) / 160, (72 + mph) / 80))


def _outlook(weather: Weather, trained_until: np.datetime64) -> tuple[Floats, Floats]:
    """Each day's likeliest temperature and its standard deviation, which is 0 where it is given.

    The last given day's departure from normal fades over the days that follow it.
    """
    index = np.arange(len(weather.given))
    day = weather.first + index * DAY
    seen = weather.given & (day < trained_until)
    if seen.sum() < LEAST_DAYS_FOR_DEPARTURE:
        return weather.temperature_f, np.where(weather.given, 0.0, USUAL_DEPARTURE_F)
    departure = weather.temperature_f - normals_on(
        fit_normals(day[seen], weather.temperature_f[seen]), day
    )
    squares = departure[seen] ** 2
    unknown = index[~weather.given]
    variance = normals_on(fit_normals(day[seen], squares), day[unknown])
    last = np.maximum.accumulate(np.where(weather.given, index, -1))[unknown]
    kept = np.where(last < 0, 0, WEATHER_PERSISTENCE ** (unknown - last))
    likeliest, doubt = weather.temperature_f.copy(), np.zeros(len(day))
    likeliest[unknown] += kept * departure[last]
    doubt[unknown] = np.sqrt(np.maximum(variance, squares.mean() / 4) * (1 - kept**2))
    return likeliest, doubt


def _sums(daily: Floats | Flags, slots: Ints) -> Floats:
    return np.add.reduceat(daily[..., : slots[-1]], slots[:-1], axis=-1, dtype=float)
