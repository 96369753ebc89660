import numpy as np
import pandas as pd
import pytest

from gasclean_core.domain.errors import GascleanError
from gasclean_core.settings import Settings
from tests.gasclean_core.wrangle.rows import (
    HOUR,
    codes,
    every,
    hours,
    observed,
    pick,
    rows,
    starts,
    without,
    wrangle,
)

CHANGES = [
    ("America/Chicago", "2024-03-09", 23),
    ("America/Chicago", "2024-11-02", 25),
    ("Europe/Amsterdam", "2024-03-30", 23),
    ("Europe/Amsterdam", "2024-10-26", 25),
    ("Europe/London", "2024-10-26", 25),
    ("Australia/Sydney", "2024-04-06", 25),
]


def three_local_days(zone, first, step):
    edges = pd.date_range(first, periods=4, tz=zone)
    times = pd.date_range(edges[0], edges[-1], freq=step, inclusive="left")
    local, utc = times.tz_localize(None), times.tz_convert(None)
    return local.to_numpy(), utc.to_numpy(), (local - utc).total_seconds() / 60


@pytest.mark.parametrize(("zone", "first", "length"), CHANGES)
@pytest.mark.parametrize("written", ["offsets", "utc", "naive with zone", "naive"])
@pytest.mark.parametrize(("step", "each"), [("1h", 1), ("15min", 0.25)])
def test_days_of_23_and_25_hours_are_whole(zone, first, length, written, step, each):
    local, utc, offsets = three_local_days(zone, first, step)
    start, offset, known = {
        "offsets": (local, offsets, ""),
        "utc": (utc, 0, zone),
        "naive with zone": (local, np.nan, zone),
        "naive": (local, np.nan, ""),
    }[written]
    result = wrangle(
        rows("interval", start, [each] * len(start), utc_offset=offset), timezone=known
    )
    assert (observed(result), result.issues) == ([24, length, 24], [])
    assert starts(result)[0] == first


def test_the_repeated_hour_survives_a_re_export():
    local, _, _ = three_local_days("America/Chicago", "2024-11-02", "1h")
    use = np.arange(73.0)
    result = wrangle(rows("interval", local, use), rows("interval", local, use, source_file="b"))
    assert (sum(observed(result)), codes(result)) == (use.sum(), ["duplicate"])


def test_a_meter_on_standard_time_all_year_has_whole_days():
    for first in ("2024-03-09", "2024-11-02"):
        result = wrangle(hours([1] * 72, first), timezone="America/Chicago")
        assert (observed(result), result.issues) == ([24] * 3, [])


def test_an_hour_repeated_or_lost_on_an_ordinary_night_is_no_clock_change():
    night = hours([1] * 24, "2024-06-02")
    assert codes(wrangle(night, pick(night, [1]))) == ["duplicate"]
    assert codes(wrangle(without(night, 2))) == ["partial_day"]


def test_one_export_in_utc_and_one_in_local_time_are_the_same_hours():
    local, utc, offsets = three_local_days("Europe/Paris", "2024-07-01", "1h")
    use = np.arange(72.0)
    again = rows("interval", utc, use, utc_offset=0, source_file="b")
    result = wrangle(rows("interval", local, use, utc_offset=offsets), again)
    assert (observed(result), codes(result)) == ([276, 852, 1428], ["duplicate"])


def test_the_gas_day_starts_at_its_hour():
    settings = Settings(wrangle={"gas_day_start_hour": 6})
    result = wrangle(hours([1] * 24 + [2] * 24, "2024-01-01T06"), settings=settings)
    assert (starts(result), observed(result)) == (["2024-01-01", "2024-01-02"], [24, 48])


def test_a_partial_day_keeps_its_sum_and_is_completed_later():
    early = hours([1] * 30)
    result = wrangle(early)
    assert (observed(result), result.series.coverage.tolist()) == ([24, 6], [1, 0.25])
    assert codes(result) == ["partial_day"]
    result = wrangle(early, hours([1] * 18, "2024-01-02T06", source_file="b.csv"))
    assert (observed(result), result.issues) == ([24, 24], [])


def quarters(size, first, **given):
    return rows("interval", every(np.timedelta64(15, "m"), first, size), [0.25] * size, **given)


def test_a_meter_that_changes_pace_has_whole_days():
    result = wrangle(hours([1] * 60), quarters(144, "2024-01-03T12"))
    assert (observed(result), result.issues) == ([24] * 4, [])


def test_hours_and_quarters_of_the_same_days_count_once():
    result = wrangle(hours([1] * 72, source_file="z.csv"), quarters(96, "2024-01-02"))
    assert (observed(result), codes(result)) == ([24] * 3, ["overlap"])


def test_stamps_a_few_seconds_late_make_whole_days():
    late = np.random.default_rng(0).integers(0, 20, 72).astype("timedelta64[s]")
    result = wrangle(rows("interval", every(HOUR, "2024-01-01", 72) + late, [1] * 72))
    assert result.series.coverage[:3].tolist() == [1, 1, 1]
    assert sum(observed(result)) == pytest.approx(72)


@pytest.mark.parametrize(("first", "offset"), [("2024-01-01T06", np.nan), ("2023-12-31T23", 0)])
def test_one_stamp_a_day_is_not_smeared_over_two(first, offset):
    result = wrangle(rows("interval", every(24 * HOUR, first, 3), [5, 0, 7], utc_offset=offset))
    assert (starts(result)[0], observed(result)) == ("2024-01-01", [5, 0, 7])


def test_an_unknown_zone_is_named():
    with pytest.raises(GascleanError, match="Mars/Olympus"):
        wrangle(hours([1, 1]), timezone="Mars/Olympus")


def test_an_hour_is_used_where_its_quarters_are_incomplete():
    result = wrangle(hours([1] * 24), without(quarters(96, "2024-01-01", source_file="b"), [8, 41]))
    assert (observed(result), result.series.coverage.tolist()) == ([24], [1])


def test_costs_add_up_by_day_in_the_accounts_own_zone():
    utc = hours([1] * 24, "2024-01-01T05", utc_offset=0, cost=0.5)
    option = Settings(input={"timezone": "Asia/Tokyo"})
    series = wrangle(utc, settings=option, timezone="America/New_York").series
    assert (series.observed.tolist(), series.cost.tolist()) == ([24], [12])
