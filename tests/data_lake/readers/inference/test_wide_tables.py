"""Tables with a column for each period or for each account."""

import io

import numpy as np
import openpyxl
import pytest

from tests.data_lake.readers.made_up import (
    AIR,
    DAILY,
    DAILY_2,
    DATES,
    FIRSTS,
    MONTHS,
    A,
    B,
    C,
    D,
    across,
    csv,
)
from tests.lakes import rows, run_lake, save


@pytest.mark.parametrize(
    ("periods", "first", "last"),
    [
        ("Jan 2023,Feb 2023,Mar 2023", "2023-01-01", "2023-03-31"),
        ("Jan-23,Feb-23,Mar-23", "2023-01-01", "2023-03-31"),
        ("January,February,March", "2023-01-01", "2023-03-31"),
        ("2023-01,2023-02,2023-03", "2023-01-01", "2023-03-31"),
        ("202301,202302,202303", "2023-01-01", "2023-03-31"),
        ("1/31/2023,2/28/2023,3/31/2023", "2023-01-31", "2023-03-31"),
        ("2021,2022,2023", "2021-01-01", "2023-12-31"),
    ],
)
def test_a_column_for_each_period(read, periods, first, last):
    found = read(f"Gas use 2023\nAccount,Unit,{periods}\nA,therms,90,80,70\nB,therms,9,8,7\n")
    assert found.figures == ("bills", "therms", 264, first, last)
    assert set(found["account"]) == {"A", "B"}


def test_a_list_of_accounts_may_hold_dates_and_names_what_it_leaves(read):
    found = read("account,name,Built,Refitted,Q1\nA,Building,1990,2005,2020\n")
    assert found.kind == "accounts"
    assert "no use is read from 'Built', 'Refitted', 'Q1'" in found.notes


def by_account(found):
    totals = {}
    for account, value in zip(found["account"], found["value"], strict=True):
        totals[account] = totals.get(account, 0) + value
    return pytest.approx(totals)


SITES = {"Hall": A, "Mill": B, "Pool": C, "Depot": D}
TOTALS = {name: gas.sum() for name, gas in SITES.items()}
ALL = A + B + C + D
WITH_TOTALS = {
    "none": SITES,
    "named": SITES | {"Total": ALL},
    "unnamed": SITES | {"Estate": ALL},
    "first": {"Estate": ALL} | SITES,
    "regions": {"Hall": A, "Mill": B, "North": A + B, "Pool": C, "Depot": D, "South": C + D},
    "cost": SITES | {"Cost": A * 0.7 + 9, "Degree days": B + 40},
}


@pytest.mark.parametrize("kind", WITH_TOTALS)
def test_columns_that_are_no_accounts_are_named_and_left(read, kind):
    columns = WITH_TOTALS[kind]
    found = read(csv({"Month": MONTHS} | columns), unit="kWh")
    assert by_account(found) == TOTALS
    assert all(f"'{name}'" in found.notes for name in columns.keys() - SITES.keys())


@pytest.mark.parametrize("kind", WITH_TOTALS)
def test_rows_that_are_no_accounts_are_left(read, kind):
    gas = WITH_TOTALS[kind]
    assert by_account(read(across({"Site": [*gas]}, [*gas.values()]), unit="kWh")) == TOTALS


def test_a_sites_name_may_hold_a_word_for_something_else(read):
    names = ["Water Tower", "Wind Hill School", "Energy Centre", "Area Office"]
    found = read(csv({"Month": MONTHS} | dict(zip(names, SITES.values(), strict=True))), unit="m3")
    assert by_account(found) == dict(zip(names, TOTALS.values(), strict=True))


def test_sites_beside_a_temperature_are_gas_whether_heated_or_not(read):
    kiln = 5000 + np.arange(len(DATES)) % 7 * 90
    columns = {"Hall": DAILY * 20, "Mill": DAILY_2, "Kiln": kiln}
    found = read(csv({"Date": DATES, "Temp (C)": AIR} | columns), unit="kWh")
    assert by_account(found) == {name: gas.sum() for name, gas in columns.items()}


def test_a_column_for_each_register(read):
    registers = {name: 40_000 + gas.cumsum() for name, gas in SITES.items()}
    found = read(csv({"Date": FIRSTS} | registers), unit="m3")
    assert found.figures[:3] == ("register", "m3", ALL[1:].sum())


def test_each_column_may_have_its_unit_beside_it(read):
    found = read(csv({"Month": MONTHS, "Hall": A, "U1": "kWh", "Mill": B, "U2": "MWh"}))
    assert set(zip(found["account"], found["unit"], strict=True)) == {
        ("Hall", "kWh"),
        ("Mill", "MWh"),
    }


def test_a_merged_cell_saved_as_text_is_filled_down(read):
    text = across({"Building": ["Hall", "", "Mill"], "Meter": ["m1", "m2", "m3"]}, [A, B, C])
    assert by_account(read(text, unit="m3")) == {"Hall": (A + B).sum(), "Mill": C.sum()}


