"""Units of energy and volume: their spellings, and the factors between them."""

import re
import unicodedata
from functools import lru_cache
from typing import Protocol

UNKNOWN = "unknown"

_BTU_PER_KWH = 3.6e6 / 1055.05585262  # the International Table Btu, in joules
_KBTU_PER_KCAL = 4.1868 / 1055.05585262
_BTU = {
    "therms": 1e5,
    "Dth": 1e6,
    "MMBtu": 1e6,
    "kBtu": 1e3,
    "kWh": _BTU_PER_KWH,
    "MWh": _BTU_PER_KWH * 1e3,
    "GJ": _BTU_PER_KWH * 1e3 / 3.6,
}
_US_GALLON = 231 / 12**3  # in cubic feet
_CUBIC_FEET = {
    "CCF": 100.0,
    "MCF": 1000.0,
    "ft3": 1.0,
    "m3": 1 / 0.3048**3,
    "gal": _US_GALLON,
    "kgal": 1000 * _US_GALLON,
}
NAMES = (*_BTU, *_CUBIC_FEET)
VOLUMES = frozenset(_CUBIC_FEET)

# Our cubic metre is the standard one, at 15 C. A normal one is measured at 0 C and holds more gas.
STANDARD_PER_NORMAL_M3 = round(288.15 / 273.15, 4)
# Our energy is gross. A net figure leaves out the heat in the steam that burning gas makes.
GROSS_PER_NET = 1.108  # for natural gas
NET_BASIS = re.compile(r"(?i)(?<![a-z])(pci|ncv|lhv|net calorific|lower heating)(?![a-z])")
# The basis and the temperature at which an amount is stated, after its unit: kWh PCS 25°C.
CONDITIONS = re.compile(
    r"(?i)(?<=[h3³ju])(?:[ _]\(?(?:pc[si]|[gn]cv|[hl]hv|(?:at |@ ?)?(?:0|15|20|25) ?°c)\b)+"
)

# Spellings are matched in lower case, with only their letters and digits.
_FEET = r"(standard)?(cubic|cu)(feet|foot|ft)"
# In Europe and in world statistics this M is a million. In the Americas and India it may be the
# Roman thousand, so readers check the size of the values.
MILLION_OR_THOUSAND_M3 = r"ms?cm"
_SPELLINGS = {
    ("therms", 1.0): r"therms?|thms?|th|thrms?|ustherms?",
    ("Dth", 1.0): r"dths?|dt|dkt|de[ck]atherms?",
    ("MMBtu", 1.0): r"mmbtus?|millionbtus?",
    ("kBtu", 1.0): r"kbtus?|thousandbtus?|kilobtus?",
    ("kWh", 1.0): r"kwhs?|kwhrs?|kilowatt(hours?|stunden?|heures?|uur)|thousandwatthours",
    ("MWh", 1.0): r"mwhs?|megawatt(hours?|stunden?|heures?|uur)|millionwatthours",
    ("GJ", 1.0): r"gjs?|gigajoules?|billionjoules",
    ("CCF", 1.0): rf"ccfs?|hcf|(hundreds?(of)?|100)({_FEET}|cf|ft3)",
    ("MCF", 1.0): rf"mcfs?|kcf|mscf|(thousands?(of)?|1000)({_FEET}|cf|ft3)",
    ("ft3", 1.0): rf"ft3|cf|scf|cft|{_FEET}",
    ("m3", 1.0): (
        r"s?m3|m3s|cbm|scm|(standard)?(cubic|cu)m(eters?|etres?)?"
        r"|kubikmeter|kubiekemeters?|kuub|metres?cubes?|s?mc|metricubi|metroscubicos"
    ),
    ("gal", 1.0): r"(us)?gal(lon)?s?",
    ("kgal", 1.0): r"kgals?|(thousands?(of)?|1000)(us)?gal(lon)?s?",
    # Multiples that are no unit of ours.
    ("m3", STANDARD_PER_NORMAL_M3): r"nm3|m3n|ncm|normalcubicm(eters?|etres?)|normkubikmeter",
    ("m3", 1e3 * STANDARD_PER_NORMAL_M3): r"(1000|k)nm3",
    ("m3", 1e6 * STANDARD_PER_NORMAL_M3): r"mionm3",
    ("m3", 4.54609e-3): r"(uk|imp(erial)?)gal(lon)?s?|gal(lon)?s?uk",
    ("m3", 4.54609): r"kgaluk",
    ("gal", 100.0): r"cgal",
    ("kBtu", 1e-3): r"btus?",
    ("kWh", 1e-3): r"wh|watthours?",
    ("MWh", 1e3): r"gwh|gigawatthours?",
    ("GJ", 1e-3): r"mj|megajoules?",
    ("MWh", 1e6): r"twh|terawatthours?",
    ("GJ", 1e3): r"tj|terajoules?",
    ("GJ", 1e6): r"pj|petajoules?",
    ("MCF", 1e6): r"bcf|bscf",
    ("MCF", 1e3): rf"mmcf|mmscf|millions?(of)?{_FEET}",
    ("m3", 1e-3): r"dm3|liters?|litres?",
    (
        "m3",
        1e3,
    ): r"e3m3|103m3|(1000|k)sm3|kl|kilolit(er|re)s?|1000(m3|cubicmeters|cubicmetres)|dam3",
    ("m3", 1e6): rf"e6m3|106m3|mms?cm|mios?m3|{MILLION_OR_THOUSAND_M3}",
    ("m3", 1e9): r"bs?cm",
}
_SPELLING = re.compile(
    "|".join(f"(?P<_{at}>{each})" for at, each in enumerate(_SPELLINGS.values()))
)
_COUNTS = {
    "hundreds?": 1e2,
    "thousands?|miles|milliers|tausend|tsd|duizend|migliaia": 1e3,
    "millions?|millones|millionen|miljoen|milioni": 1e6,
    "billions?": 1e9,
}


