"""The unit of temperatures that state none, from their publisher and their values."""

import numpy as np

from data_lake.readers.tables.table import Table
from data_lake.readers.weather.daily_means import Observations
from gasclean_core.domain.arrays import Days, Floats
from gasclean_core.parse.refusal import Refusal

_TENTHS = "tenths of C"
_HOTTEST_MEAN_C = 42  # daily means above this are all but unknown
_HOTTEST_SEASON_C = 32  # above this, a cold season in Fahrenheit is likelier
_LIKELIER_F = 20  # for a guess: few places that burn gas are warmer than this in Celsius
_HOTTEST_F, _COLDEST_F = 135, -80
# A day's range is usually about 18 F, and so about 100 tenths of a degree C.
_WIDEST_RANGE_F, _NARROWEST_RANGE_TENTHS = 45, 30
# By month: no inhabited place is usually this cold in Fahrenheit, north or south.
_TOO_COLD_FOR_F = np.array([np.nan] * 3 + [20, 32, 36, 36, 36, 36, 22] + [np.nan] * 2)


def to_celsius(values: Floats, scale: str) -> Floats:
    if scale == "F":
        return (values - 32) / 1.8
    return {"C": values, "K": values - 273.15, _TENTHS: values / 10}[scale]


def infer_scale(
    table: Table, seen: Observations, heat: dict[str, Floats], others: list[Floats]
) -> tuple[str, str]:
    """The unit and the reason for it. `others` are wind and rain. A setting only ends a doubt."""

    def are_whole(columns: list[Floats]) -> bool:
        return all((np.nan_to_num(each[table.kept]) % 1 == 0).all() for each in columns)

    means, ranges, days = seen.rough_days(table.kept, heat)
    if not len(means):
        raise Refusal("no day has a mean temperature, or both a maximum and a minimum")
    profile, asked = table.section.profile, table.options.temperature_unit
    offered = profile.temperature_units if profile else ()
    is_hot = np.quantile(means, 0.95) > _HOTTEST_MEAN_C
    if len(offered) == 1 and not (offered[0] == "C" and (is_hot or asked == "F")):
        return offered[0], "as its publisher gives them"
    # A mean may be worked out, so it has decimals even where the measurements have none.
    is_whole = are_whole([each for role, each in heat.items() if "_m" in role] or [*heat.values()])
    telling = [each for each in others if (each[table.kept] > 0).sum() >= 5]
    tenths = (
        is_whole
        and _TENTHS in offered
        and _is_tenths(means, ranges, days, asked, are_whole(telling) if telling else None)
    )
    bounds = _TOO_COLD_FOR_F[days.astype("datetime64[M]").astype(np.int64) % 12]
    has_choice = len(offered) > 1
    for scale, holds, reason in (
        ("K", not is_whole and 200 < means.min() <= means.max() < 330, "going by their size"),
        (_TENTHS, tenths, "going by their size and spread"),
        ("F", is_hot, "being too high for Celsius"),
        (asked or "", asked, "as you asked"),
        (
            "C",
            has_choice and not is_whole and np.median(means) < _HOTTEST_SEASON_C,
            "since its publisher gives decimals only in Celsius",
        ),
        (
            "C",
            (means < bounds).sum() > 0.75 * np.isfinite(bounds).sum(),
            "being too low for Fahrenheit at that time of year",
        ),
        (
            "F",
            has_choice and is_whole and len(means) > 2,
            "since its publisher gives whole degrees only in Fahrenheit",
        ),
    ):
        if holds and tenths is not None:
            return scale, reason
    raise Refusal(
        f"its temperatures, {means.min():g} to {means.max():g}, may be Celsius or Fahrenheit; use"
        " --temperature-unit C or F",
        temperature_unit="F" if means.mean() > _LIKELIER_F else "C",
    )


def _is_tenths(
    means: Floats, ranges: Floats, days: Days, asked: str | None, others_whole: bool | None
) -> bool | None:
    """Whether whole numbers are tenths of a degree C, and not Fahrenheit. None if that is open."""
    if np.quantile(means, 0.95) > _HOTTEST_F or np.quantile(means, 0.05) < _COLDEST_F:
        return True
    usual_range = np.median(ranges) if len(ranges) else np.nan
    if others_whole is False or asked == "F" or usual_range < _NARROWEST_RANGE_TENTHS:
        return False
    if usual_range > _WIDEST_RANGE_F or others_whole or asked == "C":
        return True
    is_a_year = np.isnan(usual_range) and len(np.unique(days.astype("datetime64[M]"))) >= 12
    return False if is_a_year else None  # some summer day would have passed 13.5 C