def test_a_merged_cell_in_a_workbook_is_filled_down(read):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Account", "Date", "Therms"])
    for row in [("A", 1, 5), (None, 2, 6), ("B", 1, 7), ("C", 1, 8), ("D", 1, 9)]:
        book.active.append([row[0], f"2024-01-0{row[1]}", row[2]])
    book.active.merge_cells("A2:A3")
    book.save(saved)
    assert read(saved.getvalue(), "book.xlsx")["account"] == [*"AABCD"]


NAMES = FIRSTS[:12].strftime("%b")


@pytest.mark.parametrize(
    "text",
    [
        across({"Year": [2022, 2023]}, [A[:12], A[12:]], NAMES),
        csv({"Month": NAMES, "2022": A[:12], "2023": A[12:]}),
    ],
    ids=["a row a year", "a column a year"],
)
def test_years_by_months(read, text):
    assert read(text, unit="m3").figures == ("bills", "m3", A.sum(), "2022-01-01", "2023-12-31")


def test_months_take_their_years_from_the_title(read):
    table = across({"Site": ["Hall"]}, [A[3:15]], FIRSTS[3:15].strftime("%b"))
    assert read("Gas kWh 2022/23\n" + table).figures[3:] == ("2022-04-01", "2023-03-31")
    assert "does not say of which years" in read(table, unit="kWh").refusal


HEADER = "Site,Jan-23,Feb-23,Mar-23\n"
GAS, OTHER = "Hall,12,11,9\nMill,7,9,8\n", "Hall,120,110,95\nMill,70,91,80\n"


@pytest.mark.parametrize(
    "text",
    [
        f"Gas (therms)\n{HEADER}{GAS}\nCost ($)\n{HEADER}{OTHER}",
        f"Electricity (kWh)\n{HEADER}{OTHER}\nGas (therms)\n{HEADER}{GAS}",
        f"{HEADER}Gas (therms),,,\n{GAS}Electricity (kWh),,,\n{OTHER}",
    ],
    ids=["costs below", "electricity above", "one header"],
)
def test_only_the_part_under_a_title_of_gas_is_read(read, text):
    found = read(text, "gas_usage.csv")
    assert (found.summary.unit, by_account(found)) == ("therms", {"Hall": 32, "Mill": 24})


def test_several_header_rows(read):
    text = (
        ",Hall,Mill\nMPRN,1234567,2345678\nUnit,kWh,kWh\nJan-23,10,27\nFeb-23,9,17\nMar-23,7,19\n"
    )
    assert by_account(read(text)) == {"1234567": 26, "2345678": 63}


@pytest.mark.parametrize("codes", [("AT", "DE", "FR", "AU"), ("TX", "TN", "AL", "HE")])
def test_a_regions_code_is_not_taken_for_a_known_name(read, codes):
    columns = {code: gas * 10 + 3 for code, gas in zip(codes, SITES.values(), strict=True)}
    found = read(csv({"Month": MONTHS} | columns), unit="MWh")
    assert by_account(found) == {code: gas.sum() for code, gas in columns.items()}


@pytest.mark.parametrize(
    "text",
    [
        "Site,Unit,Jan 2024\nHall,kWh,100\nMill,kWh,105\n",
        "Date,Hall (kWh),Mill (kWh)\n2024-01-13,100,105\n",
    ],
)
def test_a_nights_file_with_one_period(read, text):
    assert by_account(read(text)) == {"Hall": 100, "Mill": 105}


@pytest.mark.parametrize("name", ["Flat {} (kWh)", "Gas {}"])
def test_numbered_columns_are_accounts_however_alike(read, name):
    found = read(csv({"Month": MONTHS, name.format(1): A, name.format(2): A + 1}))
    assert (found.summary.accounts, found.summary.total) == (2, 2 * A.sum() + 24)


@pytest.mark.parametrize(
    "text",
    [
        "Site,Q3 2023,Q4 2023,2023,Q1 2024\nHall,1,5,6,7\n",
        "Quarter,Gas\n2023 Q3,1\n2023-Q4,5\n2024Q1,7\n",
    ],
)
def test_quarters(read, text):
    assert read(text, unit="m3").figures == ("bills", "m3", 13, "2023-07-01", "2024-03-31")


def test_a_row_for_each_year(read):
    found = read("Year,Therms\n2022,900\n2023,800\n")
    assert found.figures == ("bills", "therms", 1700, "2022-01-01", "2023-12-31")


def test_a_spreadsheet_that_gains_a_month_and_a_correction(tmp_path):
    versions = [
        "Site,Unit,Jan 2024,Feb 2024\nHall,kWh,10,9\nMill,kWh,50,400\n",
        "Site,Unit,Jan 2024,Feb 2024,Mar 2024\nHall,kWh,10,9,7\nMill,kWh,50,40,35\n",
    ]
    for day, text in enumerate(versions, 1):
        save(text, tmp_path / "in/gas.csv", day)
        run_lake([tmp_path / "in"], tmp_path / "lake")
    query = "SELECT list(observed ORDER BY period_start) FROM clean_series GROUP BY account"
    assert sorted(rows(tmp_path / "lake", query)) == [([10, 9, 7],), ([50, 40, 35],)]
