"""A cell's text, made ready to compare."""

import re
import unicodedata
from functools import lru_cache

_NOISE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\ufeff]")
_WRAPPED = re.compile(r'=?"([^"]*)"')  # ="007" keeps a spreadsheet from dropping the zeros
_MISSING = frozenset(
    {"", "-", "--", "---", "\u2013", "\u2014", ".", "?", "*", "m", "na", "n/a", "n.a.", "#n/a"}
    | {"#n/b", "#nv", "<na>", "nan", "nat", "null", "none", "nil", "\\n", "missing", "no data"}
    | {"not available", "nvt", "n.v.t.", "k.a.", "n/d", "nd", "unavailable", "unknown"}
)


def tidy(text: str) -> str:
    """A cell without the padding, wrapping and invisible characters that tools leave."""
    text = " ".join(_NOISE.sub("", text).split())
    if wrapped := _WRAPPED.fullmatch(text):
        text = wrapped[1].strip()
    return unicodedata.normalize("NFC", text)


def fold(text: str) -> str:
    """Lower case, without accents."""
    if text.isascii():
        return text.lower()
    parts = unicodedata.normalize("NFKD", text.casefold())
    return "".join(part for part in parts if not unicodedata.combining(part))


@lru_cache(maxsize=1 << 15)
def words_of(text: str) -> str:
    """`energyConsumption (m³)` is `energy consumption m3`."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)
    return " ".join(re.findall(r"[^\W_]+", fold(spaced)))


def is_missing(text: str) -> bool:
    return text.casefold() in _MISSING
