"""What a column's name says: its role, its unit and its fuel."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from data_lake.readers import column_names
from gasclean_core.domain.units import parse_area_unit, parse_heat_unit, parse_multiple
from gasclean_core.parse.text import fold, words_of

Fuel = Literal["gas", "other"]
Multiple = tuple[str, float]  # a unit of ours, and how many of it

GAS_ONLY_UNITS = frozenset({"therms", "Dth"})
PER_DAY = re.compile(r"(?i)(?<=[a-z3³])/(d|day|j|jour|tag)\b")  # after a unit: GWh/d
LOOSE = 2  # the rank of a column of use that has words we do not know

_ROLES = [
    (role, rank, re.compile(pattern))
    for role, patterns in column_names.NAMES.items()
    for rank, pattern in enumerate(patterns)
]
_LONGEST_NAME = 120
_CLOCK_WORDS = re.compile(r"\b(utc|gmt|lst|cet|local(e| standard)?)\b")
_DATE_FORMAT = re.compile(r"\b(dd|mm|tt|jj|yyyy)[-/.](mm|dd)[-/.](dd|[yja]{2,4})\b( hh:mm(:ss)?)?")
# The temperature and the calorific value at which an amount of gas is stated: kWh PCS 25°C.
_CONDITIONS = re.compile(
    r"(?i)(?<=[h3³j])(?: pcs)? (?:pc[si]|[gn]cv|hhv|(?:at |@ ?)?(?:0|15|20|25) ?°c)\b"
)
_SCALE = re.compile(r" (?:in )?(?:deg(?:rees?)? ?)?(c|f|k|celsius|fahrenheit|kelvin)$")
_SPEED = re.compile(r" (?:in )?(mph|mp h|kph|km ?h|m ?s|mps|kn|kts?|knots)$")
_MONEY = re.compile(r" (?:in )?(p|pence|cents?|usd|eur|euro|gbp|cad)$")
_MPH_PER = {"mph": 1.0, "kph": 0.621371, "kmh": 0.621371, "ms": 2.236936, "mps": 2.236936}
MPH_PER_KNOT = 1.150779
MPH_PER_KPH, MPH_PER_MPS = _MPH_PER["kph"], _MPH_PER["mps"]
_TOTAL_ROW = re.compile(
    rf"(.* )?{column_names.TOTAL}|{column_names.TOTAL} (for|of|all|gas|use|usage|\d+)\b.*"
    r"|average|all( sites)?"
)
_MAY_HAVE_A_UNIT = ("reading", "opening_reading", "value")
_TOO_SHORT_FOR_A_UNIT = frozenset({"dt", "th", "mc"})  # outside brackets


@dataclass(frozen=True)
class Heading:
    text: str
    role: str | None = None
    rank: int = 0  # among columns of one role, the lowest is the best
    unit: Multiple | None = None
    scale: str | None = None  # of temperature: C, F or K
    factor: float | None = (
        None  # to mph, to whole money from pence, to Btu per cubic foot, or to m2
    )
    fuel: Fuel | None = None
    in_utc: bool = False
    day_first: bool | None = None
    unit_text: str = ""  # the unit as the name spells it
    # One of several columns of gas: a `part` adds to the others, and a `series` is an account.
    among: Literal["part", "series"] | None = None
    is_inferred: bool = False  # it is the gas by its values or its place, not by its name

    @property
    def words(self) -> str:
        return words_of(self.text)


def fuel_of(text: str) -> Fuel | None:
    """The fuel that a name or a cell speaks of; None for neither or both."""
    words = words_of(text)
    gas, other = re.search(column_names.GAS, words), re.search(column_names.OTHER_FUELS, words)
    return None if bool(gas) == bool(other) else "gas" if gas else "other"


def has_word(pattern: str, text: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in words_of(text).split())


def is_other_figure(text: str) -> bool:
    """Whether a name speaks of money, weather, a forecast or a ratio, and so of no gas used."""
    if any(sign in text for sign in "$£€%"):
        return True
    return has_word(column_names.OTHER_FIGURE, PER_DAY.sub("", text)) and not names_a_place(text)


def names_a_place(text: str) -> bool:
    """`Wind Hill School` or `Water Tower (m3)`: the last word of a name says what it is."""
    name = _split_unit(text, words_of(text))[1]
    return bool(re.search(rf"\w ({column_names.PLACE})( \w{{1,2}})?$", name))


def names_a_total(text: str) -> bool:
    """`Grand total`, `Mill total` or `All sites`, as a row's label; but not `Total Fitness`."""
    return bool(_TOTAL_ROW.fullmatch(words_of(text)))


def units_in(text: str) -> Multiple | None:
    """The unit of gas that a title or a label states: `Gas by site, 2024 (therms)`."""
    text = text[:_LONGEST_NAME]
    return parse_multiple(_split_unit(text, words_of(text))[0])


def is_only_a_fuel(text: str) -> bool:
    return all(
        fuel_of(word) or re.fullmatch(column_names.FUEL_FILLER, word)
        for word in words_of(text).split()
    )


