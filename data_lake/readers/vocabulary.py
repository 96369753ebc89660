"""What a column's name says: its role, its unit and its fuel."""

import re
from dataclasses import dataclass
from functools import cached_property, lru_cache

from data_lake.readers import column_names as names
from gasclean_core.domain import units
from gasclean_core.domain.commodities import COMMODITIES
from gasclean_core.parse.text import fold, words_of

Multiple = tuple[str, float]  # a unit of ours, and how many of it

PER_DAY = re.compile(r"(?i)(?<=[a-z3³])/(d|day|j|jour|tag)\b")  # after a unit: GWh/d
FUEL_OF_UNIT = {"therms": "gas", "Dth": "gas", "gal": "water", "kgal": "water"}
MPH_PER = {"mph": 1.0, "km/h": 0.621371, "m/s": 2.236936, "0.1 m/s": 0.2236936, "knots": 1.150779}
# Among the columns of one role, the lowest rank is the best. Most come from `column_names.NAMES`.
MAPPED = -1  # a setting or a profile names the column
LOOSE = 2  # a column of use whose name has further words, such as those of a site
INFERRED = 9  # only its values or its place say what it is

_ROLES = [(role, rank) for role, each in names.NAMES.items() for rank in range(len(each))]
_ROLE = re.compile("|".join(f"(?P<{role}{n}>{names.NAMES[role][n]})" for role, n in _ROLES))
_LONGEST_NAME = 120
_CLOCK_WORDS = re.compile(r"\b(utc|gmt|lst|cet|local(e| standard)?)\b")
_DATE_FORMAT = re.compile(r"\b(dd|mm|tt|jj|yyyy)[-/.](mm|dd)[-/.](dd|[yja]{2,4})\b( hh:mm(:ss)?)?")
_SUFFIXES = {
    "temperature": r" (?:in )?(?:deg(?:rees?)? ?)?(c|f|k|celsius|fahrenheit|kelvin)$",
    "wind": r" (?:in )?(mph|mp h|kph|km ?h|m ?s|mps|kn|kts?|knots)$",
    "cost": r" (?:in )?(p|pence|cents?|usd|eur|euro|gbp|cad)$",
}
_SPEEDS = {"mph": "mph", "kph": "km/h", "kmh": "km/h", "ms": "m/s", "mps": "m/s"}
_TOO_SHORT_FOR_A_UNIT = frozenset({"dt", "th", "mc", "kl"})  # outside brackets
_EDGE_WORDS = f"{names.USE}|natural|in|of|daily|monthly|hourly"


@dataclass(eq=False)
class Heading:
    text: str
    role: str | None = None
    rank: int = 0
    unit: Multiple | None = None
    unit_text: str = ""  # the unit as the name spells it
    scale: str | None = None  # of temperature: C, F or K
    factor: float | None = None  # to mph, to whole money from pence, to Btu per ft3, or to m2
    fuel: str | None = None  # a commodity's name, or "other"
    in_utc: bool = False
    day_first: bool | None = None

    @cached_property
    def words(self) -> str:
        return words_of(self.text)

    @cached_property
    def label(self) -> str:
        """Whose use it is: `Town Hall` for `Town Hall gas use (therms)`, and "" for `Gas use`."""

        def without_unit(found: re.Match[str]) -> str:
            spelling = PER_DAY.sub("", found[1])
            spellings = (spelling, *spelling.split()[:1])
            return " " if any(map(units.parse_multiple, spellings)) else found[0]

        def is_filler(word: str) -> bool:
            is_unit = self.unit and units.parse_multiple(PER_DAY.sub("", word))
            is_fuel = self.fuel and fuel_of(word) == self.fuel
            return bool(is_unit or is_fuel or re.fullmatch(_EDGE_WORDS, fold(word)))

        text = re.sub(r"[(\[](.*?)[)\]]", without_unit, self.text)
        text = re.sub(rf"(?i)\b({names.USE})(?=\d\b)", r"\1 ", text)
        words = [word for word in re.finditer(r"[^\s_:,|-]+", text) if not is_filler(word[0])]
        return text[words[0].start() : words[-1].end()] if words else ""


