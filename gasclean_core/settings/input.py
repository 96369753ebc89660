"""`[input]`: what a file leaves unsaid."""

import re
from collections.abc import Mapping
from pathlib import PurePath, PurePosixPath
from typing import Any, Literal, Self
from zoneinfo import ZoneInfo, available_timezones

from pydantic import Field, field_validator

from gasclean_core.domain.commodities import CommodityName
from gasclean_core.domain.units import NAMES, parse_multiple, parse_unit
from gasclean_core.settings.section import Section

ColumnRole = Literal[
    "account",
    "date",
    "timestamp",
    "time",
    "year",
    "month",
    "start",
    "end",
    "days",
    "consumption",
    "reading",
    "series",
    "part",
    "export",
    "account_part",
    "sensor",
    "multiplier",
    "unit",
    "cost",
    "estimated",
    "meter",
    "fuel",
    "station",
    "temperature_c",
    "temperature_f",
    "temperature",
    "wind_mph",
    "wind_kph",
    "name",
    "timezone",
    "country",
    "group",
    "latitude",
    "longitude",
    "heat_content",
    "invoice",
    "parent",
    "floor_area",
    "project",
    "started",
    "vendor",
    "currency",
    "ignore",
]


TemperatureUnit = Literal["C", "F", "tenths of C"]


class TableOptions(Section):
    """What a table leaves unsaid. A profile may say any of it."""

    unit: str | None = None
    """The unit of files that state none (`--unit`): any that a file may state, such as `GWh`."""

    force_unit: str | None = None
    """The unit, whatever the file states. It is for a supplier's wrong header, so set it in
    `[[input.files]]` or a profile."""

    day_first: bool | None = None
    """Whether 01/02/2024 is in February, in files that leave it open (`--day-first`)."""

    temperature_unit: Literal["C", "F"] | None = None
    """The unit of weather files that leave it unclear (`--temperature-unit`)."""

    decimal: Literal[".", ","] | None = None
    """The decimal mark in 1.234 or 1,234, in files whose other numbers leave it open."""

    columns: dict[ColumnRole, tuple[str, ...]] = Field(default_factory=dict)
    """Your own column names, one or a list for each role: `consumption = "Qty Dlvd"`
    (`--column`)."""

    where: dict[str, str] = Field(default_factory=dict)
    """Read only the rows with this text in this column: `Indicator = "Physical Flow"`."""

    repeats: Literal["add", "correct"] | None = None
    """Where many periods have several rows that nothing tells apart: whether they `add` up, or
    the later rows `correct` the earlier. Unset: such a file is refused."""

    end_covered: bool | None = None
    """Whether a bill covers its end date. Unset: told from how the bills meet."""

    time_marks: Literal["start", "end"] | None = None
    """Which end of its interval a lone timestamp marks. Unset: the start, unless the file's
    whole days run from just after midnight to midnight."""

    @field_validator("unit", "force_unit")
    @classmethod
    def _known_unit(cls, text: str | None) -> str | None:
        if text is not None and parse_multiple(text) is None:
            raise ValueError(f"not a unit that we know; use one of {', '.join(NAMES)}")
        return text and (parse_unit(text) or text.strip())

    @field_validator("temperature_unit", mode="before")
    @classmethod
    def _any_case(cls, text: Any) -> Any:
        spellings = {"c": "C", "celsius": "C", "f": "F", "fahrenheit": "F"}
        return spellings.get(text.casefold().lstrip("°"), text) if isinstance(text, str) else text

    @field_validator("columns", mode="before")
    @classmethod
    def _one_name_or_many(cls, columns: Any) -> Any:
        if not isinstance(columns, dict):
            return columns
        return {role: [name] if isinstance(name, str) else name for role, name in columns.items()}

    @property
    def given(self) -> dict[str, Any]:
        """The options of a table that are set."""
        return self.model_dump(exclude_defaults=True, include=set(TableOptions.model_fields))

    def updated(self, changes: Mapping[str, Any]) -> Self:
        """With those keys set. Column names are added, and each leaves any role that it had."""
        added = TableOptions(columns=changes.get("columns", {})).columns
        moved = {name.casefold() for names in added.values() for name in names}
        columns = {
            role: (
                *(name for name in self.columns.get(role, ()) if name.casefold() not in moved),
                *added.get(role, ()),
            )
            for role in self.columns | added
        }
        merged = {"columns": columns, "where": self.where | changes.get("where", {})}
        return type(self)(**dict(self) | dict(changes) | merged)