@lru_cache(maxsize=4096)
def heading(text: str) -> Heading:
    if len(text) > _LONGEST_NAME or not re.search(r"[^\W\d_]", text):
        return Heading(text)
    if figure := _heat_content(text) or _floor_area(text):
        return figure
    pattern = _DATE_FORMAT.search(fold(text))
    plain = _DATE_FORMAT.sub("", fold(text)) or "date" if pattern else text
    plain = _CONDITIONS.sub("", plain)
    words = " ".join(_CLOCK_WORDS.sub("", words_of(plain)).split())
    unit_text, name = _split_unit(plain, words)
    unit = parse_multiple(unit_text)
    role, rank = _role(name, unit)
    if role is None and (measured := _measured(text, words)):
        return measured
    is_money = bool(re.search("[$£€]", text))
    if role is None and not is_money:
        role, rank = _use(name, unit, text)
    return Heading(
        text,
        role,
        rank,
        unit,
        scale={"tmpf": "F", "tmpc": "C"}.get(name),
        fuel=fuel_of(text) or ("gas" if unit and unit[0] in GAS_ONLY_UNITS else None),
        in_utc=bool(re.search(r"\b(utc|gmt)\b", words_of(text))),
        unit_text=unit_text,
        day_first=pattern[1] != "mm" if pattern and pattern[1] != "yyyy" else None,
    )


def _heat_content(text: str) -> Heading | None:
    """`Heat content (MJ/m3)`, or the unit alone: `btu_per_cubic_foot`."""
    words = " ".join(re.findall(r"[^\W_]+", fold(text)))
    if named := re.match(column_names.HEAT_CONTENT, words):
        return Heading(text, "heat_content", factor=parse_heat_unit(words[named.end() :]))
    size = parse_heat_unit(words) if " per " in words else None
    return Heading(text, "heat_content", 1, factor=size) if size else None


def _floor_area(text: str) -> Heading | None:
    """`floor_area_m2` or `Gross Floor Area (sq ft)`."""
    if not re.match(column_names.FLOOR_AREA, words_of(text)):
        return None
    return Heading(text, "floor_area", factor=parse_area_unit(text))


def _role(name: str, unit: Multiple | None = None) -> tuple[str | None, int]:
    squeezed = name.replace(" ", "")
    for role, rank, pattern in _ROLES:
        if pattern.fullmatch(squeezed) and (not unit or role in _MAY_HAVE_A_UNIT):
            return role, rank
    return None, 0


def _measured(text: str, words: str) -> Heading | None:
    """A temperature, wind or cost whose name ends in its unit."""
    for kind, suffix in (("temperature", _SCALE), ("wind", _SPEED), ("cost", _MONEY)):
        found = suffix.search(words)
        role, rank = _role(words[: found.start()]) if found else (None, 0)
        if not found or not role or kind not in role:
            continue
        if kind == "temperature":
            return Heading(text, role, rank, scale=found[1][0].upper())
        if kind == "wind":
            return Heading(
                text, role, rank, factor=_MPH_PER.get(found[1].replace(" ", ""), MPH_PER_KNOT)
            )
        factor = 0.01 if found[1] in ("p", "pence", "cent", "cents") else None
        return Heading(text, role, rank, factor=factor, fuel=fuel_of(text))
    return None


def _split_unit(text: str, words: str) -> tuple[str, str]:
    """The unit of gas in a name, and the name without it."""
    for part in re.findall(r"[(\[](.*?)[)\]]", text):
        if parse_multiple(part):
            return part, words_of(re.sub(r"[(\[]" + re.escape(part) + r"[)\]]+", " ", text))
    parts = words.split()
    for size in (4, 3, 2, 1):
        for at in range(len(parts) - size + 1):
            spelling = "".join(parts[at : at + size])
            if spelling not in _TOO_SHORT_FOR_A_UNIT and parse_multiple(spelling):
                return spelling, re.sub(r" (in|en)$", "", " ".join(parts[:at] + parts[at + size :]))
    return "", words


def _use(name: str, unit: Multiple | None, text: str) -> tuple[str | None, int]:
    """Whether this is a column of use, of whatever fuel: `Gas Usage (Therms)`, `Gas`, `kWh`."""
    parts = re.sub(r"(?<=[a-z])1$", "", name).split()
    says_use = any(re.fullmatch(column_names.USE, part) for part in parts)
    if not (says_use or unit or re.search(column_names.GAS + r"\b", name)):
        return None, 0
    unknown = [p for p in parts if not re.fullmatch(f"{column_names.USE}|{column_names.FILLER}", p)]
    if not unknown:
        return "consumption", 0 if fold(text) == "consumption" else 1
    is_other = any(re.fullmatch(column_names.NOT_USE, p) or parse_multiple(p) for p in unknown)
    if is_other or "%" in text or not (says_use or unit):
        return None, 0
    return "consumption", LOOSE
