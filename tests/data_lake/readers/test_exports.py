"""Exports of utilities and meters, in their layouts and with figures of our own."""

import io
import re
from pathlib import Path

import pytest
from openpyxl import Workbook

EXPORTS = {
    "read date and day count": (
        "Read Date,Usage,Number of Days,Usage per day,Charge,Average Temperature\n"
        "2/17/2022,150.00,30,5.00,$300.00,31.0\n1/18/2022,184.00,32,5.75,$327.58,30.0\n",
        ("bills", "unknown", 334, "2021-12-18", "2022-02-17"),
    ),
    "bill date alone": (
        "Bill Date,Electric Usage (kWh),Gas Usage (Therms),Total Charges\n"
        "03/14/2024,500,70,200\n02/14/2024,510,90,220\n01/15/2024,490,100,230\n",
        ("bills", "therms", 260, "2024-01-15", "2024-03-14"),
    ),
    "period in one column": (
        "Billing Period,Days,CCF Used,Amount\n"
        "12/15/2023 - 01/14/2024,31,80,$90\n01/15/2024 - 02/13/2024,30,70,$80\n",
        ("bills", "CCF", 150, "2023-12-15", "2024-02-13"),
    ),
    "reads beside the billed use": (
        "Service From,Service To,Previous Read,Current Read,CCF,Therm Factor,Billed Therms\n"
        "1/15/2024,2/14/2024,100,200,100,1.03,103\n2/14/2024,3/15/2024,200,250,50,1.02,51\n",
        ("bills", "therms", 154, "2024-01-15", "2024-03-14"),
    ),
    "year and month": (
        "Year,Month,Gas (GJ)\n2023,December,9\n2024,January,11\n",
        ("bills", "GJ", 20, "2023-12-01", "2024-01-31"),
    ),
    "months saved as dates": (
        "Month,Therms\n2024-01-01,9\n2024-02-01,11\n",
        ("bills", "therms", 20, "2024-01-01", "2024-02-29"),
    ),
    "megajoules": (
        "From,To,Usage (MJ)\n2024-01-01,2024-03-31,9000\n",
        ("bills", "GJ", 9, "2024-01-01", "2024-03-31"),
    ),
    "Green Button CSV, whole days": (
        "Name,A\nAccount Number,01\n\nTYPE,DATE,START TIME,END TIME,USAGE (therms),COST,NOTES\n"
        "Natural gas usage,2024-01-01,00:00,23:59,2.1,$4.00\n"
        "Natural gas usage,2024-01-02,00:00,23:59,3.1,$6.00,* This data was estimated\n",
        ("interval", "therms", 5.2, "2024-01-01", "2024-01-02"),
    ),
    "Green Button CSV, electricity above gas": (
        "Account Number,01\n\nTYPE,DATE,START TIME,END TIME,USAGE (kWh),COST\n"
        "Electric usage,2024-01-01,00:00,00:59,0.4,$0.10\n\n"
        "Account Number,01\n\nTYPE,DATE,USAGE (therms),COST\nNatural gas usage,2024-01-01,2,$4\n",
        ("interval", "therms", 2, "2024-01-01", "2024-01-01"),
    ),
    "Octopus": (
        "Consumption (kwh), Estimated Cost Inc. Tax (p), Start, End\n"
        "1.500, 9.5, 2024-07-01T00:00:00+01:00, 2024-07-01T00:30:00+01:00\n"
        "0.250, 1.5, 2024-07-01T00:30:00+01:00, 2024-07-01T01:00:00+01:00\n",
        ("interval", "kWh", 1.75, "2024-07-01", "2024-07-01"),
    ),
    "n3rgy": (
        "timestamp (UTC),energyConsumption (m3)\n2024-01-01 00:30,0.25\n"
        "2024-01-01 01:00,16777.215\n2024-01-01 01:30,0.5\n",
        ("interval", "m3", 0.75, "2024-01-01", "2024-01-01"),
    ),
    "epoch beside a date": (
        "epochTimestamp,kWh,dateTime\n1704067200,2,2024-01-01T00:00\n1704069000,3,2024-01-01T00:30\n",
        ("interval", "kWh", 5, "2024-01-01", "2024-01-01"),
    ),
    "Fluvius in English": (
        "From (date);From (time);Until (date);Until (time);EAN code;Meter;Meter type;Register;"
        "Volume;Unit;Validation status\n"
        + "".join(
            f'22/10/2023;0{hour}:00:00;22/10/2023;0{hour + 1}:00:00;="54";M1;Digital meter;Offtake;'
            f"{amount};Read\n"
            for hour in (6, 7)
            for amount in ("0,500;m³", "5,700;kWh")
        ),
        ("interval", "m3", 1, "2023-10-22", "2023-10-22"),
    ),
    "Fluvius in French, gas days": (
        "Du (date);De (heure);Au (date);À (heure);Code EAN;Compteur;Type de compteur;Registre;"
        "Volume;Unité;Statut de validation\n"
        "22-10-2023;06:00:00;23-10-2023;06:00:00;54;M1;Compteur numérique;Prélèvement;2,5;m³;Lu\n"
        "23-10-2023;06:00:00;24-10-2023;06:00:00;54;M1;Compteur numérique;Prélèvement;3,5;m³;Lu\n",
        ("interval", "m3", 6, "2023-10-22", "2023-10-23"),
    ),
    "Dutch, with the fuel in a column": (
        "Datum,EAN,Verbruik,Type,Piek\n2024-01-01T00:00:00+01:00,871,0.7,Elektriciteit,false\n"
        "2024-01-01T00:00:00+01:00,872,0.2,Gas,\n2024-01-01T01:00:00+01:00,872,0.3,Gas,\n",
        ("interval", "m3", 0.5, "2024-01-01", "2024-01-01"),
    ),
    "French periods": (
        "Date de début;Date de fin;Index de début (m3);Index de fin (m3);Volume consommé (m3);"
        "Energie consommée (kWh)\n01/01/2024;01/02/2024;100;300;200;2 240\n"
        "01/02/2024;01/03/2024;300;450;150;1 680\n",
        ("bills", "m3", 350, "2024-01-01", "2024-02-29"),
    ),
    "German reads": (
        "Zählernummer;7\nDatum;Zählerstand in m³;Verbrauch;Kommentar\n"
        "01.02.2024;5.965,5;;\n01.03.2024;6.100;134,5;\n01.04.2024;6.200,5;100,5;\n",
        ("register", "m3", 235, "2024-02-01", "2024-04-01"),
    ),
    "German hours": (
        "Datum;Von;Bis;Gasverbrauch [kWh]\n"
        "02.01.2024;22:00;23:00;1,5\n02.01.2024;23:00;00:00;2,5\n",
        ("interval", "kWh", 4, "2024-01-02", "2024-01-02"),
    ),
    "hours by their ends": (
        "Date,Hour,Gas (Dth)\n" + "".join(f"2024-01-02,{hour},1\n" for hour in range(1, 25)),
        ("interval", "Dth", 24, "2024-01-02", "2024-01-02"),
    ),
    "a row a day, a column a half hour": (
        "MPRN,Date,Total (kWh),"
        + ",".join(f"{n // 2:02}:{n % 2 * 30:02}" for n in range(1, 49))
        + "\n"
        "12,13/01/2024,96" + ",2" * 48 + "\n12,14/01/2024,48" + ",1" * 48 + "\n",
        ("interval", "kWh", 144, "2024-01-13", "2024-01-14"),
    ),
    "buildings told apart by address": (
        "Date,Service Address,Usage (therms)\n2024-01-13,1 Elm St,100\n2024-01-13,2 Oak St,50\n",
        ("interval", "therms", 150, "2024-01-13", "2024-01-13"),
    ),
    "a type that is no fuel": (
        "account,date,consumption,type\n"
        "a,2024-01-13,5,water treatment\nb,2024-01-13,6,gas station\n",
        ("interval", "unknown", 11, "2024-01-13", "2024-01-13"),
    ),
    "electricity told only by its unit": (
        "Statement Date,Usage,UOM\n1/15/2024,500,KWH\n1/15/2024,90,THM\n",
        ("bills", "therms", 90, "2024-01-15", "2024-01-15"),
    ),
    "bills in UTC": (
        "Zeitraum von;Zeitraum bis;Gas (m3)\n2024-03-01T00:00Z;2024-03-31T23:00Z;5\n",
        ("bills", "m3", 5, "2024-03-01", "2024-03-31"),
    ),
    "a running total": (
        "time,Total gas used\n2024-01-01 10:00,900.5\n2024-01-01 10:15,900.75\n"
        "2024-01-01 10:30,901.5\n",
        ("register", "m3", 1, "2024-01-01", "2024-01-01"),
    ),
    "a total that is not running": (
        "Date,Total Therms\n2024-01-01,5\n2024-01-02,6\n2024-01-03,7\n",
        ("interval", "therms", 18, "2024-01-01", "2024-01-03"),
    ),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_export(read, name):
    text, figures = EXPORTS[name]
    result = read(text)
    assert (result.figures, result.rejected) == (figures, {})


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", "TYPE,DATE,USAGE,UNITS\nElectric usage,2024-01-01,9,kWh\n"),
        ("a.csv", "Bill Date,Electric Usage (kWh)\n2024-01-15,500\n"),
        ("a.csv", "Date,Usage (kWh),Demand (kW)\n2024-01-15,500,3\n"),
        ("a.csv", "time,Import T1 kWh,Import T2 kWh,Export T1 kWh\n2024-01-01 00:00,1,2,3\n"),
        ("a.csv", "time,water usage dl\n2024-01-01 00:00,1\n"),
        ("a.csv", "Date,Usage,Units\n2024-01-01,90,Gallons\n"),
        ("a.csv", "Date,Usage (gal)\n2024-01-01,90\n"),
        ("a.csv", "Service,Water\n\nDate,Usage (CCF)\n2024-01-01,9\n"),
        ("a.csv", "Datum;Register;Volume;Eenheid\n13-01-2024;Afname Dag;1,5;kWh\n"),
        ("a.csv", "timestamp (UTC),energyConsumption (kWh)\n2024-01-01 00:30,0.25\n"),
        ("a.csv", "Datum;Stromverbrauch (kWh)\n13.01.2024;5\n"),
        ("electricity_2024.csv", "Consumption (kWh),Start\n1,2024-01-01T00:30:00Z\n"),
    ],
)
def test_another_fuel_is_refused(read, name, text):
    assert re.search("no gas|not gas|electricity", read(text, name).refusal)


