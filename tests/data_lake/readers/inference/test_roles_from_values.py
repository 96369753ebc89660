"""Columns whose names say nothing, or too little."""

import numpy as np
import pytest

from tests.data_lake.readers.made_up import (
    AIR,
    BILL_DAYS,
    DAILY,
    DAILY_2,
    DATES,
    DAYS,
    ENDS,
    FIRSTS,
    HOURLY,
    HOURS,
    MONTHS,
    REGISTER,
    STARTS,
    TODAY,
    A,
    B,
    C,
    csv,
)

RISING = (3000 + DAILY.cumsum()).round(1)
UNIX = HOURS.astype("datetime64[s]").astype("int64")
TWO = {"when": np.repeat(DATES, 2), "qq": np.column_stack([DAILY, DAILY_2]).ravel()}
BOTH = DAILY.sum() + DAILY_2.sum()
UNKNOWN_NAMES = {
    "use": ({"kiedy": DATES, "ile": DAILY}, "interval", 1, DAILY.sum()),
    "row numbers": ({"": range(len(DATES)), "ds": DATES, "y": DAILY}, "interval", 1, DAILY.sum()),
    "register": ({"kiedy": DATES, "stan": RISING}, "register", 1, DAILY[1:].sum()),
    "young register": ({"kiedy": FIRSTS, "stan": A.cumsum()}, "register", 1, A[1:].sum()),
    "register and use": ({"k": DATES, "stan": RISING, "ile": DAILY}, "interval", 1, DAILY.sum()),
    "text ids": (TWO | {"who": ["x", "y"] * len(DATES)}, "interval", 2, BOTH),
    "number ids": (
        TWO | {"who": [11, 12] * len(DATES), "t": np.repeat(AIR, 2)},
        "interval",
        2,
        BOTH,
    ),
    "date in parts": (
        {"yil": DAYS.year, "Month": DAYS.month, "gun": DAYS.day, "q": DAILY},
        *("interval", 1, DAILY.sum()),
    ),
    "bills": ({"a": STARTS, "b": ENDS, "c": A, "d": [f"${x}" for x in B]}, "bills", 1, A.sum()),
    "beside weather": (
        {"Date": DATES, "NDM": DAILY_2, "Temperature": AIR},
        "interval",
        1,
        DAILY_2.sum(),
    ),
    "corrector": (
        {"t": HOURS, "std_num": REGISTER, "flow": HOURLY * 2, "temperature": HOURLY + 5},
        *("register", 1, HOURLY[1:].sum()),
    ),
    "nanoseconds": ({"time": UNIX * 10**9, "value": REGISTER}, "register", 1, HOURLY[1:].sum()),
    "Japanese": ({"年月": FIRSTS.strftime("%Y年%m月"), "使用量": A}, "bills", 1, A.sum()),
    "daily counter": ({"t": HOURS, "q": TODAY}, "register", 1, HOURLY[1:].sum()),
}


@pytest.mark.parametrize("case", UNKNOWN_NAMES)
def test_values_settle_what_names_leave_open(read, case):
    columns, kind, accounts, total = UNKNOWN_NAMES[case]
    found = read(csv(columns), unit="m3")
    assert found.figures[:3] == (kind, "m3", pytest.approx(total))
    assert found.summary.accounts == accounts


def test_what_was_inferred_is_said(read):
    notes = read(csv({"kiedy": DATES, "ile": DAILY}), unit="m3").notes
    assert "by the values, 'kiedy' is the date" in notes and "'ile' is the gas" in notes


def test_reads_taken_by_hand_with_no_header(read):
    days = ["10-20", "11-14", "11-28", "11-29", "12-04", "12-11", "12-18"]
    reads = {"day": [f"2017-{day}" for day in days], "read": [0, 11, 14, 30, 70, 170, 250]}
    assert read(csv(reads, header=False), "gas.csv").figures[::2][:2] == ("register", 250)


def test_use_that_rises_into_winter_is_no_register(read):
    use = {"month": MONTHS[6:13], "q": [10, 12, 19, 45, 80, 120, 135]}
    assert read(csv(use), unit="m3").figures[:3] == ("bills", "m3", 421)


@pytest.mark.parametrize(("dates", "first"), [(STARTS, "2022-01-11"), (ENDS, "2022-01-12")])
def test_day_counts_show_which_end_of_a_bill_its_date_is(read, dates, first):
    assert read(csv({"Date": dates, "Nd": BILL_DAYS, "Therms": A})).figures[3] == first


@pytest.mark.parametrize(
    "columns",
    [
        {"Date": DATES, "q": AIR - 5},
        {"Date": DATES, "Oakland": AIR / 2 + 55, "Reno": AIR + 50},
        {"Date": DATES, "Amount": -DAILY, "Balance": 9000 - DAILY.cumsum()},
    ],
)
def test_other_figures_do_not_pass_for_gas(read, columns):
    assert read(csv(columns), unit="m3").kind == "refused"


@pytest.mark.parametrize(
    "other",
    [
        {"Solar Energy (MJ)": AIR + 15},
        {"Gradtagzahl": (20 - AIR).clip(0)},
        {"Record": np.arange(len(AIR)) * 3 + 7700},
    ],
)
def test_weather_with_further_columns_is_still_weather(read, other):
    assert read(csv({"Date": DATES, "Temp (C)": AIR} | other), unit="m3").kind == "weather"


