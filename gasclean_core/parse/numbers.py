"""Numbers as people write them: 1,234.5 or 1.234,5, $12, (7), 7-, 12 therms, n/a."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from gasclean_core.parse.refusal import Refusal, quoted
from gasclean_core.parse.text import is_missing, tidy

# Searches one block of a column for a pattern: how many cells match, and the first that does.
Search = Callable[[str], tuple[int, str | None]]

MAX_NUMBER = 1e15  # beyond this a float no longer holds whole numbers exactly

_CURRENCY = re.compile(r"(?:us|ca?|au?)?[$£€¥]|usd|eur|gbp|cad|chf", re.IGNORECASE)
_NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?(?P<digits>[.,]?\d+(?:[.,' ]\d+)*\.?)(?P<power>[eE][-+]?\d+)?"
    r" ?(?P<minus>-|CR)?(?P<word>(?:[^\W\d_]|[°*]).*)?",
)
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' ])(?:\d{2,3}\1)*\d{3}")
_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"})

_AMBIGUOUS = r"^[^\d.,]*[1-9]\d{0,2}[.,]\d{3}($|[^\d.,eE][^.,]*$)"
_ENOUGH_VOTES = 100


@dataclass(frozen=True)
class Habits:
    """What a file's layout suggests about a mark that its numbers leave open."""

    delimiter: str | None
    continental: bool  # the header is in a language that writes a decimal comma
    dotted_dates: bool = False  # so do most countries that write 31.01.2024


def parse_number(text: str, decimal: str) -> tuple[float, str] | None:
    """The number and any word after it; NaN if missing, None if unreadable.

    `decimal` settles only 1.234 and 1,234. Every other form has one reading.
    """
    text = tidy(unicodedata.normalize("NFKC", text)).translate(_SIGNS).lstrip("'")
    bare = _CURRENCY.sub("", text).strip()
    if is_missing(text) or is_missing(bare):
        return np.nan, ""
    bracketed = bare.startswith("(") and bare.endswith(")")
    found = _NUMBER.fullmatch(bare[1:-1].strip() if bracketed else bare)
    digits = _plain_digits(found["digits"], decimal) if found else None
    if not found or digits is None:
        return None
    value = float(digits + (found["power"] or ""))
    negative = bracketed or found["sign"] == "-" or found["minus"]
    return -value if negative else value, found["word"] or ""


def currency_in(text: str) -> str:
    """`EUR` for `12 eur` or `Cost (€)`. A dollar sign is left as it is: many countries use it."""
    found = re.search(rf"(?i)(?<![a-z])({_CURRENCY.pattern})(?![a-z])", text)
    sign = found[0].upper() if found else ""
    return {"€": "EUR", "£": "GBP", "US$": "USD"}.get(sign, sign)


def _plain_digits(digits: str, decimal: str) -> str | None:
    last = max(digits.rfind("."), digits.rfind(","))
    only_groups = _GROUPED.fullmatch(digits) and digits.count(decimal) != 1
    whole, fraction = (
        (digits, "") if last < 0 or only_groups else (digits[:last], digits[last + 1 :])
    )
    if not only_groups and last >= 0 and digits[last] in whole:
        return None
    if not re.fullmatch(r"\d*", whole) and not _GROUPED.fullmatch(whole):
        return None
    return re.sub(r"\D", "", whole) + "." + re.sub(r"\D", "", fraction)


def decimal_mark(
    name: str, column: Sequence[Search], others: Iterable[Sequence[Search]], habits: Habits
) -> tuple[str, str | None]:
    """A column's decimal mark, and a note if it was assumed. Refuses where 1.234 stays open.

    The evidence is the column's other numbers, then those of the other columns, then custom.
    """
    points, commas = _votes([column])
    if bool(points) != bool(commas):
        return "." if points else ",", None
    example = _first_match(column, _AMBIGUOUS)
    if example is None:
        return ".", None
    if not points:
        points, commas = _votes(others)
    has_whole = _first_match(column, r"^\D*[1-9]\d{0,2}\D*$") is not None
    if max(points, commas) > 10 * min(points, commas):
        mark: str | None = "." if points > commas else ","
    else:
        mark = None if points else _customary_mark("," in example, has_whole, habits)
    if mark is None:
        raise Refusal(
            f"{quoted(example)} in column {quoted(name)} may have a decimal mark or a thousands"
            ' separator; set input.decimal to "." or ","',
            decimal="," if ("," in example) != has_whole else ".",  # 987 hints at thousands
        )
    value = (parse_number(example, mark) or (np.nan,))[0]
    is_plain = mark == "." and "," not in example and habits.delimiter == ","
    return mark, None if is_plain else f"{quoted(example)} read as {value:g} (input.decimal)"


def _customary_mark(is_comma: bool, has_whole: bool, habits: Habits) -> str | None:
    """Whole numbers such as 987 beside 1.234 hint at thousands; custom must agree, or we ask."""
    if not is_comma:
        if habits.delimiter == ",":
            return "."
        may_group = habits.delimiter == ";" and (has_whole or habits.dotted_dates)
        return None if habits.continental or may_group else "."
    if habits.continental:
        return ","
    if habits.delimiter == ";":
        return None if has_whole else ","
    return "." if has_whole or habits.delimiter == "," else None


def _votes(columns: Iterable[Sequence[Search]]) -> tuple[int, int]:
    """How many cells can only have a decimal point, and how many only a decimal comma."""
    votes = {".": 0, ",": 0}
    for search in (search for column in columns for search in column):
        for mark, other in (".,", ",."):
            decisive = (
                rf"[{mark}](\d\d?|\d{{4,}})($|[^\d.,])|(^|[^\d.,])(0|\d{{4,}})?[{mark}]\d"
                rf"|[{other}]\d{{3}}[.,]\d"
            )
            votes[mark] += search(decisive)[0]
        if max(votes.values()) >= _ENOUGH_VOTES:
            break
    return votes["."], votes[","]


def _first_match(column: Sequence[Search], pattern: str) -> str | None:
    return next((first.strip() for search in column if (first := search(pattern)[1])), None)


def searchable(texts: Sequence[str]) -> list[Search]:
    """A column that is held as Python strings, as `decimal_mark` takes it."""
    return [partial(_search, texts)]


def _search(texts: Sequence[str], pattern: str) -> tuple[int, str | None]:
    found = list(filter(re.compile(pattern).search, texts))
    return len(found), found[0] if found else None
