import numpy as np
import pytest

from gasclean_core.families.totals import Part, Total


def part(edges, a_day, unit="therms", ahead=400):
    edges = np.array(edges, "datetime64[D]")
    start, end = edges[:-1], edges[1:]
    use = a_day * (end - start).astype(float)
    status, flagged = np.full(len(use), "ok", object), np.zeros(len(use), bool)
    future = (end[-1:], end[-1:] + ahead, np.array([a_day * ahead]))
    return Part("a", unit, 1000, start, end, use, use, use, status, flagged, *future)


def monthly(day, a_day, **more):
    months = np.arange("2023-01", "2023-06", dtype="datetime64[M]")
    return part(months.astype("datetime64[D]") + day - 1, a_day, **more)


def daily(a_day, until="2023-05-20"):
    return part(np.arange("2023-01-10", until, dtype="datetime64[D]"), a_day)


@pytest.mark.parametrize(
    ("parts", "days_of_month"),
    [
        ([monthly(10, 1), monthly(10, 2)], [10, 10, 10, 10, 10]),
        ([monthly(10, 1), monthly(20, 1)], [10, 1, 1, 1, 1, 20]),
        ([monthly(10, 1), daily(2)], [10, 10, 10, 10, 10, 19]),
    ],
)
def test_a_sum_has_its_parts_bills_if_they_agree_and_else_calendar_months(parts, days_of_month):
    assert [day.day for day in Total(parts, "therms").edges().tolist()] == days_of_month


def test_a_small_billed_part_leaves_a_sum_daily():
    assert (np.diff(Total([monthly(10, 1), daily(50)], "therms").edges()) == 1).all()


def test_volumes_are_added_at_their_own_heat_content():
    total = Total([monthly(1, 1), monthly(1, 2, unit="MCF")], "therms")
    assert total.corrected[0] == pytest.approx(21)


@pytest.mark.parametrize(("until", "last_day"), [("2023-05-15", 3), ("2023-03-01", 1)])
def test_a_late_part_is_forecast_and_a_removed_one_is_not(until, last_day):
    total = Total([daily(1), daily(2, until)], "therms")
    assert total.corrected[total.calendar.index(total.end) - 1] == pytest.approx(last_day)
