"""Money that was billed is in `bills` and `monthly_costs`, once."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from tests.gasclean_core.billing.invoices import (
    RATE,
    STANDING,
    USE,
    invoices,
    line,
    own_readings,
    tables_of,
)
from tests.gasclean_core.wrangle.rows import bill, pick, stack, without

# What may be sent for one month beside its bill: (gas, cost, marks) as multiples of the bill's.
EXTRAS = {
    "duplicate": [(1, 1, {})],
    "rebill": [(1.5, 1.5, {}), (-1.5, -1.5, {})],
    "credit": [(0, -0.1, {})],
    "fee": [(np.nan, 0.05, {"line_kind": "charge"})],
    "broker": [(1, 0.4, {"supplier": "broker"})],
    "adjustment": [(0.1, 0.1, {"line_kind": "adjustment"})],
}


def totals(*parts, **sections):
    tables = tables_of(*parts, **sections)
    return tables["bills"].cost.sum(), tables["monthly_costs"].billed.sum()


@st.composite
def exports(draw):
    """Some invoices, and files that hold each of them at least once, in any order."""
    sent = []
    for month in range(draw(st.integers(1, 6))):
        gas, cost = draw(st.integers(0, 900)), draw(st.integers(1, 99_999)) / 100
        kinds = draw(st.lists(st.sampled_from(sorted(EXTRAS)), max_size=2))
        for times, dearer, marks in [(1, 1, {}), *(each for k in kinds for each in EXTRAS[k])]:
            number = f"N{len(sent)}"
            lines = [line(month, gas * times, round(cost * dearer, 2), number, **marks)]
            if not marks and times == 1 and draw(st.booleans()):  # a second rate
                lines.append(line(month, gas + 1, cost + 1, number))
            sent.append(stack(*lines))
    holders = [draw(st.sets(st.integers(0, 3), min_size=1)) for _ in sent]
    files = []
    for file in set().union(*holders):
        rows = stack(*(each for each, held in zip(sent, holders, strict=True) if file in held))
        size = len(rows["value"])
        rows = pick(rows, np.array(draw(st.permutations(range(size)))))
        written = np.datetime64("2024-01-01", "s") + draw(st.integers(0, 3))
        rows |= {"source_file": np.full(size, f"{file}.csv", object)}
        files.append(rows | {"source_row": np.arange(size), "file_time": np.full(size, written)})
    return stack(*sent), draw(st.permutations(files))


@given(exports())
@settings(max_examples=120, deadline=None, derandomize=True)
def test_money_is_conserved_whatever_the_order_overlap_and_repetition_of_files(example):
    sent, files = example
    tables = tables_of(*files)
    assert sorted(tables["bills"].cost) == sorted(sent["cost"])
    assert tables["monthly_costs"].billed.sum() == approx(sent["cost"].sum(), abs=1e-6)


@given(st.lists(st.tuples(st.integers(0, 11), st.integers(1, 12)), max_size=4))
@settings(max_examples=25, deadline=None, derandomize=True)
def test_overlapping_exports_with_and_without_numbers_count_once(windows):
    year = invoices(USE[:12], invoice="")
    files = [
        pick(invoices(USE[:12], source_file=f"{at}.csv", **{"invoice": ""} if at % 2 else {}), days)
        for at, (first, size) in enumerate(windows)
        for days in [slice(first, first + size)]
    ]
    assert totals(year, *files) == approx([year["cost"].sum()] * 2)


@pytest.mark.parametrize("number", ["N0", ""])
def test_a_later_export_corrects_a_line(number):
    first, later = line(0, 90, 100, number), line(0, 80, 95, number, source_file="b.csv")
    assert totals(first, later) == approx((95, 95))


@pytest.mark.parametrize("number", ["N0", ""])
def test_a_later_file_may_cancel_and_rebill_without_repeating_the_original(number):
    later = [line(0, *each, number, source_file="b.csv") for each in ((-90, -100), (80, 95))]
    bills = tables_of(line(0, 90, 100, number), *later)["bills"]
    assert sorted(zip(bills.kind, bills.cost, strict=True)) == [
        ("bill", 95),
        ("cancellation", -100),
        ("cancelled", 100),
    ]


@pytest.mark.parametrize("gas", [90, 80])
def test_a_later_export_with_no_costs_takes_no_money_away(gas):
    assert totals(line(0, 90, 100), line(0, gas, np.nan, source_file="b.csv")) == approx((100, 100))


@pytest.mark.parametrize(("rate", "standing", "both"), [(0.4, 0, True), (1.44, 0.96, False)])
def test_unnumbered_files_of_supply_and_delivery_both_count_but_not_one_with_tax(
    rate, standing, both
):
    first, later = invoices(invoice=""), invoices(USE, rate, standing, invoice="", source_file="b")
    assert totals(first, later)[0] == approx(later["cost"].sum() + both * first["cost"].sum())


def test_a_later_file_with_part_of_an_invoice_leaves_the_rest():
    whole = line(0, 60, 70), line(0, 30, 40)
    assert totals(*whole, line(0, 60, 70, source_file="b.csv")) == approx((110, 110))


def test_a_cancellation_written_as_positive_is_kept_so_and_is_not_owed():
    parts = line(0, 90, 100), line(0, 90, 100, revision="cancel"), line(0, 80, 95, "N100")
    assert totals(*parts) == approx((295, 95))


@pytest.mark.parametrize(
    "dates",
    [("2021-03-01", "2021-02-01"), ("2021-03-01", "2201-04-01"), ("1021-03-01", "1021-04-01")],
)
def test_a_line_with_impossible_dates_keeps_its_money(dates):
    year = invoices(USE[:12])
    tables = tables_of(year, bill(*dates, 50, cost=77))
    assert tables["monthly_costs"].billed.sum() == approx(year["cost"].sum() + 77)
    assert len(tables["monthly_costs"]) == 12


def test_currencies_are_never_added():
    moved = invoices(USE[:4], cost=100, currency=["HRK", "HRK", "EUR", "EUR"])
    months = tables_of(moved)["monthly_costs"]
    assert months.groupby("currency").billed.sum().to_dict() == approx({"EUR": 200, "HRK": 200})


def test_the_currency_setting_is_only_for_costs_that_state_none():
    named = {"billing": {"currency": "GBP"}}
    assert tables_of(line(0, 1, 1), **named)["bills"].currency.item() == "GBP"
    assert tables_of(line(0, 1, 1, currency="EUR"), **named)["bills"].currency.item() == "EUR"


def test_a_line_keeps_the_unit_that_it_was_billed_in():
    bills = tables_of(line(0, 10, 1, "A", unit="Dth"), line(1, 100, 1, "B"))["bills"]
    assert (bills.consumption.tolist(), bills.unit.tolist()) == ([10, 100], ["Dth", "therms"])


def test_a_bill_is_shared_between_its_months_by_day():
    months = tables_of(bill("2021-01-22", "2021-02-21", 90, cost=300))["monthly_costs"]
    assert months.billed.tolist() == approx([100, 200])


def test_gas_read_since_the_last_bill_accrues_at_the_newest_tariff():
    rate = np.where(np.arange(34) < 24, 0.9, RATE)
    months = tables_of(invoices(USE[:34], rate), own_readings())["monthly_costs"]
    owed = [1200 * RATE + 30 * STANDING, 1900 * RATE + 31 * STANDING]
    assert months.accrued.tolist() == approx([0] * 34 + owed)


def test_delivery_accrues_where_only_the_broker_has_billed():
    broker = invoices(rate=0.4, standing=0, prefix="B", supplier="broker")
    months = tables_of(without(invoices(), 13), broker)["monthly_costs"]
    assert (months.billed[13], months.accrued[13]) == approx((720, 1800 * RATE + 28 * STANDING))
    assert months.accrued.sum() == approx(months.accrued[13])


def test_costs_stated_on_daily_readings_are_accrued():
    days = own_readings(USE[:2])
    months = tables_of(days | {"cost": days["value"] * 2})["monthly_costs"]
    assert (months.billed.tolist(), months.accrued.tolist()) == ([0, 0], approx([4000, 3600]))
