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


def test_tariff_blocks_in_rows_add_up(read):
    found = read(TIERS)
    assert (found.summary.accounts, found.summary.total) == (1, 800)
    assert "told apart by 'Tier'" in found.notes


def test_the_settings_say_what_splits_the_rows(read):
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


def test_numbered_half_hours_are_not_copies_of_one_day(read):
    rows = "".join(f"2024-01-01,{slot},0.5\n" for slot in range(1, 49))
    text = "Date,Settlement Period,Gas kWh\n" + rows
    assert read(text).figures == ("interval", "kWh", 24, "2024-01-01", "2024-01-01")


def test_the_weather_of_two_towns_is_not_one_station(read):
    rows = [f"2024-01-0{day},{town}\n" for day in range(1, 9) for town in ("York,5", "Nice,15")]
    text = "Date,Town,Mean Temp (C)\n" + "".join(rows)
    assert set(read(text)["station"]) == {"York", "Nice"}


def test_a_column_of_fuels_is_known_by_its_cells(read):
    rows = [f"A,{dates},{cells}\n" for dates in MONTHS for cells in ("1,Gas,10", "2,Water,900")]
    assert read("Account,Start,End,Meter,Svc,CCF\n" + "".join(rows)).summary.total == 80


def test_a_meter_in_kwh_beside_one_in_therms_is_not_added_to_it(read):
    rows = [f"A,{dates},{cells}\n" for dates in MONTHS for cells in ("1,10,therms", "2,900,kWh")]
    text = "Account,Start,End,Meter,Usage,Unit\n" + "".join(rows)
    assert "line 3 is in kWh" in read(text).refusal
    assert read(text, columns={"consumption": ["Usage"]}).kind == "bills"


def test_a_year_of_months_in_the_daily_form_is_not_twelve_days(read):
    rows = "".join(f"A,2023-{month:02}-01,100\n" for month in range(1, 13))
    found = read("account,date,consumption\n" + rows)
    assert found.figures == ("bills", "unknown", 1200, "2023-01-01", "2023-12-31")


def test_a_buildings_heating_fuel_does_not_hide_its_gas(read):
    rows = "".join(f"A,{dates},Electric,10\n" for dates in MONTHS)
    assert read("Account,Start,End,Heating,Therms\n" + rows).summary.total == 80
