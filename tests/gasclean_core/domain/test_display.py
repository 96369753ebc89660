import pytest

from gasclean_core.domain.display import Display, display_for
from gasclean_core.domain.errors import GascleanError
from gasclean_core.settings import parse_settings


@pytest.mark.parametrize(
    ("unit", "weather_unit", "choices", "words"),
    [
        ("kWh", "C", {}, "1,000 kWh at 3 C"),
        ("kWh", "F", {}, "1,000 kWh at 38 F"),
        ("therms", "C", {}, "1,000 therms at 3 C"),
        ("m3", None, {}, "1,000 m3 at 3 C"),
        ("CCF", None, {}, "1,000 CCF at 38 F"),
        ("kWh", "C", {"gas_unit": "therm", "temperature_unit": "F"}, "34.1 therms at 38 F"),
        ("unknown", "C", {"gas_unit": "kWh"}, "1,000 units at 3 C"),
        ("cost", "F", {"gas_unit": "kWh"}, "1,000 in cost at 38 F"),
    ],
)
def test_text_follows_the_input_unless_told(unit, weather_unit, choices, words):
    settings = parse_settings({"display": choices}, "file")
    shown = display_for(unit, weather_unit, settings.display, settings.wrangle)
    assert f"{shown.gas(1000)} at {shown.temperature(38)}" == words


def test_a_celsius_degree_day_takes_more_gas_than_a_fahrenheit_one():
    assert Display("kWh", 1000, "C").per_degree_day(2) == pytest.approx(3600)


def test_an_unknown_unit_is_refused_with_the_choices():
    with pytest.raises(GascleanError, match=r"display\.gas_unit = 'pints': use one of therms"):
        parse_settings({"display": {"gas_unit": "pints"}}, "file")