def test_a_name_is_not_a_fuel(read):
    text = "Name,Pacific Gas and Electric\nAddress,1 Water St\n\nDate,Usage (CCF)\n2024-01-01,9\n"
    assert read(text, "waterloo.csv")["value"] == [9]
    assert read("date,consumption\n2024-01-01,9\n", "water-tower.csv")["value"] == [9]


def test_one_of_two_columns_is_chosen_by_the_settings(read):
    text = "Date,Gas Usage Boiler (m3),Gas Usage Kitchen (m3)\n2024-01-01,9,1\n"
    assert read(text)["account"] == ["Boiler", "Kitchen"]
    assert read(text, columns={"consumption": "gas usage kitchen (m3)"})["value"] == [1]


def test_unknown_columns_are_mapped_in_the_settings(read):
    text = "Account,When,Dlvd,unit\n007,2024-01-01,5,Dth\n007,2024-01-02,6,Dth\n"
    result = read(text, columns={"date": "When", "consumption": ["Other", "Dlvd"]})
    assert result.figures == ("interval", "Dth", 11, "2024-01-01", "2024-01-02")


def test_where_the_account_comes_from(read):
    bare = "date,consumption\n2024-01-01,1\n"
    assert read(bare, "Hall 3.csv.gz")["account"] == ["Hall 3"]
    assert read("Account Number: 0042\n" + bare)["account"] == ["0042"]
    assert read("Account Number: 0042\n" + bare, account="x")["account"] == ["x"]
    assert read("account,date,consumption\n7,2024-01-01,1\n", account="x")["account"] == ["7"]