def fuel_of(text: str) -> str | None:
    """The fuel that a name or a cell speaks of. `Gas and Electric` and `Water Tower` name none."""
    places = rf"\b((water|oil|steam|solar) ({names.PLACE})|(gas|electric) {names.STREET})\b"
    words = re.sub(places, "", words_of(text))
    found = [fuel for fuel, pattern in names.FUELS.items() if re.search(pattern, words)]
    return None if not found or ("gas" in found and len(found) > 1) else found[0]


def is_only_a_fuel(text: str) -> bool:
    others = [word for word in words_of(text).split() if not re.fullmatch(names.FUEL_FILLER, word)]
    return bool(others) and all(map(fuel_of, others))


def has_word(pattern: str, text: str) -> bool:
    return bool(re.search(rf"\b({pattern})\b", words_of(text)))


def is_other_figure(text: str) -> bool:
    """Whether a name speaks of money, weather, a forecast or a ratio, and so of nothing used."""
    if re.search("[$£€%]", text):
        return True
    return has_word(names.OTHER_FIGURE, PER_DAY.sub("", text)) and not names_a_place(text)


def names_a_place(text: str) -> bool:
    """`Wind Hill School` or `Water Tower (m3)`: the last word of a name says what it is."""
    name = _split_unit(text, words_of(text))[1]
    return bool(re.search(rf"\w ({names.PLACE})( \w{{1,2}})?$", name))


def names_a_total(text: str) -> bool:
    """`Grand total`, `Mill total` or `All sites`, as a row's label; but not `Total Fitness`."""
    leading = rf"{names.TOTAL} (for|of|all|{names.USE}|natural|{names.FUEL}|\d+)\b.*"
    return bool(
        re.fullmatch(rf"(.* )?{names.TOTAL}|{leading}|average|all( sites)?", words_of(text))
    )


def names_a_measure(text: str) -> bool:
    """`Usage (therms)`, `Cost`, `TMAX`: what a row's figure is, and not whose."""
    role, known = heading(text).role, f"{names.USE}|{names.FILLER}|{names.OTHER_FIGURE}"
    if role != "consumption" and not is_other_figure(text):
        return role in ("reading", "cost")
    words = words_of(text).split()
    return role == "cost" or all(
        re.fullmatch(known, word) or units.parse_multiple(word) or fuel_of(word) for word in words
    )


def units_in(text: str) -> Multiple | None:
    """The unit that a title or a label states: `Gas by site, 2024 (therms)`."""
    text = text[:_LONGEST_NAME]
    return units.parse_multiple(_split_unit(text, words_of(text))[0])


@lru_cache(maxsize=1 << 15)
def heading(text: str) -> Heading:
    """The result is shared between callers, so it must not be changed."""
    if len(text) > _LONGEST_NAME or not re.search(r"[^\W\d_]", text):
        return Heading(text)
    if figure := _account_figure(text):
        return figure
    pattern = _DATE_FORMAT.search(fold(text))
    plain = _DATE_FORMAT.sub("", fold(text)) or "date" if pattern else text
    plain = units.NET_BASIS.sub("", units.CONDITIONS.sub("", plain))
    words = " ".join(_CLOCK_WORDS.sub("", words_of(plain)).split())
    unit_text, name = _split_unit(plain, words)
    unit_text += " NCV" if unit_text and units.NET_BASIS.search(text) else ""
    unit = units.parse_multiple(unit_text)
    role, rank = _role(name)
    if unit and role not in ("reading", "opening_reading", "value"):
        role = None  # `Station (therms)` is a site's gas
    if role is None and (measured := _measured(text, words)):
        return measured
    if role is None and not re.search("[$£€%]", text):
        role, rank = _use(name, unit, text)
    fuel = fuel_of(text)
    if unit and fuel in COMMODITIES and unit[0] not in COMMODITIES[fuel].units:
        fuel = None  # `Water heating (kWh)`, `Electric Mill (therms)`
    found = Heading(text, role, rank, unit, unit_text, {"tmpf": "F", "tmpc": "C"}.get(name))
    found.fuel = fuel or FUEL_OF_UNIT.get(unit[0] if unit else "")
    found.in_utc = has_word("utc|gmt", text)
    found.day_first = pattern[1] != "mm" if pattern and pattern[1] != "yyyy" else None
    return found


