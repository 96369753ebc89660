"""Dates and clock times as people write them."""

import datetime as dt
import re
from functools import lru_cache
from typing import Literal

import numpy as np

from gasclean_core.parse.text import fold, tidy

Order = Literal["dmy", "mdy", "ymd"]
NO_DAY = np.datetime64("NaT", "D")
DAY_SECONDS = 86_400

# English, Dutch, French, German, Spanish and Italian, without accents. A prefix of three letters
# or more will do.
_MONTHS = (
    "january januari janvier januar janner enero gennaio",
    "february februari fevrier februar febrero febbraio",
    "march maart mrt mars marz maerz mrz marzo",
    "april avril abril aprile",
    "may mei mai mayo maggio",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "august augustus aout agosto",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre",
    "november novembre noviembre",
    "december dezember decembre diciembre dicembre",
)
_WEEKDAY = re.compile(
    r"^((mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|[a-z]+(dag|tag|di)|mittwoch"
    r"|dimanche|mo|di|mi|do|fr|sa|so|ma|wo|vr|za|zo)\b\W*"
)
TRIPLE = re.compile(r"(\d\d?)([-/. ]) ?(\d\d?)[-/. ] ?(\d{4}|\d\d)\.?")
_YEAR_FIRST = re.compile(r"(\d{4})[-/. ](\d\d?)[-/. ](\d\d?)|(\d{4})(\d\d)(\d\d)")
_YEAR_MONTH = re.compile(r"(?P<year>\d{4})[-/. m]?(?P<month>\d\d)|(?P<y>\d{4})[-/ ](?P<m>\d)")
_EAST_ASIAN = re.compile(r"(\d{4})[年년] ?(\d\d?)[月월](?: ?(\d\d?)[日일])?")
_YEAR_OR_QUARTER = re.compile(r"(?i)(?:q([1-4])[-/ ]?)?((?:19|20)\d\d)(?:[-/ ]?q([1-4]))?")
_MONTH_YEAR = re.compile(r"(\d\d?)[-/. ](\d{4})")
# A cell's day and its clock time. Arrow runs these patterns too, so they are plain text.
NUMBER_AS_DATE = r"^\s*\d{5}[\d.,]*\s*$"
DAY_AND_CLOCK = (
    r"(?s)^(?P<day>.*?)(?:(?:^|[T\s,_-]+)(?P<clock>\d\d?[:h]\d\d.*|\d\d? ?[AaPp][Mm]))?\s*$"
)
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:[:h](?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?|uhr)?(?: - \d\d?:\d\d)? ?(?P<zone>.*)"
)
_CLOCK_RANGE = re.compile(r"(\d\d?:\d\d) ?(?:-|to|bis|tot) ?\d\d?:\d\d")
_OFFSET = re.compile(r"(?:utc|gmt)? ?([-+])(\d\d?):?(\d\d)?(?: [a-z]+)?")
_ZONE_HOURS = {
    **{"z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2},
    **{"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7},
}
_SERIAL_EPOCH = dt.datetime(1899, 12, 30)
_PIVOT = 70  # a two-digit year below this is in the 2000s, as in POSIX


def parse_day(text: str, order: Order) -> tuple[np.datetime64, bool]:
    """The day, or NaT; and whether the text names only a month. `order` settles 01/02/03."""
    if found := _EAST_ASIAN.fullmatch(text):
        return _day(found[1], found[2], found[3] or 1), not found[3]
    text = _WEEKDAY.sub("", fold(text)).strip(" ,'")
    if found := _YEAR_FIRST.fullmatch(text):
        return _day(*filter(None, found.groups())), False
    if found := TRIPLE.fullmatch(text):
        part = dict(zip(order, found.group(1, 3, 4), strict=True))
        return _day(part["y"], part["m"], part["d"]), False
    if re.fullmatch(r"[0-9]{5}", text):
        return np.datetime64(_SERIAL_EPOCH, "D") + int(text), False
    if found := _YEAR_MONTH.fullmatch(text):
        return _day(found["year"] or found["y"], found["month"] or found["m"], 1), True
    if found := _MONTH_YEAR.fullmatch(text):
        return _day(found[2], found[1], 1), True
    return _parse_named(text)


def calendar_span(text: str) -> tuple[str, str] | None:
    """The first and last day of a year or a quarter: `2024`, `2024 Q1`, `Q1-2024`."""
    found = _YEAR_OR_QUARTER.fullmatch(text)
    if not found or (found[1] and found[3]):
        return None
    quarter = int(found[1] or found[3] or 0)
    first = np.datetime64(found[2], "M") + max(quarter - 1, 0) * 3
    last = (first + (3 if quarter else 12)).astype("datetime64[D]") - 1
    return f"{first}-01", str(last)


def _parse_named(text: str) -> tuple[np.datetime64, bool]:
    text = re.sub(r"(?<=\d)(st|nd|rd|th|er)\b|\b(of|del?)\b", " ", text)
    words, numbers = re.findall(r"[a-z]+", text), re.findall(r"\d+", text)
    month = month_number(words[0]) if len(words) == 1 else None
    if month is None or len(numbers) not in (1, 2):
        return NO_DAY, False
    if len(numbers) == 2:
        year, day = numbers if len(numbers[0]) == 4 else reversed(numbers)
        return _day(year, month, day), False
    # "Jan-23" is a spreadsheet's January 2023, but "23 Jan" and "Jan 23" may be a day.
    is_year = len(numbers[0]) == 4 or re.fullmatch(r"[a-z]+\.? ?[-'/]\d\d", text)
    return _day(numbers[0], month, 1) if is_year else NO_DAY, True


@lru_cache(maxsize=1024)
def month_number(word: str) -> int | None:
    months = [
        number
        for number, names in enumerate(_MONTHS, 1)
        if any(name.startswith(word) for name in names.split())
    ]
    return months[0] if len(months) == 1 and len(word) >= 3 else None


def _day(year: str, month: str | int, day: str | int) -> np.datetime64:
    if len(year) not in (2, 4) or len(str(day)) > 2:
        return NO_DAY
    century = 0 if len(year) == 4 else 2000 if int(year) < _PIVOT else 1900
    try:
        return np.datetime64(dt.date(century + int(year), int(month), int(day)))
    except ValueError:
        return NO_DAY


def parse_clock(text: str) -> tuple[int, float] | None:
    """Seconds since midnight and the stated offset in minutes (else NaN); None if unreadable."""
    if not text:
        return 0, np.nan
    found = _CLOCK.fullmatch(fold(text))
    if not found:
        return None
    hour, minute, second = (int(part or 0) for part in found.group("hour", "minute", "second"))
    if found["half"] and hour <= 12:
        hour = hour % 12 + 12 * (found["half"] == "p")
    seconds = hour * 3600 + minute * 60 + second
    offset = _parse_zone(found["zone"])
    if offset is None or seconds > DAY_SECONDS or max(minute, second) > 59:
        return None
    return seconds, offset


def clock_column(text: str) -> str:
    """A cell of a separate time column as a clock time: 0:00-1:00, 0.25 or 0600."""
    if found := _CLOCK_RANGE.fullmatch(text):
        return found[1]
    if re.fullmatch(r"0[.,]\d+", text):
        minutes = round(float(text.replace(",", ".")) * 1440)
        return f"{minutes // 60}:{minutes % 60:02}"
    if re.fullmatch(r"\d{3,4}", text):
        return f"{text[:-2]}:{text[-2:]}"
    return re.sub(r"^(1899-12-3|1900-01-0)\d[T ]", "", text)  # a spreadsheet's day zero


def _parse_zone(text: str) -> float | None:
    if not text:
        return np.nan
    if text in _ZONE_HOURS:
        return _ZONE_HOURS[text] * 60
    found = _OFFSET.fullmatch(text)
    if not found or int(found[2]) > 14:
        return None
    return int(found[1] + "1") * (int(found[2]) * 60 + int(found[3] or 0))


def spell_number(text: str) -> str:
    """A spreadsheet serial, a Unix time or 2024013106, written as a date and time."""
    digits = tidy(text).replace(",", ".")
    if re.fullmatch(r"\d{5}(\.\d+)?", digits):
        seconds = round(float(digits) * 1440) * 60  # to the minute: few decimals are saved
        return (_SERIAL_EPOCH + dt.timedelta(seconds=seconds)).isoformat()
    digits = re.sub(r"\.0*$", "", digits)
    if re.fullmatch(r"(19[5-9]|20\d)\d{7}(\d\d){0,2}", digits):
        return f"{digits[:8]} {digits[8:10]}:{digits[10:12] or '00'}:{digits[12:] or '00'}"
    digits = digits[:13] if re.fullmatch(r"1\d{15}(\d{3})?", digits) else digits  # micro, nano
    if re.fullmatch(r"\d{9,10}(\.\d+)?|\d{12,13}", digits):
        seconds = int(float(digits)) // (1000 if digits[10:].isdigit() else 1)
        return f"{np.datetime64(seconds, 's')}Z"
    return digits if digits.isdigit() else text
