import pytest

from gasclean_core.domain.errors import GascleanError
from gasclean_core.settings import parse_settings


def test_usual_spellings_become_our_names():
    given = {"unit": "m³", "timezone": "america/new york", "temperature_unit": "celsius"}
    read = parse_settings({"input": given}, "file").input
    assert (read.unit, read.timezone, read.temperature_unit) == ("m3", "America/New_York", "C")


@pytest.mark.parametrize(
    ("key", "value", "hint"),
    [
        ("unit", "kg", "therms"),
        ("timezone", "../UTC", "IANA"),
        ("account", " ", "needs a name"),
        ("encoding", "klingon", "cp1252"),
        ("encoding", "utf-16", "cp1252"),
        ("columns", {"usage": "Qty"}, "'consumption'"),
    ],
)
def test_a_bad_value_is_named_with_a_hint(key, value, hint):
    with pytest.raises(GascleanError, match=f"input.{key}.*{hint}"):
        parse_settings({"input": {key: value}}, "file")