def _account_figure(text: str) -> Heading | None:
    """`Floor area (sq ft)`, `Heat content (MJ/m3)`, or its unit alone: `btu_per_cubic_foot`."""
    words = " ".join(re.findall(r"[^\W_]+", fold(text)))
    if re.match(names.FLOOR_AREA, words_of(text)):
        return Heading(text, "floor_area", factor=units.parse_area_unit(text))
    if named := re.match(names.HEAT_CONTENT, words):
        return Heading(text, "heat_content", factor=units.parse_heat_unit(words[named.end() :]))
    size = units.parse_heat_unit(words) if " per " in words else None
    return Heading(text, "heat_content", 1, factor=size) if size else None


def _role(name: str) -> tuple[str | None, int]:
    found = _ROLE.fullmatch(name.replace(" ", ""))
    return (
        (found.lastgroup[:-1], int(found.lastgroup[-1])) if found and found.lastgroup else (None, 0)
    )


def _measured(text: str, words: str) -> Heading | None:
    """A temperature, wind or cost whose name ends in its unit."""
    for kind, suffix in _SUFFIXES.items():
        found = re.search(suffix, words)
        role, rank = _role(words[: found.start()]) if found else (None, 0)
        if not found or not role or kind not in role:
            continue
        if kind == "temperature":
            return Heading(text, role, rank, scale=found[1][0].upper())
        if kind == "wind":
            speed = _SPEEDS.get(found[1].replace(" ", ""), "knots")
            return Heading(text, role, rank, factor=MPH_PER[speed])
        factor = 0.01 if found[1] in ("p", "pence", "cent", "cents") else None
        return Heading(text, role, rank, factor=factor, fuel=fuel_of(text))
    return None


def _split_unit(text: str, words: str) -> tuple[str, str]:
    """The unit in a name, and the name without it."""
    for part in re.findall(r"[(\[](.*?(?:\(n\))?)[)\]]", text):
        if units.parse_multiple(part):
            return part, words_of(re.sub(r"[(\[]" + re.escape(part) + r"[)\]]+", " ", text))
    parts = words.split()
    for size in (4, 3, 2, 1):
        for at in range(len(parts) - size + 1):
            spelling = "".join(parts[at : at + size])
            if spelling not in _TOO_SHORT_FOR_A_UNIT and units.parse_multiple(spelling):
                return spelling, re.sub(r" (in|en)$", "", " ".join(parts[:at] + parts[at + size :]))
    return "", words


def _use(name: str, unit: Multiple | None, text: str) -> tuple[str | None, int]:
    """Whether this is a column of use, of whatever fuel: `Gas Usage (Therms)`, `Water`, `kWh`."""
    parts = name.split()
    says_use = unit or any(re.fullmatch(names.USE, part) for part in parts)
    unknown = [part for part in parts if not re.fullmatch(f"{names.USE}|{names.FILLER}", part)]
    fuels = [part for part in unknown if re.fullmatch(names.FUEL, part)]
    if unknown == fuels and (says_use or fuels):
        return "consumption", 0 if fold(text) == "consumption" else 1
    is_other = any(re.fullmatch(names.NOT_USE, p) or units.parse_multiple(p) for p in unknown)
    return ("consumption", LOOSE) if says_use and not is_other else (None, 0)
