"""Whatever is written in a known style is read back, or refused with a reason."""

import datetime as dt

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from gasclean_core.parse.columns import Cells
from gasclean_core.parse.date_order import settle_order
from gasclean_core.parse.dates import parse_clock, parse_day
from gasclean_core.parse.numbers import Habits, decimal_mark, parse_number, searchable
from gasclean_core.parse.refusal import Refusal

# The decimal mark, the thousands separator, and the delimiter that such files have.
MARKS = st.sampled_from(
    [
        (".", "", ","),
        (".", ",", ","),
        (".", "'", ";"),
        (",", "", ";"),
        (",", ".", ";"),
        (",", " ", ";"),
    ]
)
NEGATIVES = st.sampled_from(["-{}", "({})", "{}-", "\u2212{}", "{} CR"])
AROUND = st.sampled_from(["{}", " {} ", "${}", "{} €", '="{}"'])
DAYS = st.dates(dt.date(1971, 1, 1), dt.date(2035, 12, 31))
ONE_READING = ["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d %b %Y", "%d-%b-%y", "%B %d, %Y", "%a %d %B %Y"]
TWO_READINGS = ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%m-%d-%Y"]


def written(value, places, marks, negative="-{}"):
    text = f"{abs(value):,.{places}f}".translate(str.maketrans({".": marks[0], ",": marks[1]}))
    return negative.format(text) if value < 0 else text


@settings(max_examples=300)
@given(st.integers(-(10**12), 10**12), st.integers(0, 4), MARKS, NEGATIVES, AROUND)
def test_a_number_is_read_back_with_its_own_mark(whole, places, marks, negative, around):
    value = whole / 10**places
    assert parse_number(around.format(written(value, places, marks, negative)), marks[0]) == (
        value,
        "",
    )


@settings(max_examples=300)
@given(st.lists(st.integers(0, 10**7), min_size=1, max_size=6), st.integers(0, 3), MARKS)
def test_a_column_of_numbers_is_read_back_or_refused(wholes, places, marks):
    values = [whole / 10**places for whole in wholes]
    texts = [written(value, places, marks) for value in values]
    try:
        mark, note = decimal_mark("use", searchable(texts), [], Habits(marks[2], marks[0] == ","))
    except Refusal as refusal:
        assert "input.decimal" in str(refusal)
    else:
        assert [parse_number(text, mark)[0] for text in texts] == values, note


@settings(max_examples=200)
@given(DAYS, st.sampled_from(ONE_READING), st.sampled_from(["dmy", "mdy"]))
def test_a_date_with_one_reading_needs_no_order(day, style, order):
    assert parse_day(day.strftime(style), order) == (np.datetime64(day), False)


@settings(max_examples=200)
@given(DAYS, st.sampled_from([1, 7, 30, 91]), st.integers(1, 30), st.sampled_from(TWO_READINGS))
def test_a_column_of_dates_is_read_back_or_refused(first, step, count, style):
    days = [first + dt.timedelta(step * n) for n in range(count)]
    texts = [day.strftime(style) for day in days]
    try:
        order, _ = settle_order([Cells(np.arange(count), texts)], None, "unknown", False)
    except Refusal as refusal:
        assert "--day-first" in str(refusal)
    else:
        assert [parse_day(text, order)[0].item() for text in texts] == days


@given(
    st.times(),
    st.sampled_from(["%H:%M:%S", "%I:%M:%S %p", "%H:%M:%S.%f"]),
    st.sampled_from([("Z", 0), ("+05:30", 330), (" -0800", -480), (" CET", 60)]),
)
def test_a_clock_time_is_read_back_with_its_offset(time, style, zone):
    seconds = time.hour * 3600 + time.minute * 60 + time.second
    assert parse_clock(time.strftime(style) + zone[0]) == (seconds, zone[1])


@settings(max_examples=200)
@given(st.text("0123456789.,-/: eE$()²٣Jan", max_size=14))
def test_no_text_raises(text):
    number = parse_number(text, ".")
    assert number is None or isinstance(number[0], float)
    assert isinstance(parse_day(text, "dmy")[0], np.datetime64)