def test_accounts_that_look_alike_are_kept_apart_and_noted(read):
    result = read("account,date,consumption\nHall,2024-01-01,1\nhall.,2024-01-02,1\n")
    assert result["account"] == ["Hall", "hall."]
    assert "'Hall' and 'hall.' look alike" in result.notes


def test_joined_downloads_keep_their_own_accounts(read):
    text = "Account Number,{}\n\nDATE,USAGE (therms)\n2024-01-01,1\n\n"
    result = read(text.format("01") + text.format("02"))
    assert (result["account"], result["source_row"]) == (["01", "02"], [4, 9])


def test_joined_downloads_of_one_account(read):
    text = "Name,A\nAccount Number,01\n\nDATE,USAGE (therms)\n2024-01-0{},1\n"
    result = read(text.format(1) + text.format(2))
    assert (result["account"], result.rejected, result.skipped) == (["01", "01"], {}, 4)


def test_an_account_named_once_holds_for_later_tables(read):
    result = read(
        "Account Number,01\n\nTYPE,DATE,USAGE (kWh)\nElectric usage,2024-01-01,9\n\n"
        "Service,2\n\nTYPE,DATE,USAGE (therms)\nNatural gas usage,2024-01-01,2\n"
    )
    assert (result["account"], result["value"]) == (["01"], [2])


