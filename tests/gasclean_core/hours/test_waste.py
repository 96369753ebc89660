import numpy as np
import pandas as pd
import pytest

from tests.gasclean_core.hours.school import LEFT_ON, TRUE, changed, judged, times

OVERRIDDEN = changed("2025-01-13 18:00", "2025-01-31 05:00", LEFT_ON)


def test_heating_left_on_is_reported_with_its_gas_and_kept():
    result = judged(OVERRIDDEN)
    [event] = result.events
    assert times(event) == ("out_of_hours", "2025-01-13 18:00", "2025-01-31 06:00")
    assert event.nature == "use"
    assert event.excess == pytest.approx((OVERRIDDEN - TRUE).sum(), rel=0.1)
    assert event.explanation.startswith("From 18:00 to 06:00 it used ")
    assert "an hour from 13 January to 31 January 2025, against" in event.explanation
    assert result.hours["corrected"].tolist() == OVERRIDDEN.tolist()
    assert result.days["corrected"].tolist() == result.days["observed"].tolist()
    tuesday = result.hours.loc["2025-01-21"]
    assert tuesday.index[tuesday["cause"].isna()].hour.tolist() == list(range(6, 18))
    assert tuesday["expected"].sum() == pytest.approx(TRUE["2025-01-21"].sum(), rel=0.25)


def test_waste_in_a_part_of_the_night_is_found_by_the_clock():
    late = (TRUE.index.hour >= 22) | (TRUE.index.hour < 5)
    [event] = judged(changed("2025-02-03 12:00", None, LEFT_ON.where(late, TRUE))).events
    assert event.explanation.startswith("From 22:00 to 05:00 it has used ")
    assert "an hour since 3 February 2025, against" in event.explanation
    assert event.explanation.endswith("therms so far.")


@pytest.mark.parametrize("flow", [2, 5, 40])
def test_a_leak_of_any_size_is_a_constant_flow(flow):
    result = judged(changed("2025-02-10", "2025-02-23", TRUE + flow))
    [event] = result.events
    assert (event.cause, event.period_start) == ("constant_flow", pd.Timestamp("2025-02-10"))
    assert event.excess == pytest.approx(14 * 24 * flow, rel=0.25)
    assert result.days["corrected"].tolist() == result.days["observed"].tolist()


def test_waste_is_reported_by_its_third_day_and_goes_on_under_one_id():
    ids = set()
    for last in ("2025-01-16", "2025-01-17", "2025-01-19", "2025-01-28 11:00"):
        [event] = judged(OVERRIDDEN[:last]).events
        assert event.period_end == pd.Timestamp(last).normalize() + pd.Timedelta(days=1)
        ids.add(event.event_id)
    assert len(ids) == 1


@pytest.mark.parametrize(("cause", "use"), [("out_of_hours", LEFT_ON), ("constant_flow", TRUE + 3)])
def test_waste_that_fills_much_of_a_short_history_is_not_taken_for_winter(cause, use):
    [event] = judged(changed("2025-01-07", "2025-03-06", use)).events
    assert event.cause == cause
    assert event.periods in (58, 59, 60)


def test_one_late_evening_is_no_waste():
    events = judged(changed("2025-01-14 18:00", "2025-01-15 05:00", LEFT_ON)).events
    assert "out_of_hours" not in [event.cause for event in events]


def test_a_dead_meter_during_waste_is_given_the_wasted_gas_too():
    night = slice("2025-01-21 20:00", "2025-01-22 03:00")
    result = judged(changed(night.start, night.stop, 0, OVERRIDDEN))
    assert [event.cause for event in result.events] == ["out_of_hours", "dropout"]
    assert result.hours["corrected"][night].sum() == pytest.approx(LEFT_ON[night].sum(), rel=0.3)


def test_heating_through_weekends_alone_is_waste():
    weekend = ~np.is_busday(TRUE.index.tz_localize(None).to_numpy().astype("datetime64[D]"))
    by_day = weekend & (TRUE.index.hour >= 7) & (TRUE.index.hour < 17)
    use = changed("2025-02-01", None, LEFT_ON.where(by_day, TRUE))[:"2025-02-26"]
    [event] = judged(use).events
    assert (event.cause, event.period_start) == ("out_of_hours", pd.Timestamp("2025-02-01"))
    assert event.explanation.startswith("From 07:00 to 17:00 on days off it has used ")
    assert event.excess == pytest.approx((use - TRUE).sum(), rel=0.15)
