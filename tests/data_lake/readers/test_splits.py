"""Layouts in which several rows make up one period, or one row sums up others."""

import pytest

MONTHS = [f"2023-{month:02}-01,2023-{month + 1:02}-01" for month in range(1, 9)]
TIERS = "Account,Start,End,Tier,Therms\n" + "".join(
    f"A,{dates},Low,70\nA,{dates},High,30\n" for dates in MONTHS
)


@pytest.mark.parametrize(
    ("name", "clock"), [("Hour Ending", "{}"), ("HE", "{}"), ("End Time", "{}:00")]
)
def test_hours_named_by_their_end_add_up_to_their_day(read, name, clock):
    rows = [f"2024-01-0{day},{clock.format(hour)},1\n" for day in (1, 2) for hour in range(1, 25)]
    found = read(f"Date,{name},Therms\n" + "".join(rows))
    assert found.figures == ("interval", "therms", 48, "2024-01-01", "2024-01-02")


def test_rows_split_by_an_unknown_column_are_refused_with_its_name(read):
    assert "If one of 'Tier' tells them apart" in read(TIERS).refusal


def test_each_remedy_for_split_rows_works(read):
    assert read(TIERS, columns={"meter": ["Tier"]}).summary.total == 800
    assert read(TIERS, columns={"ignore": ["Tier"]}).kind == "bills"


def test_the_same_gas_on_two_charge_lines_counts_once(read):
    assert read(TIERS.replace(",30", ",70")).summary.total == 560


@pytest.mark.parametrize("label", ["Mill Total", "Mill - Subtotal", "Total for Mill"])
def test_a_dated_subtotal_is_not_an_account(read, label):
    rows = [f"{name},{dates},10\n" for name in ("Mill", "Total Fitness") for dates in MONTHS]
    rows.insert(len(MONTHS), f"{label},2023-01-01,2023-09-01,80\n")
    found = read("Account,Start,End,Therms\n" + "".join(rows))
    assert (set(found["account"]), found.summary.total) == ({"Mill", "Total Fitness"}, 160)


def test_bills_with_a_temperature_never_pass_for_weather(read):
    found = read("Bill Date,Therms This Year,Avg Temp (F)\n2023-01-15,100,31\n2023-02-14,90,35\n")
    assert "'Therms This Year'" in found.refusal
