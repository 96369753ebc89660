import numpy as np
import pytest
from pytest import approx

from tests.gasclean_core.billing.invoices import (
    DAYS,
    RATE,
    STANDING,
    STARTS,
    USE,
    findings,
    invoices,
    line,
    own_readings,
    tables_of,
    times,
)
from tests.gasclean_core.wrangle.rows import pick, rows, without

FEBRUARY, COST = 13, 2182.4  # 1,800 therms and 28 days
MONTH = np.arange(36)


def test_sound_invoices_have_no_finding():
    assert findings(invoices(), own_readings(USE * 0.98)) == []


@pytest.mark.parametrize("file", ["a.csv", "0.csv"])
def test_the_later_number_is_the_duplicate_wherever_it_stands(file):
    again = line(FEBRUARY, 1800, COST, source_file=file, currency="USD")
    [found] = tables_of(again, invoices())["bill_findings"].itertuples()
    assert (found.invoice, found.finding, found.amount) == ("N99", "duplicate", COST)
    assert found.explanation == (
        "Invoice N99 (1 Feb 2022 to 28 Feb 2022) bills the same 1,800 therms as invoice N13 "
        "(1 Feb 2022 to 28 Feb 2022), and neither has been cancelled. Please credit 2,182.40 USD."
    )


def test_an_invoice_listed_twice_is_a_finding_in_one_file_and_not_in_two():
    assert findings(invoices(), pick(invoices(), [FEBRUARY])) == [("N13", "duplicate", COST)]
    assert findings(invoices(), invoices(source_file="b.csv")) == []


def test_the_same_gas_at_another_price_is_a_duplicate_and_no_wrong_price():
    assert findings(invoices(), line(FEBRUARY, 1800, 3000)) == [("N99", "duplicate", 3000)]


def test_a_duplicate_of_several_lines_is_claimed_whole():
    fees = invoices(USE * np.nan, cost=10, line_kind="charge")
    again = line(FEBRUARY, 1800, COST), line(FEBRUARY, np.nan, 10, line_kind="charge")
    assert findings(invoices(), fees, *again) == [("N99", "duplicate", COST + 10)]


HARMLESS = {
    "cancelled and rebilled": [line(5, 500, 624, "N50"), line(5, -500, -624, "N51")],
    "cancelled by a mark": [line(5, 500, 624, "N50"), line(5, 500, 624, "N51", revision="cancel")],
    "cancelled months later": [line(5, 500, 624, "N50"), line(9, -500, -624, "N51")],
    "a duplicate paid back": [line(FEBRUARY, 1800, COST), line(FEBRUARY, 0, -COST, "C1")],
    "a credit": [line(FEBRUARY, 0, -200)],
    "a late fee": [line(FEBRUARY, np.nan, 900, "N13", line_kind="charge")],
    "an adjustment": [line(3, 90, 108, until=9, line_kind="adjustment")],
    "a broker": [invoices(rate=0.4, standing=0, prefix="B", supplier="broker")],
    "supply billed apart": [invoices(rate=0.4, standing=0, prefix="B")],
    "supply on the same invoice": [invoices(rate=0.4, standing=0)],
    "a second meter": [invoices(USE / 2, prefix="B", meter="2")],
}


@pytest.mark.parametrize("name", HARMLESS)
def test_what_is_no_finding(name):
    assert findings(invoices(meter="1" * (name == "a second meter")), *HARMLESS[name]) == []


def test_a_second_supplier_may_bill_on_other_dates():
    supply = invoices(rate=0.4, prefix="B", vendor="Supply Co")
    supply |= {name: supply[name] + np.timedelta64(10, "D") for name in ("start", "end")}
    assert findings(invoices(vendor="Pipes Co"), supply) == []


def test_an_old_and_a_new_supplier_must_not_both_bill_a_month():
    old, new = invoices(vendor="Old"), invoices(vendor="New", prefix="P")
    found = findings(
        pick(old, slice(14)), pick(new, slice(13, None)) | {"source_row": MONTH[13:] + 40}
    )
    assert found == [("P13", "duplicate", COST)]


@pytest.mark.parametrize("metered", [False, True])
def test_days_billed_twice_are_claimed_at_the_tariff(metered):
    use = np.full(36, 10.0) * DAYS
    extra = 7 * (10 * RATE + STANDING)
    early = rows("bill", STARTS[13] - 7, [350], end=STARTS[14], cost=35 * 12.8, invoice="N13")
    parts = without(invoices(use), 13), early, *[own_readings(use)] * metered
    assert findings(*parts) == [("N13", "overlap", approx(extra))]


def test_a_bill_that_spans_estimates_which_were_not_cancelled():
    both = line(12, 3000, 3000 * RATE + 59 * STANDING, until=14)
    assert findings(invoices(), both) == [("N99", "overlap", approx(2424.8 + COST))]


def test_a_back_bill_over_zero_bills_is_only_an_odd_length():
    found = findings(invoices(USE * times(0, 12, 13)), line(12, 3800, 3800 * RATE, until=14))
    assert [kind for _, kind, _ in found] == ["odd_length"]


@pytest.mark.parametrize("month", [1, 3, 9, 13, 34])
@pytest.mark.parametrize("factor", [0.5, 1.2, 3])
def test_a_wrong_rate_is_claimed_without_the_standing_charge(month, factor):
    amount = approx(USE[month] * RATE * (factor - 1), rel=0.01)
    assert findings(invoices(rate=RATE * times(factor, month))) == [(f"N{month}", "price", amount)]