class FileProfile(TableOptions):
    """How one vendor's export is recognised and read. The built-in ones have this form too."""

    name: str = Field(min_length=1)

    header: tuple[str, ...] = Field(min_length=1)
    """Names that its header has. `*` stands for any text, and `|` separates alternatives."""

    first_row: str | None = None
    """A regular expression that its first row of data must match, with commas between the cells."""

    headerless: bool = False
    """The export has no header row: `first_row` recognises it, and `header` names its columns."""

    commodity: CommodityName | None = None
    """What the export measures, if it is always the same."""

    gas: TableOptions | None = None
    electricity: TableOptions | None = None
    water: TableOptions | None = None
    """Further options, which apply in a lake of that commodity."""

    utc: bool = False
    """Its times are in UTC, though they do not say so."""

    temperature_units: tuple[TemperatureUnit, ...] = ()
    """The units that the publisher offers. Of several, whole numbers are F and decimals are C."""

    wind_units: dict[TemperatureUnit, str] = Field(default_factory=dict)
    """The unit of wind that the publisher pairs with each unit of temperature."""

    @field_validator("first_row")
    @classmethod
    def _is_a_pattern(cls, pattern: str | None) -> str | None:
        try:
            re.compile(pattern or "")
        except re.error as error:
            raise ValueError(f"not a regular expression: {error}") from None
        return pattern


class FileOptions(TableOptions):
    """What a file leaves unsaid."""

    account: str | None = None
    """The account of files that name none (`--account`)."""

    timezone: str | None = None
    """The IANA time zone of accounts that have none of their own (`--timezone`)."""

    encoding: str | None = None
    """The code page (`cp1250`) of text files that are not Unicode (`--encoding`).
    Unset: `cp1252`."""

    @field_validator("account")
    @classmethod
    def _named_account(cls, text: str | None) -> str | None:
        if text is not None and not text.strip():
            raise ValueError("an account needs a name")
        return text and text.strip()

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, text: str | None) -> str | None:
        if text is not None and zone_name(text) is None:
            raise ValueError("not a time zone; use an IANA name, such as America/New_York")
        return text and zone_name(text)

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, text: str | None) -> str | None:
        try:
            is_code_page = text is None or b"0,\n".decode(text) == "0,\n"
        except (LookupError, ValueError):
            is_code_page = False
        if not is_code_page:
            raise ValueError("not a code page; use a name such as cp1252, cp1250 or shift_jis")
        return text


class FileRule(FileOptions):
    match: str = Field(min_length=1, pattern=r"[^./\\]")
    """A pattern for the end of a path, in any letter case: `*.xlsx` or `acme/usage-*.csv`."""

    def fits(self, path: PurePath) -> bool:
        pattern = self.match.replace("\\", "/").casefold()
        return PurePosixPath(path.as_posix().casefold()).match(pattern)


class InputSettings(FileOptions):
    files: tuple[FileRule, ...] = ()
    """Any of the keys above, for the files that `match` a pattern: each is an
    [`[[input.files]]` table](input.md#settings-for-some-files)."""

    profiles: tuple[FileProfile, ...] = ()
    """Your own [profiles](input.md#profiles), for exports that are known by their header. They are
    tried before the built-in ones."""

    def for_file(self, path: PurePath) -> "InputSettings":
        """The settings of one file. Each rule that fits it outranks the rest, the last most."""
        options = self.model_copy(update={"files": ()})
        for rule in self.files:
            if rule.fits(path):
                options = options.updated(rule.model_dump(exclude_defaults=True, exclude={"match"}))
        return options


def zone_name(text: str) -> str | None:
    """The IANA name that `text` spells in any letter case, or None."""
    try:
        return ZoneInfo(text).key
    except (KeyError, ValueError, OSError):
        wanted = text.strip().replace(" ", "_").casefold()
        return next((name for name in available_timezones() if name.casefold() == wanted), None)
