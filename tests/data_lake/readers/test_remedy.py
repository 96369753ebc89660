"""A refusal's settings are pasted as they are, and must read the file."""

import tomllib

import numpy as np
import pytest

from tests.data_lake.readers.made_up import BILL_DAYS, ENDS, FIRSTS, MONTHS, STARTS, A, B, C, csv
from tests.lakes import rows, run_lake, save

TWICE = {"Month": np.repeat(MONTHS, 2), "Therms": np.column_stack([A, B]).ravel()}
REFUSED = {
    "no sign of gas": (csv({"Month": MONTHS, 'q "z"\\': A}), A.sum()),
    "which column": (
        csv({"a": STARTS, "b": ENDS, "c": A, "d": (A * 1.31 + 11.17).round(2)}),
        A.sum(),
    ),
    "sites": (
        csv({"From": STARTS, "To": ENDS, "Days": BILL_DAYS, "x": A, "y": B, "z": C}),
        (A + B + C).sum(),
    ),
    "rows that collide": (csv(TWICE), (A + B).sum()),
    "a short file that collides": (
        csv({name: cells[:6] for name, cells in TWICE.items()}),
        (A + B)[:3].sum(),
    ),
    "bills that overlap": (
        csv(
            {"Start": [*STARTS, *FIRSTS[:-1]], "End": [*ENDS, *FIRSTS[1:]], "Therms": [*A, *B[1:]]}
        ).replace(" 00:00:00", ""),
        A.sum() + B[1:].sum(),
    ),
    "thousands points": (
        "Monat;A (kWh);B (kWh);Summe (kWh)\n1/2024;1.200;950;2.150\n2/2024;900;1.010;1.910\n"
        "3/2024;500;310;810\n",
        4870,
    ),
    "versions": (csv(TWICE | {"Scenario": ["Actual", "Forecast"] * 24}), A.sum()),
    "unit": ("date,consumption,unit\n2024-01-13,5,thurms\n", 5),
    "code page": ("account,date,therms\nЖилищный,2024-01-13,5\n".encode("cp1251"), 5),
}


def pasted(refusal):
    return tomllib.loads(refusal[refusal.index("[[input.files]]") :])["input"]


@pytest.mark.parametrize("case", REFUSED)
def test_the_settings_of_a_refusal_read_the_file(read, case):
    text, total = REFUSED[case]
    settings = pasted(read(text, "bills [1].csv").refusal)
    assert read(text, "bills [1].csv", **settings).summary.total == total
    assert read(text, "other.csv", **settings).kind == "refused"


def test_all_that_is_open_is_listed_at_once(read):
    text = "Date;Therms\n01/02/2024;1.234\n01/02/2025;987\n"
    refusal = read(text).refusal
    assert pasted(refusal)["files"] == [{"match": "export.csv", "day_first": True, "decimal": ","}]
    assert "2. 'Therms': '1.234'" in refusal
    assert read(text, **pasted(refusal)).kind != "refused"


def test_temperatures_get_no_settings_that_would_make_them_gas(read):
    refusal = read(csv({"Month": MONTHS, "q": A / 10 - 15}), unit="m3").refusal
    assert "below zero" in refusal and "[[input.files]]" not in refusal


def test_a_conflict_with_the_register_reaches_the_lake(tmp_path):
    use = A[:6] + 900 * (np.arange(6) == 3)
    columns = {"Start": STARTS[:6], "End": ENDS[:6], "Reading": 500 + A[:6].cumsum(), "CCF": use}
    run_lake([save(csv(columns), tmp_path / "in/mill.csv").parent], tmp_path / "lake")
    query = "SELECT account, source_row FROM data_issues WHERE issue = 'conflict'"
    assert rows(tmp_path / "lake", query) == [("mill", 5)]