class HeatContent(Protocol):
    """Whatever states the energy in a volume of gas, such as the `[wrangle]` settings."""

    @property
    def btu_per_cubic_foot(self) -> float: ...


@lru_cache(maxsize=4096)
def parse_multiple(text: str) -> tuple[str, float] | None:
    """The unit that `text` names and how many of it: `MJ` is ("GJ", 0.001).

    Words in brackets outrank the letters before them, because Portfolio Manager's
    `MCF (million cubic feet)` is not the trade's MCF. A bare `MBtu` is a thousand Btu to some
    and a million to others, so it is not guessed.
    """
    plain = unicodedata.normalize("NFKD", CONDITIONS.sub("", text)).lower()
    plain = re.sub(r"\((n|uk)\)", r"\1", plain)  # m3(n), Gallons (UK)
    parts = (*re.findall(r"\((.*?)\)", plain), plain.partition("(")[0])
    found = next(filter(None, (_spelt(re.sub(r"[^a-z0-9]", "", part)) for part in parts)), None)
    if found and found[0] in _BTU and NET_BASIS.search(text):
        return found[0], found[1] * GROSS_PER_NET
    return found


def _spelt(word: str) -> tuple[str, float] | None:
    if found := _SPELLING.fullmatch(word):
        return list(_SPELLINGS)[int(str(found.lastgroup)[1:])]
    for pattern, count in _COUNTS.items():
        counted = re.fullmatch(rf"(?:{pattern})(?:of|d[ei])?(.{{1,24}})", word)
        if counted and (unit := _spelt(counted[1])):
            return unit[0], unit[1] * count
    return None


def parse_unit(text: str) -> str | None:
    """The name of the unit that `text` spells, or None if it is not exactly one of ours."""
    multiple = parse_multiple(text)
    return multiple[0] if multiple and multiple[1] == 1 else None


def parse_heat_unit(text: str) -> float | None:
    """The Btu per cubic foot in one of a unit of heat content: `MJ/m3`, `therms per CCF`."""
    words = re.findall(r"[a-z0-9]+", unicodedata.normalize("NFKD", text).lower())
    words = [word for word in words if word not in ("per", "in")]
    for at in range(1, len(words)):
        above, below = "".join(words[:at]), "".join(words[at:])
        energy = ("kBtu", _KBTU_PER_KCAL) if above == "kcal" else parse_multiple(above)
        volume = parse_multiple(below)
        if energy and volume and energy[0] in _BTU and volume[0] in _CUBIC_FEET:
            return _BTU[energy[0]] * energy[1] / (_CUBIC_FEET[volume[0]] * volume[1])
    return None


def parse_area_unit(text: str) -> float | None:
    """The square metres in the unit of area that `text` ends with: `Floor area (sq ft)`."""
    word = re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKD", text).lower())
    if re.search(r"(m2|(sq|square)m(eters?|etres?)?)$", word):
        return 1.0
    return 0.3048**2 if re.search(r"(ft2|sf|(sq|square)(ft|feet|foot))$", word) else None


def factor(source: str, target: str, settings: HeatContent) -> float:
    """How many of `target` make one of `source`; 1 if either is unknown."""
    if source == target or source not in NAMES or target not in NAMES:
        return 1.0
    for sizes in (_BTU, _CUBIC_FEET):
        if source in sizes and target in sizes:
            return sizes[source] / sizes[target]
    return _btu(source, settings) / _btu(target, settings)


def _btu(unit: str, settings: HeatContent) -> float:
    return _BTU[unit] if unit in _BTU else _CUBIC_FEET[unit] * settings.btu_per_cubic_foot