@pytest.mark.parametrize(
    "names", [("Tier 1", "Tier 2"), ("Baseline", "Over Baseline"), ("Peak", "Off-peak")]
)
def test_tariff_blocks_add_up(read, names):
    blocks = {f"{names[0]} Therms": A.clip(0, 90), f"{names[1]} Therms": (A - 90).clip(0)}
    found = read(csv({"Start": STARTS, "End": ENDS} | blocks))
    assert (found.summary.accounts, found.summary.total) == (1, A.sum())


def test_every_figure_that_is_left_is_named(read):
    columns = {"Your usage (therms)": A, "Similar homes (therms)": B, "Zq": C}
    found = read(csv({"Bill Date": ENDS} | columns))
    assert found.summary.total == A.sum()
    assert "not read: 'Similar homes (therms)', 'Zq'" in found.notes


def test_the_cost_of_gas_is_preferred_to_the_whole_bill(read):
    found = read(csv({"Bill Date": ENDS, "Therms": A, "Total Bill": B + C, "Gas Cost": B}))
    assert found["cost"] == B.tolist()


@pytest.mark.parametrize("other", ["Combined", ""])
def test_a_row_marked_as_gas_beats_one_that_is_not(read, other):
    rows = {"Month": np.repeat(MONTHS, 2), "Type": ["Gas Firm", other] * 24}
    assert read(csv(rows | {"MMBtu": np.column_stack([A, B]).ravel()})).summary.total == A.sum()


@pytest.mark.parametrize(("slip", "lines"), [(0, []), (900, [7])])
def test_use_that_its_register_contradicts_is_a_conflict(read, slip, lines):
    use = A + slip * (np.arange(24) == 5)
    found = read(csv({"Start": STARTS, "End": ENDS, "Reading": 500 + A.cumsum(), "CCF": use}))
    assert found.summary.total == use.sum()
    assert found.parsed.conflicts["source_row"].to_pylist() == lines


def test_an_hour_that_the_zone_skips_is_noted(read):
    rows = "".join(f"2024-03-10 0{hour}:00,1\n" for hour in range(5))
    found = read("timestamp,therms\n" + rows, timezone="America/New_York")
    assert found.summary.total == 5 and "2024-03-10 02:00 (line 4) does not exist" in found.notes


def sensors(**states):
    return csv(
        {
            "entity_id": np.repeat([f"sensor.{name}" for name in states], len(HOURS)),
            "state": np.concatenate([*states.values()]).round(3),
            "last_changed": [*HOURS.strftime("%Y-%m-%dT%H:%M:%S.000Z")] * len(states),
        }
    )


@pytest.mark.parametrize(
    "other",
    [
        {"gas_cost": REGISTER * 1.4},
        {"energy_consumed": REGISTER * 7},
        {"gas_today": TODAY},
        {"gas_energy": REGISTER * 10.9},
    ],
    ids=lambda other: next(iter(other)),
)
def test_home_assistants_other_sensors_are_not_more_gas(read, other):
    found = read(sensors(**other, gas_meter=REGISTER), unit="m3")
    assert set(found["account"]) == {"sensor.gas_meter"}
    assert found.summary.total == pytest.approx(HOURLY[1:].sum())


def test_two_meters_in_home_assistant_are_two_accounts(read):
    found = read(sensors(gas_house=REGISTER, gas_barn=50 + HOURLY[::-1].cumsum()), unit="m3")
    assert found.summary.accounts == 2


def test_home_assistants_statistics(read):
    columns = {"metadata_id": 12, "start_ts": UNIX, "min": "", "max": "", "state": REGISTER}
    found = read(csv(columns | {"sum": HOURLY.cumsum()}), unit="m3")
    assert found.summary.total == pytest.approx(HOURLY[1:].sum())


@pytest.mark.parametrize(
    "header", ["Fecha;Consumo gas (m3);Agua (m3);Importe", "Data;Consumo (mc);Acqua (mc);Importo"]
)
def test_spanish_and_italian_names(read, header):
    found = read(f"{header}\n01/02/2024;5,5;9;7\n02/02/2024;6;8;8\n")
    assert found.figures == ("interval", "m3", 11.5, "2024-02-01", "2024-02-02")
    assert "may include another fuel" in found.notes  # its cost


@pytest.mark.parametrize(
    ("name", "labels", "accounts"),
    [
        ("Point", ["Distribution", "Final Consumers"], 2),
        ("Data Item", ["Demand Actual EA D+1", "Demand Actual NW D+1"], 2),
        ("Data Item", ["Demand Actual EA D+1", "Demand Actual EA D+6"], 0),
        ("Stage", ["Provisional", "Final"], 0),
    ],
)
def test_places_are_accounts_and_versions_of_one_figure_are_not(read, name, labels, accounts):
    assert read(csv(TWO | {name: labels * len(DATES)}), unit="m3").summary.accounts == accounts


def test_a_gas_day_is_preferred_to_the_time_of_publication(read):
    published = DAYS + np.timedelta64(36, "h")
    found = read(csv({"At": published, "For": DATES, "Day": DAYS.day_name(), "Therms": DAILY}))
    assert found.figures[3] == "2023-01-01"
