"""Layouts that are met less often. Each has the accounts, unit and total that it must give."""

import numpy as np
import pytest

from tests.data_lake.readers.made_up import (
    DAILY,
    DATES,
    DAYS,
    ENDS,
    FIRSTS,
    HOURLY,
    HOURS,
    MONTHS,
    STARTS,
    A,
    B,
    across,
    csv,
)

BODY = csv({"m": MONTHS, "a": A, "b": B}, header=False)
SERIALS = (DAYS - np.datetime64("1899-12-30")).days
TWO = {"Month": np.repeat(MONTHS, 2), "Value": np.column_stack([A, B]).ravel()}
READ = {
    "dates as numbers": (csv({"k": DAYS.strftime("%Y%m%d"), "m3": DAILY}), 1, "m3", DAILY.sum()),
    "dates as serials": (csv({"k": SERIALS, "m3": DAILY}), 1, "m3", DAILY.sum()),
    "clocks of unknown name": (
        csv({"k": HOURS.strftime("%F"), "z": HOURS.strftime("%R"), "m3": HOURLY}),
        *(1, "m3", HOURLY.sum()),
    ),
    "an end of unknown name": (csv({"Start": STARTS, "z": ENDS, "m3": A}), 1, "m3", A.sum()),
    "the last read date": (csv({"Last Read Date": ENDS, "m3": A}), 1, "m3", A.sum()),
    "weeks": (csv({"Date": DATES[::7], "m3": DAILY[::7]}), 1, "m3", DAILY[::7].sum()),
    "a daily rate": (csv({"Month": MONTHS, "GWh/d": A}), 1, "MWh", A @ FIRSTS.days_in_month * 1e3),
    "fuels over their columns": (",Gas,Water\nMonth,m3,m3\n" + BODY, 1, "m3", A.sum()),
    "sites over their columns": (",Hall,Mill\nMonth,kWh,kWh\n" + BODY, 2, "kWh", (A + B).sum()),
    "a unit in the title": (
        "Use by site (therms)\nMonth,Hx,My\n" + BODY,
        2,
        "therms",
        (A + B).sum(),
    ),
    "a kind of figure in each row": (
        csv(TWO | {"Item": ["Usage (therms)", "Cost"] * 24}),
        *(1, "therms", A.sum()),
    ),
    "two supplies": (
        csv(TWO | {"Type": ["Gas Firm", "Gas Interruptible"] * 24, "Unit": "CCF"}),
        *(1, "CCF", (A + B).sum()),
    ),
    "months over use and cost": (
        "Site,Jan 2024,,Feb 2024,,Mar 2024,\n,Therms,Cost,Therms,Cost,Therms,Cost\n"
        "Hall,9,90,8,80,7,70\nMill,3,30,2,20,1,10\n",
        *(2, "therms", 30),
    ),
    "months with a word for use": (
        across({"Site": ["Hall"]}, [A], [f"Therms {each}" for each in MONTHS]),
        *(1, "therms", A.sum()),
    ),
    "years over months": (
        ",2022,,2023,\nSite,Nov,Dec,Jan,Feb\nHall,1,2,3,4\n",
        *(1, "unknown", 10),
    ),
    "accounts' numbers as the header": ("Month,1001,2002\n" + BODY, 2, "unknown", (A + B).sum()),
    "a register in each year": (
        csv({"Date": FIRSTS.strftime("%F"), "Value": A.reshape(2, 12).cumsum(axis=1).ravel()}),
        *(1, "unknown", A[1:].sum()),
    ),
}


@pytest.mark.parametrize("case", READ)
def test_it_is_read(read, case):
    text, accounts, unit, total = READ[case]
    found = read(text, "gas.csv")
    assert (*found.figures[1:3], found.summary.accounts) == (unit, pytest.approx(total), accounts)


def test_a_column_of_read_types_is_known_by_its_cells(read):
    found = read(csv({"End": ENDS[:3], "m3": A[:3], "z": ["Actual", "Estimated", "Actual"]}))
    assert found["estimated"] == [False, True, False]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (csv({"Month": MONTHS, "x": 90 + A % 7, "y": 700 + B % 50}), "give their unit"),
        (csv({"Month": MONTHS, "Reading": A[::-1] % 50}), "falls as often as it rises"),
        (csv({"Month": MONTHS, "Gas (mcm)": A * 1e4}), "million or a thousand"),
        ("Costs 2023\nMonth,Hall,Mill\n" + BODY, "going by 'Costs 2023'"),
        ("date,temp\n2024-01-13,5 C\n2024-01-14,41 F\n", "mixes Celsius and Fahrenheit"),
    ],
    ids=lambda value: value[:20] if "\n" not in value else "",
)
def test_it_is_refused(read, text, reason):
    assert reason in read(text).refusal
