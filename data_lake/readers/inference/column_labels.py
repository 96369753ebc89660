"""What is left of a column's name without its unit and its words for gas: whose gas it is."""

import re

from data_lake.readers import column_names
from data_lake.readers.vocabulary import PER_DAY, Heading, has_word, is_other_figure, names_a_place
from gasclean_core.domain.units import parse_multiple
from gasclean_core.parse.text import fold, words_of

_EDGE_WORDS = f"{column_names.USE}|natural|ga[sz]|in|of|daily|monthly|hourly"
_ID = re.compile(r"(^| )(id|no|nr|number|code|ref|zip|postcode|year|week)$")
# Beside a unit, these make a multiple that we cannot be sure of, a rate, or another period's gas.
_NOT_AT_FACE_VALUE = re.compile(
    r"\b(x ?\d+|10{3,}s?|0{3}s?|(last|prior|previous|this) year)\b"
    r"|(m3|wh|cf|therms?|btu|[gm]j) (h|hr|hour)\b"
)
_BLOCK = re.compile(
    rf"{column_names.BLOCK} ?\w{{1,3}}|(first|next|over|above) \d+|remaining|remainder"
    r"|((over|above|non) )?baseline|excess|((on|off|non) ?)?peak|shoulder|winter|summer"
)


def label_of(column: Heading) -> str:
    """`Town Hall` for `Town Hall gas use (therms)`, and "" for `Gas use (therms)`."""

    def without_unit(found: re.Match[str]) -> str:
        words = PER_DAY.sub("", found[1]).split()
        return " " if parse_multiple(found[1]) or (words and parse_multiple(words[0])) else found[0]

    def is_filler(word: str) -> bool:
        is_unit = column.unit is not None and parse_multiple(PER_DAY.sub("", word)) == column.unit
        return is_unit or bool(re.fullmatch(_EDGE_WORDS, fold(word)))

    text = re.sub(r"[(\[](.*?)[)\]]", without_unit, column.text)
    text = re.sub(rf"(?i)\b({column_names.USE})(?=\d\b)", r"\1 ", text)
    words = [word for word in re.finditer(r"[^\s_:,|-]+", text) if not is_filler(word[0])]
    return text[words[0].start() : words[-1].end()] if words else ""


def is_not_gas(column: Heading) -> bool:
    """By its name alone: money, weather, an id, or a unit that is not to be taken as written."""
    is_numbered = re.fullmatch(r"([a-z]{2,} )+\d+", words_of(label_of(column)))  # Building 1000
    is_scaled = bool(column.unit and not is_numbered and _NOT_AT_FACE_VALUE.search(column.words))
    return is_scaled or is_other_figure(column.text) or bool(_ID.search(column.words))


def is_site(column: Heading) -> bool:
    return names_a_place(column.text)


def is_total(column: Heading) -> bool:
    return has_word(column_names.TOTAL, column.text) or words_of(label_of(column)) in (
        "all",
        "all sites",
    )


def is_block(column: Heading) -> bool:
    """`Tier 1 (therms)` or `usage_2_mj`, but not `Meter 2` or an account that is called `2`."""
    label = words_of(label_of(column))
    is_numbered = re.fullmatch(r"\d", label) and has_word(
        column_names.USE, re.sub(r"\d", " ", column.text)
    )
    return bool(is_numbered or _BLOCK.fullmatch(label))


def says_use(column: Heading) -> bool:
    if column.unit or is_block(column):
        return True
    return has_word(f"{column_names.USE}|ga[sz]", column.text) and not is_site(column)


def may_say_use(column: Heading) -> bool:
    return has_word(column_names.MAYBE_USE, column.text)


def without_version(column: Heading) -> str:
    """The label, less the words that tell two measurements of one gas apart."""
    words = words_of(label_of(column)).split()
    return " ".join(word for word in words if not re.fullmatch(column_names.VERSION, word))
