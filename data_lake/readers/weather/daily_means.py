"""From hourly rows, or a row for each element, to one mean temperature a day."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from data_lake.readers.formats.grid import Labels
from data_lake.readers.tables.row_filter import RowFilter
from gasclean_core.domain.arrays import Days, Flags, Floats, Ints

_LEAST_SHARE_OF_HOURS = 0.5  # of the station's usual count; a mean of fewer leans to day or night


@dataclass(frozen=True)
class Observations:
    stations: Labels
    days: Days
    hourly: bool  # rows have clock times
    split: bool = True  # a day's figures may be spread over several rows

    def groups(self, kept: Flags) -> tuple[Ints, Ints]:
        """The first row of each station's day, and for each kept row its day's place."""
        rows = np.flatnonzero(kept)
        if not (self.hourly or self.split):  # a day given twice is a matter for wrangling
            return rows, np.arange(len(rows))
        keys = self.stations.codes[rows].astype(np.int64) * 2**20 + self.days[rows].astype(np.int64)
        _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
        return rows[firsts], places

    def rough_days(self, kept: Flags, values: dict[str, Floats]) -> tuple[Floats, Floats, Days]:
        """Daily means, daily ranges and the days of the means, in whatever unit `values` are."""
        firsts, places = self.groups(kept)
        mean = {role: _mean(each[kept], places)[0] for role, each in values.items()}
        means = _first_known([each for _, each in _estimates(mean)])
        ranges = mean.get("temperature_max", means * np.nan) - mean.get("temperature_min", np.nan)
        known = ~np.isnan(means)
        return means[known], ranges[~np.isnan(ranges)], self.days[firsts][known]


def daily_means(row_filter: RowFilter, rows: Observations, values: dict[str, Floats]) -> pa.Table:
    """Rows of WEATHER from Celsius and mph by role. Skips the rows of days left with no mean."""
    row_filter.refuse_if_empty()
    kept = row_filter.kept.copy()
    firsts, places = rows.groups(kept)
    mean, is_thin = {}, np.zeros(len(firsts), bool)
    for role, each in values.items():
        mean[role], counts = _mean(each[kept], places)
        if rows.hourly and role in ("temperature", "hourly_temperature"):
            is_short = _is_short(counts, rows.stations.codes[firsts])
            mean[role][is_short] = np.nan
            is_thin |= is_short

    temperature = np.full(len(firsts), np.nan)
    for method, estimate in _estimates(mean):
        used = np.isnan(temperature) & ~np.isnan(estimate)
        temperature[used] = estimate[used]
        if method == "the stated mean" and "hourly_temperature" not in mean:
            method = (
                "the mean of the hours" if len(places) > 2 * len(firsts) and rows.hourly else method
            )
        if used.any():
            row_filter.note(f"daily temperature is {method} on {used.sum():,} days")

    known = ~np.isnan(temperature)
    for lost, why in (
        (is_thin, "too few hours of the day"),
        (~is_thin, "no temperature for the day"),
    ):
        which = kept.copy()
        which[kept] = (lost & ~known)[places]
        row_filter.skip(which, why)
    row_filter.refuse_if_empty()
    wind = _first_known([mean.get(role, temperature * np.nan) for role in ("wind", "hourly_wind")])
    firsts = firsts[known]
    return pa.table(
        {
            "station": rows.stations.take(firsts).to_arrow().cast(pa.string()),
            "day": rows.days[firsts],
            "temperature_c": temperature[known],
            "wind_mph": pa.array(wind[known], from_pandas=True),
            "source_row": row_filter.lines[firsts].astype(np.int64),
        }
    )


def _estimates(mean: dict[str, Floats]) -> list[tuple[str, Floats]]:
    """The ways to a day's mean that the file allows, the best first."""
    ways = []
    if "temperature" in mean:
        ways.append(("the stated mean", mean["temperature"]))
    if "temperature_max" in mean and "temperature_min" in mean:
        midpoint = (mean["temperature_max"] + mean["temperature_min"]) / 2
        ways.append(("halfway between the maximum and the minimum", midpoint))
    if "hourly_temperature" in mean:
        ways.append(("the mean of the hours", mean["hourly_temperature"]))
    return ways


def _mean(values: Floats, places: Ints) -> tuple[Floats, Floats]:
    counts = np.bincount(places, ~np.isnan(values)).astype(float)
    return np.bincount(places, np.nan_to_num(values)) / np.where(counts, counts, np.nan), counts


def _first_known(choices: list[Floats]) -> Floats:
    best = choices[0]
    for choice in choices[1:]:
        best = np.where(np.isnan(best), choice, best)
    return best


def _is_short(counts: Floats, stations: Ints) -> Flags:
    is_short = np.zeros(len(counts), bool)
    for station in np.unique(stations[counts > 0]):
        own = (stations == station) & (counts > 0)
        is_short[own] = counts[own] < _LEAST_SHARE_OF_HOURS * min(np.median(counts[own]), 24)
    return is_short