@pytest.mark.parametrize("name", ["timestamp", "time"])
def test_a_timestamp_is_preferred_to_its_date(read, name):
    rows = "".join(f"2024-01-01,2024-01-01 0{hour}:00,1\n" for hour in range(3))
    assert read(f"date,{name},consumption\n{rows}").summary.total == 3


def test_units_row_by_row(read):
    rows = ["1,Therm", "2,", "3,thrmz", "4 CCF,", "5000,Wh"]
    text = "date,consumption,unit\n" + "".join(f"2024-01-1{n},{r}\n" for n, r in enumerate(rows))
    result = read(text, unit="m3")
    assert result["unit"] == ["therms", None, "CCF", "kWh"]
    assert result["value"] == [1, 2, 4, 5]
    assert result.rejected == {4: "not a unit of gas: 'thrmz'"}


def test_an_unknown_unit_throughout_names_its_flag(read):
    text = "date,consumption,unit\n2024-01-01,1,MBtu\n"
    assert "--unit" in read(text).refusal
    assert read(text, unit="kBtu")["unit"] == ["kBtu"]


def test_marks_on_bills(read):
    result = read(
        "Development Name,Location,Start Date,End Date,Therms,Estimated,Bill Type,ES Commodity\n"
        "Elm,BLD 1,2024-01-01,2024-01-31,5,Y,Cancelled,UTILITY GAS\n"
        "Elm,BLD 1,2024-01-01,2024-01-31,6,N,Rebill,UTILITY GAS\n"
        "Elm,BLD 1,2024-01-01,2024-01-31,6,,,BROKERED GAS\n"
    )
    assert set(result["account"]) == {"Elm / BLD 1"}
    assert result["estimated"] == [True, False, False]
    assert result["revision"] == ["cancel", "rebill", None]
    assert result["supplier"] == [None, None, "broker"]


def test_a_brokers_own_name_for_a_building_does_not_double_its_gas(read):
    result = read(
        "Development,Location,Start,End,Meter,Therms,ES Commodity\n"
        "Elm,BLD 1,2024-01-01,2024-02-01,1,5,UTILITY GAS\n"
        "Elm,BLD 1,2024-01-01,2024-02-01,2,6,UTILITY GAS\n"
        "Elm,BLD1,2024-01-01,2024-01-31,,11,BROKERED GAS\n"
        "Elm,BLD1,2024-02-01,2024-02-29,,9,BROKERED GAS\n"
    )
    assert (set(result["account"]), result.summary.total) == ({"Elm / BLD 1"}, 20)


@pytest.mark.parametrize("name", ["Usage (x100 kWh)", "Gas Flow (m3/h)"])
def test_a_scaled_unit_or_a_rate_is_not_taken_at_face_value(read, name):
    assert name in read(f"Date,{name}\n2024-01-13,1\n").refusal


