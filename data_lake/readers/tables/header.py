"""Which column of a header has which role, and so what kind of table it heads."""

import re
from collections.abc import Sequence
from dataclasses import fields

from data_lake.readers import column_names, vocabulary
from data_lake.readers.profiles import Options, name_key, name_pattern
from data_lake.readers.tables.column import Column
from data_lake.readers.vocabulary import INFERRED, LOOSE, MAPPED, Heading
from gasclean_core.domain.units import parse_area_unit, parse_heat_unit
from gasclean_core.parse.text import tidy

SLOT = re.compile(r"\s*(\d\d?:\d\d(:00)?|HH? ?\d\d?)\s*")  # a column for a time of day
DATE_ROLES = ("date", "read_date", "bill_date", "start", "end", "span", "month")
TIME_ROLES = (*DATE_ROLES, "time", "start_time", "end_time", "year")
TEMPERATURE_ROLES = ("temperature", "temperature_max", "temperature_min", "hourly_temperature")
USE_ROLES = ("consumption", "reading", "value", "part", "export", "series")
PROFILE_TEXTS = ("name", "station", "unit", "timezone", "country", "group", "parent")
_PROFILE_NUMBERS = ("latitude", "longitude", "heat_content", "floor_area")
EVERY_COLUMN = "*"  # as the name of the `series` columns
# Roles in the settings that stand for a role of ours and a fact about the column.
_ALIASES: dict[str, dict[str, object]] = {
    "ignore": {"text": "", "unit": None, "fuel": None},
    "timestamp": {"role": "date"},
    "temperature_c": {"role": "temperature", "scale": "C"},
    "temperature_f": {"role": "temperature", "scale": "F"},
    "wind_mph": {"role": "wind", "factor": 1.0},
    "wind_kph": {"role": "wind", "factor": vocabulary.MPH_PER["km/h"]},
}


class Header:
    columns: list[Column]

    def all(self, *roles: str | None) -> list[Column]:
        """The columns with any of those roles, the best first."""
        return sorted((each for each in self.columns if each.role in roles), key=lambda e: e.rank)

    def best(self, *roles: str) -> Column | None:
        """The best column of the first of those roles that has one."""
        return next((found[0] for role in roles if (found := self.all(role))), None)

    def has(self, *roles: str) -> bool:
        return any(each.role in roles for each in self.columns)

    def mapped(self, *roles: str) -> list[Column]:
        return [each for each in self.all(*roles) if each.rank == MAPPED]

    def named(self, pattern: str) -> Column | None:
        """The first column whose words match."""
        return next((each for each in self.columns if re.fullmatch(pattern, each.words)), None)

    def setting_name(self, column: Column) -> str:
        """What a setting must call a column: its name, or its place if that is blank or shared."""
        is_own = column.text and sum(each.words == column.words for each in self.columns) == 1
        return column.text if is_own else f"column {column.index + 1}"

    @property
    def slots(self) -> list[Column]:
        """The columns that are the hours, half hours or quarter hours of a day, if any are."""
        found = [each for each in self.columns if SLOT.fullmatch(each.text)]
        return found if len(found) in (24, 48, 96) else []

    @property
    def is_plain_daily(self) -> bool:
        return {"date", "consumption"} <= {each.words for each in self.columns}

    @property
    def continental(self) -> bool:
        return bool(re.search(column_names.CONTINENTAL, "|".join(e.words for e in self.columns)))

    @property
    def family(self) -> str | None:
        """What kind of table this heads, if it is a header at all."""
        figures = self.all(*USE_ROLES)
        is_list = self.has("account") and not figures
        if is_list and self.has("project") and self.has("started", "start", "date"):
            return "projects"
        if not self.has(*TIME_ROLES):
            is_alone = [each.words for each in self.columns if each.text] == ["account"]
            has_facts = is_alone or self.has(*PROFILE_TEXTS, *_PROFILE_NUMBERS)
            return "accounts" if is_list and has_facts and not self.has("cost") else None
        has_temperature = self.has("temperature", "hourly_temperature") or (
            self.has("temperature_max") and self.has("temperature_min")
        )
        is_weather = has_temperature or (self.has("element") and self.has("value"))
        names_gas = any(each.fuel == "gas" and each.unit for each in self.columns)
        if is_weather and not names_gas and not any(map(_is_surely_metered, figures)):
            return "weather"
        return "use" if figures or self.slots else None


def _is_surely_metered(column: Column) -> bool:
    """Weather files have their own values, indexes and energies (sunshine, in MJ)."""
    if column.rank in (MAPPED, INFERRED) or "solar" in column.words:
        return column.rank in (MAPPED, INFERRED)
    if column.fuel or column.role == "consumption":
        return bool(column.fuel) or column.rank < LOOSE
    return column.role == "reading" and column.words != "index"


def columns_of(cells: Sequence[str], options: Options, fuel: str | None = None) -> list[Column]:
    """A header's columns, in the roles that the settings give them, or else their names."""
    roles = {name_key(name): role for role, names in options.columns.items() for name in names}
    patterns = [key for key in roles if re.search("[*|]", key) and key != EVERY_COLUMN]
    columns = []
    for index, text in enumerate(map(tidy, cells)):
        place, key = f"column {index + 1}", name_key(text)
        keys = [name_key(place), key, *(each for each in patterns if name_pattern(each).match(key))]
        role = next((roles[each] for each in keys if each in roles), None)
        said = vocabulary.heading(text or (place if role else ""))
        column = Column(**{e.name: getattr(said, e.name) for e in fields(Heading)}, index=index)
        column.fuel = column.fuel or (fuel if column.role in USE_ROLES else None)
        column.is_use = column.role == "consumption"
        if role:
            _map(column, role, options.commodity)
        columns.append(column)
    return columns


def _map(column: Column, role: str, commodity: str) -> None:
    column.role, column.rank = role, MAPPED
    column.fuel = commodity if role in USE_ROLES else None
    if role == "heat_content" and not column.factor:
        column.factor = parse_heat_unit(" ".join(re.findall(r"[(\[](.*?)[)\]]", column.text)))
    elif role == "floor_area":
        column.factor = parse_area_unit(column.text)
    vars(column).update(_ALIASES.get(role, {}))
