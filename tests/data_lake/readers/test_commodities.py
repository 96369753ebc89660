"""Each lake reads its own commodity from a mixed file."""

import pytest

from data_lake.readers import read_file
from data_lake.readers.preview import summarise
from gasclean_core import Settings

DATES = "2024-01-01,2024-01-31"
COLUMNS = (
    "Start,End,Electric Usage (kWh),Electric Cost,Gas Usage (therms),Gas Cost,Water (CCF),"
    f"Water Cost,Chilled Water (MMBtu)\n{DATES},800,120,90,100,6,30,55\n"
)
ROWS = "Start,End,Service,Usage,Unit,Cost\n" + "".join(
    f"{DATES},{row}\n"
    for row in (
        "Electric,800,kWh,120",
        "Gas,90,therms,100",
        "Water,6,CCF,30",
        "Chilled Water,55,MMBtu,9",
    )
)


@pytest.mark.parametrize("text", [COLUMNS, ROWS], ids=["columns", "rows"])
@pytest.mark.parametrize(
    ("commodity", "unit", "total", "cost"),
    [("gas", "therms", 90, 100), ("electricity", "kWh", 800, 120), ("water", "CCF", 6, 30)],
)
def test_a_mixed_file(read, text, commodity, unit, total, cost):
    found = read(text, commodity=commodity)
    assert (*found.figures[1:3], found["cost"]) == (unit, total, [cost])
    for other in {"gas", "electricity", "water"} - {commodity}:
        assert f"--commodity {other}" in found.notes


@pytest.mark.parametrize(
    ("commodity", "name", "text"),
    [
        ("electricity", "a.csv", "date,consumption,unit\n2024-01-13,5,therms\n"),
        ("electricity", "a.csv", "Date,Usage (m3)\n2024-01-13,5\n"),
        ("electricity", "gas-2024.csv", "Date,Usage (kWh)\n2024-01-13,5\n"),
        ("water", "a.csv", "Date,Usage (kWh)\n2024-01-13,5\n"),
        ("water", "a.csv", "Date,Gas (m3)\n2024-01-13,5\n"),
        ("gas", "a.csv", "account,date,consumption,unit\na,2024-01-13,5,gal\n"),
    ],
)
def test_another_commodity_is_refused(read, commodity, name, text):
    refusal = read(text, name, commodity=commodity).refusal
    assert f"no {commodity}" in refusal or f"not {commodity}" in refusal


@pytest.mark.parametrize(
    "text",
    [
        "Date,Import (kWh),Export (kWh)\n2024-01-13,5,9\n2024-01-14,7,1\n",
        "Date,Day kWh,Night kWh,Export kWh\n2024-01-13,3,2,9\n2024-01-14,4,3,1\n",
        "Date,Import (kWh),Export (kWh),Net (kWh)\n2024-01-13,5,9,-4\n2024-01-14,7,1,6\n",
        "Datum;Register;Volume;Eenheid\n"
        "13-01-2024;Afname Dag;5;kWh\n13-01-2024;Injectie Dag;9;kWh\n"
        "14-01-2024;Afname Dag;7;kWh\n14-01-2024;Injectie Dag;1;kWh\n",
        "time,Import T1 kWh,Import T2 kWh,Export T1 kWh\n"
        + "".join(
            f"2024-01-13 0{n}:00,{9000 + n},{8000 + 2 * n},{700 + 2.5 * n}\n" for n in range(5)
        ),
    ],
    ids=["columns", "tariffs", "with the net", "rows", "registers"],
)
def test_electricity_is_net_of_exports(read, text):
    found = read(text, commodity="electricity")
    assert (found.summary.accounts, found.summary.total) == (1, 2)


@pytest.mark.parametrize(
    ("path", "accounts", "kwh"),
    [
        ("cases/files/campus-all-fuels.csv", 20, 79_200_871),
        ("formats/dsmr/hourly-electricity-and-gas.csv", 1, 3743.131 - 2128.383),
        (
            "formats/portfolio-manager/meter-entries-mixed-units.xlsx",
            3,
            388_362 + 6_928_129.3 / 3.412142,
        ),
    ],
)
def test_real_files_give_their_electricity(shared, path, accounts, kwh):
    settings = Settings(analysis={"commodity": "electricity"})
    summary = summarise(read_file(shared / path, settings)[0], settings, {})
    total = summary.total / (3.412142 if summary.unit == "kBtu" else 1)
    assert (summary.accounts, total) == (accounts, pytest.approx(kwh))
