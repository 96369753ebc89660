import numpy as np
import pytest

from gasclean_core.parse.dates import parse_clock, parse_day
from gasclean_core.parse.numbers import parse_number


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *[(text, 1234.5) for text in ("1234.5", "1,234.5", "1.234,5", "1 234,5", "1'234.50")],
        *[(text, 1234.5) for text in ("1\u202f234,5", "$1,234.50 ", "1.234,50 €", "1.2345E+03")],
        *[(text, -7) for text in ("(7)", "($7.00)", "-$7", "$-7", "7-", "\u22127", "7.00 CR")],
        ("1,234,567", 1234567),
        ("1.234.567", 1234567),
        ("0,123", 0.123),
        ("1234,567", 1234.567),
        (".6", 0.6),
        ("\uff11\uff12", 12),
        ('="12"', 12),
    ],
)
@pytest.mark.parametrize("decimal", ".,")
def test_a_number_with_one_reading_needs_no_convention(text, value, decimal):
    assert parse_number(text, decimal) == (value, "")


@pytest.mark.parametrize("text", ["1.2.3", "1,23,4", "12 34", "about 5", "#VALUE!", "5-6", "--5"])
def test_what_is_no_number_is_not_made_into_one(text):
    assert parse_number(text, ".") is None


@pytest.mark.parametrize("text", ["", " ", "NA", "n/a", "#N/A", "-", "$-", "NULL", "Not Available"])
def test_missing_values(text):
    assert np.isnan(parse_number(text, ".")[0])


@pytest.mark.parametrize(
    "text",
    [
        *("2024-03-05", "2024/3/5", "20240305", "05/03/2024", "5.3.24", "5 Mar 2024", "05-MAR-24"),
        *("March 5th, 2024", "Tue, 5 March 2024", "5 maart 2024", "5. März 2024", "05Mar2024"),
        *("mardi 5 mars 2024", "Di 05.03.2024"),
    ],
)
def test_ways_to_write_a_day(text):
    assert parse_day(text, "dmy") == (np.datetime64("2024-03-05"), False)


@pytest.mark.parametrize("text", ["2024-02", "02/2024", "Feb-24", "Février 2024", "202402"])
def test_ways_to_write_a_month(text):
    assert parse_day(text, "dmy") == (np.datetime64("2024-02-01"), True)


@pytest.mark.parametrize("text", ["2023-02-29", "5 Mar", "Mar 5", "jui 2024", "2024", "1/2/202"])
def test_what_is_no_day(text):
    assert np.isnat(parse_day(text, "dmy")[0])


@pytest.mark.parametrize(
    ("text", "hours", "offset"),
    [
        ("12:00 AM", 0, np.nan),
        ("12:30 p.m.", 12.5, np.nan),
        ("24:00", 24, np.nan),
        ("06:00:00.000Z", 6, 0),
        ("06:00-05:00", 6, -300),
        ("06:00:00+0530", 6, 330),
        ("01:00 EDT", 1, -240),
    ],
)
def test_clock_times(text, hours, offset):
    np.testing.assert_equal(parse_clock(text), (hours * 3600, offset))
