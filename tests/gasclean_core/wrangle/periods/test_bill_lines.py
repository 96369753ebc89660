import numpy as np
import pytest

from tests.gasclean_core.wrangle.rows import bill, codes, months, observed, rows, without, wrangle

FEBRUARY = ("2024-02-01", "2024-03-01")
AROUND = without(months([90, 0, 80], invoice=["A", "B", "C"]), 1)


def lines(values, **given):
    return rows("bill", FEBRUARY[0], values, end=FEBRUARY[1], **{"invoice": "B"} | given)


@pytest.mark.parametrize("gas", [[60, 40], [50, 50], [50, 30, 20], [120, -20]])
def test_the_lines_of_one_invoice_add_up(gas):
    result = wrangle(AROUND, lines(gas, cost=np.arange(len(gas)) + 1))
    assert observed(result) == [90, 100, 80]
    assert result.series.cost[1] == sum(range(len(gas) + 1))


def test_an_invoice_of_two_lines_counts_once_however_often_it_is_listed():
    invoice = lines([60, 40])
    result = wrangle(AROUND, invoice, invoice, lines([60, 40], source_file="b.csv"))
    assert observed(result) == [90, 100, 80]


@pytest.mark.parametrize(
    "marks", [{"invoice": ["B", "D"]}, {"invoice": "N/A"}, {"estimated": [False, True]}]
)
def test_rows_that_are_no_lines_of_one_invoice_do_not_add_up(marks):
    assert observed(wrangle(AROUND, lines([85, 40], **marks))) == [90, 85, 80]


def test_one_line_cancels_an_invoice_of_two():
    undone = lines([-100, 70], invoice=["B-CR", "B2"])
    assert observed(wrangle(AROUND, lines([60, 40]), undone)) == [90, 70, 80]


@pytest.mark.parametrize("tiers", [[1], [0.25, 0.75]])
def test_supply_and_delivery_on_one_invoice_count_their_gas_once(tiers):
    gas, numbers = np.array([100, 80, 60]), ["A", "B", "C"]
    delivery = [months(gas * share, invoice=numbers, cost=20) for share in tiers]
    result = wrangle(months(gas, invoice=numbers, cost=50), *delivery)
    assert observed(result) == [100, 80, 60]
    assert result.series.cost.tolist() == [50 + 20 * len(tiers)] * 3


@pytest.mark.parametrize("extra", [30, -30])
def test_an_adjustment_is_shared_among_its_bills_by_their_gas(extra):
    given = {"line_kind": "adjustment", "cost": extra}
    copies = [
        bill("2024-01-01", "2024-07-01", extra, source_file=file, **given) for file in ("a", "b")
    ]
    result = wrangle(months([100, 80, 60, 30, 20, 10, 5], cost=10), *copies)
    expected = np.array([100, 80, 60, 30, 20, 10]) * (1 + extra / 300)
    assert observed(result) == pytest.approx([*expected, 5])
    assert result.series.cost.sum() == pytest.approx(70 + extra)


def test_an_adjustment_with_no_bills_under_it_is_a_bill():
    assert observed(wrangle(AROUND, bill(*FEBRUARY, 70, line_kind="adjustment"))) == [90, 70, 80]


def test_a_back_bill_replaces_the_zero_bills_under_it():
    result = wrangle(months([90, 0, 0, 80], cost=10), bill("2024-02-01", "2024-04-01", 170, cost=5))
    assert (observed(result), codes(result)) == ([90, 170, 80], ["superseded"] * 2)
    assert result.series.cost.tolist() == [10, 25, 10]


def test_a_back_bill_over_one_real_bill_keeps_the_rest_for_the_zero_ones():
    result = wrangle(months([90, 0, 0, 80]), bill("2024-01-01", "2024-04-01", 260))
    assert observed(result) == [90, 170, 80]


def test_a_charge_holds_no_gas():
    result = wrangle(months([90, 70]), lines([np.nan, 70], line_kind="charge", cost=5))
    assert (observed(result), codes(result)) == ([90, 70], [])
