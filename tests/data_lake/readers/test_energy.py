"""Volumes become energy by what the file states, and on the same basis as bills."""

import pytest

from tests.lakes import one, run_lake, save

KWH_PER_THERM = 29.3071
ROWS = "".join(f"2024-01-{day},{{}}\n" for day in (13, 14))
STATED = {
    "kWh beside m3": ("Date,Volume (m3),Energie (kWh)\n" + ROWS.format("10,112", "30,340"), 11.3),
    "a coefficient": (
        "Date,Volume (m3),Coefficient de conversion\n" + ROWS.format(*["9,11.2"] * 2),
        11.2,
    ),
    "a British bill": (
        "Date,Volume (m3),Calorific Value,Correction Factor\n"
        + ROWS.format(*["9,39.6,1.02264"] * 2),
        39.6 * 1.02264 / 3.6,
    ),
    "a row for each unit": (
        "Date,Volume,Unit\n" + ROWS.format(*["10,m3"] * 2) + ROWS.format(*["114,kWh"] * 2),
        11.4,
    ),
    "net calorific value": (
        "Date,Volume (m3),Net calorific value (kWh/m3)\n" + ROWS.format(*["9,10"] * 2),
        11.08,
    ),
}


@pytest.fixture(scope="module")
def lake(tmp_path_factory):
    folder = tmp_path_factory.mktemp("energy")
    for name, (text, _) in STATED.items():
        save(text, folder / "in" / f"{name}.csv")
    save("account,date,m3\nuk,2024-01-13,5\n", folder / "in/plain.csv")
    save("account,date,consumption\nnormal,2024-01-13,100\n", folder / "in/unstated.csv")
    save("account,unit,heat_content (MJ/m3)\nuk,,39.6\nnormal,Nm3,\n", folder / "in/accounts.csv")
    run_lake([folder / "in"], folder / "lake", wrangle={"volume_correction": 1.02264})
    return folder / "lake"


def kwh_per_m3(lake, account):
    therms = one(lake, f"SELECT therms_per_unit FROM accounts WHERE account = '{account}'")
    return pytest.approx(therms * KWH_PER_THERM, rel=1e-4)


@pytest.mark.parametrize("name", STATED)
def test_the_files_own_heat_content_is_used(lake, name):
    assert kwh_per_m3(lake, name) == STATED[name][1]


def test_britains_correction_factor_multiplies_the_calorific_value(lake):
    assert kwh_per_m3(lake, "uk") == 39.6 * 1.02264 / 3.6


def test_an_accounts_file_may_name_normal_cubic_metres(lake):
    observed = one(lake, "SELECT consumption FROM readings WHERE account = 'normal'")
    assert observed == pytest.approx(105.49)


@pytest.mark.parametrize(
    ("header", "cells", "unit", "total"),
    [
        ("Consommation (kWh PCI)", "100", "kWh", 110.8),
        ("Consommation (kWh PCS)", "100", "kWh", 100),
        ("Gas kWh (NCV)", "100", "kWh", 110.8),
        ("Gas,Unit", "100,MWh NCV", "MWh", 110.8),
        ("Verbrauch [Nm³]", "100", "m3", 105.49),
        ("Gas,Unit", "100,m3(n)", "m3", 105.49),
        ("Consumo (Sm3)", "100", "m3", 100),
    ],
)
def test_net_energy_and_normal_volume_are_converted_with_a_note(read, header, cells, unit, total):
    found = read(f"Date,{header}\n2024-01-13,{cells}\n")
    assert found.figures[1:3] == (unit, total)
    assert ("since they are n" in found.notes) == (total != 100)