def test_two_wrong_rates_in_a_row_or_one_apart():
    for months in ((12, 13), (12, 14)):
        found = findings(invoices(rate=RATE * times(1.4, *months)))
        assert [invoice for invoice, _, _ in found] == [f"N{month}" for month in months]


def test_a_wrong_rate_on_the_last_bill_before_an_idle_summer():
    use = USE * ~np.isin(MONTH % 12, range(4, 9))
    assert findings(invoices(use, RATE * times(1.3, 15))) == [("N15", "price", approx(252))]


def test_the_newest_bill_may_be_a_renewal_unless_it_is_far_out():
    assert findings(invoices(rate=RATE * times(1.4, 35))) == []
    assert findings(invoices(rate=RATE * times(2, 35))) == [("N35", "price", approx(1900 * RATE))]


def test_other_years_show_which_contract_a_bill_is_on():
    rate = np.repeat([1.0, 1.5, 2.0], 12)
    assert findings(invoices(rate=rate * times(1.25, 11))) == [("N11", "price", approx(475))]


TARIFFS = {
    "renewals": {"rate": np.repeat([1.2, 0.8, 1.5], 12)},
    "a renewal within a bill": {"rate": np.interp(MONTH, [11, 13, 23, 25], [1, 1.6, 1.6, 2.4])},
    "a winter rate": {"rate": np.where(np.isin(MONTH % 12, [11, 0, 1, 2]), 1.6, 1.1)},
    "a new standing charge": {"standing": np.where(MONTH < 18, 0.8, 1.6)},
    "falling blocks": {"cost": 25 + 1.5 * USE.clip(max=90) + (USE - 90).clip(0)},
    "a minimum charge": {"cost": (USE * RATE).clip(150)},
    "one dear month each year": {"rate": np.where(MONTH % 12 == 1, 1.6, 1.1)},
    "a discount": {"rate": RATE * times(0.8, FEBRUARY)},
    "level payments": {"cost": 1000},
    "the market": {"rate": np.exp(np.random.default_rng(0).normal(0, 0.12, 36).cumsum())},
}


@pytest.mark.parametrize("name", TARIFFS)
def test_tariffs_that_are_no_finding(name):
    assert findings(invoices(**TARIFFS[name])) == []


def test_an_overcharge_that_was_credited_is_closed():
    assert findings(invoices(rate=RATE * times(1.5, FEBRUARY)), line(FEBRUARY, 0, -1080)) == []


def test_more_gas_than_our_meter_shows():
    found = findings(invoices(USE * times(1.1, FEBRUARY)), own_readings())
    assert found == [("N13", "over_meter", approx(180 * RATE))]


def test_a_high_estimate_that_the_next_bill_puts_right():
    use = USE + 300 * (MONTH == 13) - 300 * (MONTH == 14)
    assert findings(invoices(use), own_readings()) == []


def test_a_bill_is_not_judged_by_a_meter_that_was_mostly_unread():
    assert findings(invoices(), without(own_readings(), range(400, 420))) == []


def test_a_supplier_whose_meter_always_reads_high_is_one_finding():
    found = findings(invoices(USE * 1.2), own_readings())
    assert found == [("N0", "over_meter", approx(0.2 * USE.sum() * RATE))]


def test_monthly_reads_of_our_own_check_the_bills_too():
    reads = rows("register", STARTS, np.append(0, USE.cumsum()) + 5000, source_file="reads.csv")
    found = findings(invoices(USE * times(1.3, FEBRUARY)), reads)
    assert found == [("N13", "over_meter", approx(540 * RATE))]


@pytest.mark.parametrize("stated", ["both", "closing"])
def test_more_gas_than_the_bills_own_reads_show(stated):
    dial = 4000 + np.append(0, USE.cumsum()) / 1.03
    reads = {"closing_read": dial[1:]} | ({"opening_read": dial[:-1]} if stated == "both" else {})
    assert findings(invoices(**reads)) == []
    found = findings(invoices(USE * times(1.5, FEBRUARY), **reads))
    assert found == [("N13", "reads_mismatch", approx(900 * RATE))]


def test_a_missing_bill_is_money_still_to_pay():
    found = findings(without(invoices(), FEBRUARY), own_readings())
    assert found == [("N14", "missing_bill", approx(-COST))]


def test_a_negative_bill_is_not_a_missing_one():
    assert findings(invoices(USE * times(-0.1, FEBRUARY))) == []


def test_a_run_of_estimates_keeps_its_id_as_it_grows():
    assert findings(invoices(estimated=MONTH >= 34)) == []
    three, four = (
        tables_of(pick(invoices(estimated=MONTH >= 32), slice(count)))["bill_findings"]
        for count in (35, 36)
    )
    assert (three.finding.item(), three.invoice.item()) == ("estimates", "N32")
    assert three.finding_id.item() == four.finding_id.item()


def test_a_corrected_invoice_is_a_new_finding():
    one, other = (tables_of(invoices(rate=RATE * times(f, FEBRUARY))) for f in (1.5, 1.6))
    assert one["bill_findings"].finding_id.item() != other["bill_findings"].finding_id.item()


def test_a_year_of_standing_charges_with_no_gas_but_not_a_summer():
    assert findings(invoices(USE * ~np.isin(MONTH % 12, range(4, 10)))) == []
    assert findings(invoices(USE * (MONTH < 24))) == [("N24", "unused", approx(365 * STANDING))]


def test_totals_with_no_costs_or_numbers_are_not_audited():
    plain = invoices(cost=np.nan, invoice="", estimated=True)
    assert findings(without(plain, FEBRUARY), pick(plain, [3])) == []
