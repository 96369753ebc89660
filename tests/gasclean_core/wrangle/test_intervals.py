import numpy as np
import pytest

from gasclean_core.settings import Settings
from tests.gasclean_core.wrangle.rows import (
    HOUR,
    days,
    every,
    hours,
    reads,
    rows,
    without,
    wrangle,
)

MINUTE = np.timedelta64(1, "m")


def kept(*parts, **given):
    return wrangle(*parts, **given).series.intervals


def utc(intervals):
    return intervals.start.astype("datetime64[s]")


def test_days_alone_have_no_intervals():
    assert kept(days([1, 2, 3])) is None


def test_intervals_keep_their_values_and_a_lost_one_is_a_gap():
    found = kept(without(hours(np.arange(72.0), utc_offset=0), [30, 31]))
    assert (utc(found) == every(HOUR, "2024-01-01", 72)).all()
    assert np.flatnonzero(np.isnan(found.observed)).tolist() == [30, 31]
    assert found.observed[[29, 32]].tolist() == [29, 32]


@pytest.mark.parametrize(("first", "length"), [("2024-03-30", 23), ("2024-10-25T23", 25)])
def test_a_day_of_clock_change_has_its_own_number_of_hours(first, length):
    found = kept(hours(np.ones(48 + length), first, utc_offset=0), timezone="Europe/London")
    assert np.unique(found.day, return_counts=True)[1].tolist() == [24, length, 24]


def test_times_written_on_the_local_clock_are_given_in_utc():
    written = every(HOUR, "2024-11-02", 72)
    written = np.insert(written, 25, written[25])  # 01:00 on 3 November comes twice
    found = kept(rows("interval", written, np.arange(73.0)), timezone="America/New_York")
    assert (utc(found) == every(HOUR, "2024-11-02T04", 73)).all()
    assert (found.local.astype("datetime64[s]") == written).all()


def test_times_that_show_no_clock_change_are_standard_time():
    found = kept(hours(np.ones(72), "2024-11-02"), timezone="America/New_York")
    assert (utc(found) == every(HOUR, "2024-11-02T05", 72)).all()


def test_intervals_belong_to_the_gas_day():
    settings = Settings(wrangle={"gas_day_start_hour": 6})
    found = kept(hours(np.ones(48), "2024-01-01T06"), settings=settings)
    assert found.day.astype(str).tolist() == 24 * ["2024-01-01"] + 24 * ["2024-01-02"]


def test_a_meter_may_change_its_pace():
    halves = rows("interval", every(30 * MINUTE, "2024-01-03", 96), np.ones(96))
    found = kept(hours(np.full(48, 2.0)), halves)
    assert found.seconds.tolist() == 48 * [3600] + 96 * [1800]


def test_hours_of_utc_stay_whole_in_a_zone_at_half_past():
    found = kept(hours(np.arange(96.0), utc_offset=0), timezone="Asia/Kolkata")
    assert found.observed[found.day == np.datetime64("2024-01-02")].tolist() == [
        9,
        *range(19, 42),
        21,
    ]


def test_meters_are_added_hour_by_hour():
    kitchen = without(hours(np.full(48, 1.0), meter="kitchen"), [5])
    found = kept(hours(np.arange(48.0), meter="boiler"), kitchen)
    assert found.observed[4:7].tolist() == [5, 5, 7]
    assert (found.coverage < 1).nonzero()[0].tolist() == [5]


def test_missed_reads_of_a_register_share_one_reading():
    found = kept(without(reads(100 + 3 * np.arange(73.0), step=HOUR), [31, 32]))
    assert found.observed == pytest.approx(np.full(72, 3))
    assert np.flatnonzero(found.shared_reading >= 0).tolist() == [30, 31, 32]


def test_a_daily_reading_is_a_second_total_for_its_day():
    found = kept(hours(np.ones(48)), days([24, 30]))
    assert found.second_total[[0, 47]].tolist() == [24, 30]


def test_a_day_read_only_as_a_whole_has_gaps_for_intervals():
    found = kept(without(hours(np.ones(72)), range(24, 48)), days([30], first="2024-01-02"))
    assert np.isnan(found.observed).nonzero()[0].tolist() == list(range(24, 48))
