"""The unit of temperatures that state none, from the layout and the values."""

import re
from dataclasses import dataclass

import numpy as np

from data_lake.readers.tables.layout import Layout
from gasclean_core.domain.arrays import Days, Floats
from gasclean_core.parse.refusal import Refusal

TENTHS = "tenths of C"

# Publishers whose columns fix the unit, known by a name that only they use.
_PUBLISHERS = {
    r"\b(wspd|wpgt|tsun|coco)\b": ("Meteostat", "C"),
    r"\bfrshtt\b": ("NOAA's Global Summary of the Day", "F"),
    r"\bstn \| yyyymmdd\b": ("KNMI", TENTHS),
    r"\bclimate id(entifier)?\b": ("Environment Canada", "C"),
    r"\bmess datum\b": ("the Deutscher Wetterdienst", "C"),
}
_RAW_GHCN = r"\belement \| data value \| m flag\b"
_HOTTEST_MEAN_C = 42  # daily means above this are all but unknown
_HOTTEST_SEASON_C = 32  # above this, a cold season in Fahrenheit is likelier
_LIKELIER_F = 20  # for a guess: few places that burn gas are warmer than this in Celsius
_HOTTEST_F, _COLDEST_F = 135, -80
# A day's range is usually about 18 F, and so about 100 tenths of a degree C.
_WIDEST_RANGE_F, _NARROWEST_RANGE_TENTHS = 45, 30
# By month: no inhabited place is usually this cold in Fahrenheit, north or south.
_TOO_COLD_FOR_F = {4: 20, 5: 32, 6: 36, 7: 36, 8: 36, 9: 36, 10: 22}


@dataclass(frozen=True)
class Evidence:
    days: Days
    means: Floats
    ranges: Floats  # maximum less minimum, where both are given
    is_whole: bool  # every measured temperature is a whole number; a mean may be worked out
    others_whole: bool | None  # the same of rain and wind; None if they do not show
    is_ghcn: bool
    is_lcd: bool
    is_bulk: bool  # a GHCN-Daily file with no header


def to_celsius(values: Floats, scale: str) -> Floats:
    if scale == "F":
        return (values - 32) / 1.8
    return {"C": values, "K": values - 273.15, TENTHS: values / 10}[scale]


def infer_scale(layout: Layout, seen: Evidence, asked: str | None) -> tuple[str, str]:
    """The unit and the reason for it. `asked` settles only what the file leaves unclear."""
    if seen.is_bulk:
        return TENTHS, "as in all of NOAA's bulk files"
    is_hot = np.quantile(seen.means, 0.95) > _HOTTEST_MEAN_C
    for pattern, (publisher, scale) in _PUBLISHERS.items():
        if re.search(pattern, layout.words) and not (scale == "C" and (is_hot or asked == "F")):
            return scale, f"as {publisher} publishes them"
    if not seen.is_whole and seen.means.min() > 200 and seen.means.max() < 330:
        return "K", "going by their size"
    if seen.is_whole and asked != "F" and re.search(_RAW_GHCN, layout.words):
        return TENTHS, "as in NOAA's raw GHCN files"
    if seen.is_ghcn and seen.is_whole and _is_tenths(seen, asked):
        return TENTHS, "as in NOAA's raw GHCN files, going by their size and spread"
    if is_hot:
        return "F", "being too high for Celsius"
    if asked:
        return asked, "as you asked"
    is_noaa = seen.is_ghcn or seen.is_lcd
    if is_noaa and not seen.is_whole and np.median(seen.means) < _HOTTEST_SEASON_C:
        return "C", "since NOAA gives decimals only in its metric files"
    if _is_too_cold_for_fahrenheit(seen):
        return "C", "being too low for Fahrenheit at that time of year"
    if is_noaa and seen.is_whole and len(seen.means) > 2:
        return "F", "since NOAA gives whole degrees only in Fahrenheit"
    raise _unclear(seen)


def _is_tenths(seen: Evidence, asked: str | None) -> bool:
    if np.quantile(seen.means, 0.95) > _HOTTEST_F or np.quantile(seen.means, 0.05) < _COLDEST_F:
        return True
    if seen.others_whole is False or asked == "F":
        return False
    usual_range = np.median(seen.ranges) if len(seen.ranges) else np.nan
    if usual_range < _NARROWEST_RANGE_TENTHS:
        return False
    if usual_range > _WIDEST_RANGE_F or seen.others_whole or asked == "C":
        return True
    if np.isnan(usual_range) and len(np.unique(seen.days.astype("datetime64[M]"))) >= 12:
        return False  # some summer day would have passed 13.5 C
    raise _unclear(seen)


def _is_too_cold_for_fahrenheit(seen: Evidence) -> bool:
    months = seen.days.astype("datetime64[M]").astype(np.int64) % 12 + 1
    bounds = np.array([_TOO_COLD_FOR_F.get(month, np.nan) for month in range(13)])[months]
    telling = ~np.isnan(bounds)
    return bool(telling.any() and np.mean(seen.means[telling] < bounds[telling]) > 0.75)


def _unclear(seen: Evidence) -> Refusal:
    return Refusal(
        f"its temperatures, {seen.means.min():g} to {seen.means.max():g}, may be Celsius or"
        " Fahrenheit; use --temperature-unit C or F",
        temperature_unit="F" if seen.means.mean() > _LIKELIER_F else "C",
    )