@pytest.mark.parametrize(
    ("name", "options", "figures"),
    [
        ("Usage (thousand therms)", {}, ("therms", 2000)),
        ("Gas (million m3)", {}, ("m3", 2e6)),
        ("Gas (mscm)", {}, ("m3", 2e6)),
        ("consumption", {"unit": "TJ"}, ("GJ", 2000)),
        ("consumption", {"unit": "gwh"}, ("MWh", 2000)),
    ],
)
def test_multiples_are_scaled(read, name, options, figures):
    assert read(f"Date,{name}\n2024-01-13,2\n", **options).figures[1:3] == figures


def test_settings_for_some_files_outrank_the_rest(read):
    options = {"unit": "CCF", "files": [{"match": "ACME-*.csv", "unit": "m3"}]}
    text = "date,consumption\n2024-01-13,2\n"
    assert read(text, "acme-1.csv", **options)["unit"] == ["m3"]
    assert read(text, "other.csv", **options)["unit"] == ["CCF"]


def test_money_is_not_read_as_gas(read):
    assert "money" in read("Date,Gas\n2024-01-15,$80.10\n2024-02-15,$70.00\n").refusal


def test_cost_in_pence_and_an_unreadable_cost(read):
    result = read("date,consumption,Cost (p)\n2024-01-01,1,250\n2024-01-02,1,tbc\n")
    assert (result["cost"], result.rejected) == ([2.5, None], {})


def test_an_interval_keeps_its_length_when_the_clocks_go_back(read):
    result = read(
        "Start,End,Gas (m3)\n2024-10-27T01:30:00+01:00,2024-10-27T01:00:00+00:00,1\n"
        "2024-10-27T01:00:00+00:00,2024-10-27T01:30:00+00:00,1\n"
    )
    assert result.text("end") == ["2024-10-27 02:00:00", "2024-10-27 01:30:00"]
    assert result["utc_offset"] == [60, 0]


def test_a_list_of_accounts(read):
    result = read(
        "account,name,unit,timezone,floors\n007,Hall,therm,europe/london,3\n8,Annex,,Mars,1\n"
    )
    assert result.kind == "accounts"
    assert result.rows == [
        {"account": "007", "name": "Hall", "unit": "therms", "timezone": "Europe/London"}
        | {"source_row": 2}
    ]
    assert "Mars" in result.rejected[3]


def workbook(**sheets):
    book = Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name.lstrip("_"))
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def test_a_workbook_is_read_from_whichever_sheet_has_the_gas(read):
    content = workbook(
        Properties=[["Property Name", "Portfolio Manager ID"], ["Hall", 12]],
        Entries=[
            ["My portfolio"],
            [],
            ["Portfolio Manager ID", "Meter Type", "Start Date", "End Date", "Usage/Quantity"],
            [12, "Natural Gas", "1/1/2024", "1/31/2024", 1.234],
            [12, "Natural Gas", "2/1/2024", "2/29/2024", "2,5"],
            [12, "Fuel Oil (No. 2)", "1/1/2024", "1/31/2024", 70],
        ],
    )
    result = read(content, "book.xlsx")
    assert (result["account"], result["value"]) == (["12", "12"], [1.234, 2.5])
    assert (result["source_row"], result.skipped) == ([4, 5], 1)


def test_an_old_excel_file(read):
    result = read(Path(__file__).with_name("two_bills.xls").read_bytes())
    assert result.figures == ("bills", "therms", 19.5, "2024-01-01", "2024-02-29")
    assert result["account"] == ["007", "007"]


def test_sheets_are_accounts_unless_they_are_periods(read_all):
    rows = [["date", "therms"], ["2024-01-01", 1]]
    by_site = read_all(workbook(Hall=rows, Annex=rows), "book.xlsx")
    by_year = read_all(workbook(_2023=rows, _2024=rows), "book.xlsx")
    assert [each["account"] for each in by_site] == [["Hall"], ["Annex"]]
    assert [each["account"] for each in by_year] == [["book"], ["book"]]
