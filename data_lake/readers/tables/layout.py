"""Which column of a header has which role, and so what kind of table it heads."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

from data_lake.readers import column_names, limits
from data_lake.readers.vocabulary import LOOSE, MPH_PER_KPH, Heading, heading
from gasclean_core.domain.units import parse_area_unit, parse_heat_unit
from gasclean_core.parse.text import tidy, words_of
from gasclean_core.settings.input import ColumnRole

Family = Literal["gas", "weather", "accounts", "projects"]
ColumnMap = Mapping[ColumnRole, Sequence[str]]

SLOT = re.compile(r"\s*(\d\d?:\d\d(:00)?|HH? ?\d\d?)\s*")  # a column for a time of day
MAPPED = -1  # the rank of a column that the settings name
DATE_ROLES = ("date", "read_date", "bill_date", "start", "end", "span", "month")
TIME_ROLES = (*DATE_ROLES, "time", "start_time", "end_time", "year")
TEMPERATURE_ROLES = ("temperature", "temperature_max", "temperature_min", "hourly_temperature")
QUANTITY_ROLES = ("consumption", "reading", "value")
PROFILE_TEXTS = ("name", "station", "unit", "timezone", "country", "group", "parent")
PROFILE_NUMBERS = ("latitude", "longitude", "heat_content", "floor_area")


@dataclass(frozen=True)
class Layout:
    headings: tuple[Heading, ...]

    @classmethod
    def of(cls, cells: Sequence[str], columns: ColumnMap) -> "Layout":
        roles = {_key(name): role for role, names in columns.items() for name in names}
        texts = [tidy(cell) for cell in cells[: limits.MAX_COLUMNS]]
        headings = []
        for index, text in enumerate(texts):
            role = roles.get(place_name(index)) or roles.get(_key(text))
            headings.append(_mapped(heading(text or (place_name(index) if role else "")), role))
        return cls(tuple(headings))

    def with_roles(self, roles: Mapping[int, str | None], **changes: Any) -> "Layout":
        """The same header, with those columns given those roles."""
        headings = list(self.headings)
        for index, role in roles.items():
            text = headings[index].text or place_name(index)
            headings[index] = replace(headings[index], text=text, role=role, rank=0, **changes)
        return Layout(tuple(headings))

    def setting_name(self, index: int) -> str:
        """What a setting must call a column: its name, or its place if that is blank or shared."""
        text = self.headings[index].text
        is_own = text and sum(_key(each.text) == _key(text) for each in self.headings) == 1
        return text if is_own else place_name(index)

    def all(self, *roles: str) -> list[int]:
        """The columns with any of those roles, the best first."""
        found = [index for index, each in enumerate(self.headings) if each.role in roles]
        return sorted(found, key=lambda index: self.headings[index].rank)

    def best(self, *roles: str) -> int | None:
        """The best column of the first of those roles that has one."""
        return next((found[0] for role in roles if (found := self.all(role))), None)

    def has(self, *roles: str) -> bool:
        return self.best(*roles) is not None

    def is_mapped(self, *roles: str) -> bool:
        return any(self.headings[index].rank == MAPPED for index in self.all(*roles))

    def named(self, pattern: str) -> int | None:
        """The first column whose words match."""
        matches = (i for i, each in enumerate(self.headings) if re.fullmatch(pattern, each.words))
        return next(matches, None)

    @property
    def words(self) -> str:
        return " | ".join(each.words for each in self.headings if each.text)

    @cached_property
    def slots(self) -> list[int]:
        """The columns that are the hours, half hours or quarter hours of a day, if any are."""
        found = [at for at, each in enumerate(self.headings) if SLOT.fullmatch(each.text)]
        return found if len(found) in (24, 48, 96) else []

    @property
    def is_inferred(self) -> bool:
        return any(each.is_inferred for each in self.headings)

    @property
    def is_plain_daily(self) -> bool:
        return {"date", "consumption"} <= {each.words for each in self.headings}

    @property
    def continental(self) -> bool:
        return bool(re.search(column_names.CONTINENTAL, self.words))

    @cached_property
    def family(self) -> Family | None:
        """What kind of table this heads, if it is a header at all."""
        is_list = self.has("account") and not self.has(*QUANTITY_ROLES)
        if is_list and self.has("project") and self.has("started", "start", "date"):
            return "projects"
        if not self.has(*TIME_ROLES):
            is_profile = is_list and not self.has("cost")
            return "accounts" if is_profile and self._lists_accounts() else None
        if self.has("element") and self.has("value") and not self.is_inferred:
            return "weather"
        quantities = [self.headings[index] for index in self.all(*QUANTITY_ROLES)]
        has_temperature = self.has("temperature", "hourly_temperature") or (
            self.has("temperature_max") and self.has("temperature_min")
        )
        names_gas = any(each.fuel == "gas" and each.unit for each in self.headings)
        if has_temperature and not names_gas and not any(map(_is_surely_metered, quantities)):
            return "weather"
        return "gas" if quantities or self.slots else None

    def _lists_accounts(self) -> bool:
        texts = [each.text for each in self.headings if each.text]
        return self.has(*PROFILE_TEXTS, *PROFILE_NUMBERS) or [*map(words_of, texts)] == ["account"]


def _is_surely_metered(column: Heading) -> bool:
    """Weather files have their own values, indexes and energies (sunshine, in MJ)."""
    if column.rank == MAPPED or column.is_inferred:
        return True
    if "solar" in column.words:
        return False
    if column.fuel or column.role == "consumption":
        return bool(column.fuel) or column.rank < LOOSE
    return column.role == "reading" and column.words != "index"


def place_name(index: int) -> str:
    return f"column {index + 1}"


def _key(name: str) -> str:
    return tidy(name).casefold()


def _mapped(column: Heading, role: ColumnRole | None) -> Heading:
    if role is None:
        return column
    column = replace(column, role=role, rank=MAPPED, fuel="gas" if role in QUANTITY_ROLES else None)
    match role:
        case "ignore":
            return Heading("", rank=MAPPED)
        case "heat_content":
            stated = re.findall(r"[(\[](.*?)[)\]]", column.text)
            return replace(column, factor=column.factor or parse_heat_unit(" ".join(stated)))
        case "floor_area":
            return replace(column, factor=parse_area_unit(column.text))
        case "part" | "series":
            return replace(column, role="consumption", fuel="gas", among=role)
        case "timestamp":
            return replace(column, role="date")
        case "temperature_c" | "temperature_f":
            return replace(column, role="temperature", scale=role[-1].upper())
        case "wind_mph" | "wind_kph":
            return replace(column, role="wind", factor=1.0 if role == "wind_mph" else MPH_PER_KPH)
    return column
