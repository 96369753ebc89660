"""Whether 01/02/2024 is in January or February, settled once for a whole table."""

from collections.abc import Sequence
from typing import Literal, Protocol

import numpy as np

from gasclean_core.domain.arrays import DAY, Days
from gasclean_core.parse.dates import TRIPLE, Order, parse_day
from gasclean_core.parse.refusal import Refusal, quoted
from gasclean_core.parse.text import fold

Pace = Literal["bills", "days", "hours", "unknown"]

_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_STEADY = 2.5  # no gap is over this many times the usual one: a missed row at most
_CLEARLY_WORSE = 3.0
_SHORTEST_BILL_DAYS = 20
_FEWEST_DAYS = 7  # in a daily form, a week of dates in a row is not the same date of seven months


class Coded(Protocol):
    """A column of dates, as its distinct texts and a code for each row."""

    @property
    def texts(self) -> list[str]: ...

    @property
    def codes(self) -> np.ndarray: ...


def settle_order(
    columns: Sequence[Coded], day_first: bool | None, pace: Pace, continental: bool
) -> tuple[Order, str | None]:
    """The order of a table's dates, and the note that reports it.

    The evidence is, in turn: dates that can be read only one way, the user's flag, the spacing
    of the dates, and custom. `columns` are a date column, or a start and an end column.
    """
    texts = [text for column in columns for text in column.texts if TRIPLE.search(fold(text))]
    texts = [text for text in texts if np.isnat(parse_day(text, "ymd")[0]) or _is_short(text)]
    dmy, mdy = _days(texts, "dmy"), _days(texts, "mdy")
    if _is_year_first(texts, dmy, mdy):
        return "ymd", f"dates such as {quoted(texts[0])} read year first, from their spacing"
    open_ones = np.flatnonzero((dmy != mdy) & ~(np.isnat(dmy) & np.isnat(mdy)))
    if not len(open_ones):
        return "dmy", None

    order, reason = _by_values(texts, dmy, mdy)
    if not order and day_first is not None:
        order, reason = "dmy" if day_first else "mdy", "as you asked"
    has_custom = continental or all("." in text for text in texts)
    if not order:
        order = _by_spacing(columns, "unknown" if has_custom else pace)
        reason = f"from their spacing (else use --{'month' if order == 'dmy' else 'day'}-first)"
    if not order and has_custom:
        order, reason = "dmy", "as is the custom for this layout (else use --month-first)"
    if not order:
        raise Refusal(
            f"{quoted(texts[open_ones[0]])} may have the day or the month first, and no other date"
            " settles it; use --day-first or --month-first (input.day_first)",
            day_first=_by_spacing(columns, "days") == "dmy",
        )
    return order, f"dates read {_WORDS[order]}, {reason}"


def _is_short(text: str) -> bool:
    found = TRIPLE.fullmatch(text)
    return bool(found and len(found[4]) == 2)


def _days(texts: Sequence[str], order: Order) -> Days:
    return np.array([parse_day(text, order)[0] for text in texts], "datetime64[D]")


def _is_year_first(texts: list[str], dmy: Days, mdy: Days) -> bool:
    """24-01-31 is rare, so it must run steadily where the usual orders do not, or run ahead."""
    if len(texts) < 3 or not all(map(_is_short, texts)):
        return False
    ymd = _days(texts, "ymd")
    horizon = np.datetime64("today") + 366 * DAY
    if np.isnat(ymd).any() or ymd.max() > horizon or _unevenness(ymd) > _STEADY:
        return False
    return all(
        np.isnat(days).any()
        or days.max() > horizon
        or _unevenness(days) > _STEADY * _CLEARLY_WORSE
        or _usual_gap(days) > 300
        for days in (dmy, mdy)
    )


def _by_values(texts: list[str], dmy: Days, mdy: Days) -> tuple[Order | None, str]:
    only: dict[Order, list[str]] = {
        "dmy": [texts[i] for i in np.flatnonzero(~np.isnat(dmy) & np.isnat(mdy))],
        "mdy": [texts[i] for i in np.flatnonzero(np.isnat(dmy) & ~np.isnat(mdy))],
    }
    fewer, more = sorted(only, key=lambda order: len(only[order]))
    if not only[more]:
        return None, ""
    # A slip or two are rejected as rows. More means that the open dates may be of either order.
    if len(only[fewer]) * 5 > len(only[more]) or len(only[fewer]) > 3:
        raise Refusal(
            f"it mixes dates that are day first ({quoted(only['dmy'][0])}) and month first"
            f" ({quoted(only['mdy'][0])}); write them all one way"
        )
    return more, f"as {quoted(only[more][0])} shows"


def _by_spacing(columns: Sequence[Coded], pace: Pace) -> Order | None:
    orders: tuple[Order, Order] = ("dmy", "mdy")
    days = {order: [_days(column.texts, order) for column in columns] for order in orders}
    for order, other in (orders, orders[::-1]):
        if len(columns) == 2 and _backward(columns, days[order]) < _backward(columns, days[other]):
            return order
    firsts = {order: days[order][0] for order in orders}
    for order, other in (orders, orders[::-1]):
        uneven, other_uneven = _unevenness(firsts[order]), _unevenness(firsts[other])
        if uneven <= _STEADY and other_uneven >= _CLEARLY_WORSE * uneven:
            return order
    gaps = {order: _usual_gap(np.concatenate(days[order])) for order in orders}
    short, long = sorted(orders, key=lambda order: gaps[order])
    if gaps[short] == 1 and gaps[long] >= _SHORTEST_BILL_DAYS:
        if pace == "days":
            is_week = len(_gaps(firsts[short])) + 1 >= _FEWEST_DAYS
            dated = firsts[long][~np.isnat(firsts[long])]
            names_months = (dated == dated.astype("datetime64[M]")).all()  # by their first days
            return short if is_week and not names_months else None
        return {"hours": short, "bills": long, "unknown": None}[pace]
    return None


def _backward(columns: Sequence[Coded], days: list[Days]) -> int:
    """How many periods would end before they start."""
    return int((days[1][columns[1].codes] < days[0][columns[0].codes]).sum())


def _gaps(days: Days) -> np.ndarray:
    return np.diff(np.unique(days[~np.isnat(days)])) / DAY


def _usual_gap(days: Days) -> float:
    return float(np.median(gaps)) if len(gaps := _gaps(days)) else np.nan


def _unevenness(days: Days) -> float:
    """The longest gap over the usual one; NaN for too few dates to tell."""
    gaps = _gaps(days)
    return float(gaps.max() / np.median(gaps)) if len(gaps) >= 3 else np.nan
