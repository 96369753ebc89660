"""`[input]`: what a file leaves unsaid."""

from typing import Any, Literal
from zoneinfo import ZoneInfo, available_timezones

from pydantic import Field, field_validator

from gasclean_core.settings.section import Section

ColumnRole = Literal[
    "account",
    "date",
    "timestamp",
    "time",
    "start",
    "end",
    "days",
    "consumption",
    "reading",
    "multiplier",
    "unit",
    "cost",
    "estimated",
    "meter",
    "fuel",
    "station",
    "temperature_c",
    "temperature_f",
    "wind_mph",
    "wind_kph",
    "name",
    "timezone",
    "country",
    "group",
    "latitude",
    "longitude",
    "heat_content",
    "ignore",
]


class InputSettings(Section):
    unit: str | None = None
    """The unit of files that state none (`--unit`)."""

    account: str | None = None
    """The account of files that name none (`--account`)."""

    timezone: str | None = None
    """The IANA time zone of accounts that have none of their own (`--timezone`)."""

    day_first: bool | None = None
    """Whether 01/02/2024 is in February, in files that leave it open (`--day-first`)."""

    temperature_unit: Literal["C", "F"] | None = None
    """The unit of weather files that leave it unclear (`--temperature-unit`)."""

    decimal: Literal[".", ","] | None = None
    """The decimal mark in 1.234 or 1,234, in files whose other numbers leave it open."""

    encoding: str | None = None
    """The code page (`cp1250`) of text files that are not Unicode. Unset: `cp1252`."""

    columns: dict[ColumnRole, tuple[str, ...]] = Field(default_factory=dict)
    """Your own column names, one or a list for each role: `consumption = "Qty Dlvd"`."""

    @field_validator("unit")
    @classmethod
    def _known_unit(cls, text: str | None) -> str | None:
        from gasclean_core.domain.units import NAMES, parse_unit  # which imports this package

        if text is not None and parse_unit(text) is None:
            raise ValueError(f"not a unit of gas; use one of {', '.join(NAMES)}")
        return text and parse_unit(text)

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

    @field_validator("temperature_unit", mode="before")
    @classmethod
    def _any_case(cls, text: Any) -> Any:
        spellings = {"c": "C", "celsius": "C", "f": "F", "fahrenheit": "F"}
        return spellings.get(text.casefold().lstrip("°"), text) if isinstance(text, str) else text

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

    @field_validator("columns", mode="before")
    @classmethod
    def _one_name_or_many(cls, columns: Any) -> Any:
        if not isinstance(columns, dict):
            return columns
        return {role: [name] if isinstance(name, str) else name for role, name in columns.items()}


def zone_name(text: str) -> str | None:
    """The IANA name that `text` spells in any letter case, or None."""
    try:
        return ZoneInfo(text).key
    except (KeyError, ValueError, OSError):
        wanted = text.strip().replace(" ", "_").casefold()
        return next((name for name in available_timezones() if name.casefold() == wanted), None)
