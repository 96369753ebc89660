"""`[input]`: what a file leaves unsaid."""

from typing import Literal

from gasclean_core.settings.section import Section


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
