"""No sentence in any table speaks of a unit that the user has not used."""

import re

import pytest

from tests.lakes import daily, rows, run_lake, save, weather

SENTENCES = """
    SELECT table_name, column_name FROM information_schema.columns
    WHERE column_name IN ('explanation', 'detail', 'reason', 'note')
"""
TEMPERATURE = re.compile(r"\d ?°?([CF])\b")
GAS = re.compile(r"\b(therms|kWh)\b")


@pytest.mark.parametrize(("unit", "scale"), [("kWh", "C"), ("therms", "F")])
def test_sentences_follow_the_input(tmp_path, unit, scale):
    air = weather()
    air.loc[30, "temperature_c"] = 45.0  # a spike
    air.loc[200, "temperature_c"] = 20.0
    air.loc[len(air)] = ["north", air["date"][200], 19.0]  # a day given twice
    if scale == "F":
        air["temperature_f"] = air.pop("temperature_c") * 1.8 + 32
    gas = daily("mill", days=400).assign(unit=unit)
    lake = tmp_path / "lake"
    run_lake([save(gas, tmp_path / "gas.csv"), save(air, tmp_path / "air.csv")], lake)

    every = " UNION ".join(f"SELECT {c} FROM {table}" for table, c in rows(lake, SENTENCES))
    text = "\n".join(sentence for (sentence,) in rows(lake, every) if sentence)
    assert set(TEMPERATURE.findall(text)) == {scale}
    assert set(GAS.findall(text)) == {unit}
    spike, twice = {"C": ("45.0 C", "20.0 C"), "F": ("113.0 F", "68.0 F")}[scale]
    assert f"{spike} set aside: too far from" in text
    assert f"{twice} set aside: its file gives the day another value" in text
