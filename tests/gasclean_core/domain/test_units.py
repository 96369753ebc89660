from itertools import product

import pytest

from gasclean_core.domain import units
from gasclean_core.settings.wrangle import WrangleSettings

SETTINGS = WrangleSettings()
SPELLINGS = {
    "therms": ["Therm", " THERMS ", "thm", "therms (US)"],
    "Dth": ["DTH", "dekatherms", "Decatherm"],
    "MMBtu": ["mmbtu", "MM BTU", "MBtu (million Btu)"],
    "kBtu": ["kBtu (thousand Btu)", "KBTU"],
    "kWh": ["KWH", "kW·h", "kilowatt-hours", "kWh (thousand Watt-hours)"],
    "GJ": ["gj", "Gigajoules"],
    "CCF": ["ccf (hundred cubic feet)", "HCF", "100 cubic feet"],
    "MCF": ["Mcf", "kcf (thousand cubic feet)"],
    "ft3": ["ft³", "cu. ft.", "cf (cubic feet)", "SCF"],
    "m3": ["m³", "m^3", "Sm3", "cm (cubic meters)", "Cubic metres", "mètres cubes"],
}


@pytest.mark.parametrize("name", units.NAMES)
def test_usual_spellings(name):
    assert {units.parse_unit(text) for text in [name, *SPELLINGS.get(name, [])]} == {name}


@pytest.mark.parametrize("text", ["", "Nm3", "kW", "MBtu", "m", "MJ", "MCF (million cubic feet)"])
def test_other_text_is_not_guessed(text):
    assert units.parse_unit(text) is None


def test_multiples_of_our_units():
    assert units.parse_multiple("MJ") == ("GJ", 0.001)
    assert units.parse_multiple("MCF(million cubic feet)") == ("MCF", 1000)


@pytest.mark.parametrize(
    ("source", "target", "expected"),
    [
        ("MCF", "CCF", 10),
        ("Dth", "therms", 10),
        ("therms", "kWh", 29.3071),
        ("GJ", "therms", 9.47817),
        ("m3", "ft3", 35.3147),
        ("CCF", "therms", 1.037),
        ("unknown", "therms", 1),
    ],
)
def test_factors(source, target, expected):
    assert units.factor(source, target, SETTINGS) == pytest.approx(expected, rel=1e-5)


def test_heat_content_acts_only_between_volume_and_energy():
    lean = WrangleSettings(btu_per_cubic_foot=900)
    assert units.factor("CCF", "therms", lean) == pytest.approx(0.9)
    assert units.factor("m3", "CCF", lean) == units.factor("m3", "CCF", SETTINGS)


def test_every_conversion_reverses():
    for a, b in product(units.NAMES, repeat=2):
        assert units.factor(a, b, SETTINGS) * units.factor(b, a, SETTINGS) == pytest.approx(1)
