"""`[display]`: the units that sentences, pages and totals are given in."""

from typing import Literal

from pydantic import field_validator

from gasclean_core.domain import units
from gasclean_core.settings.section import Section


class DisplaySettings(Section):
    gas_unit: str | None = None
    """The gas unit of sentences, pages and group totals, such as `kWh`. Unset: each account's
    own, and for totals the unit of most accounts. Stored quantities keep the account's unit."""

    temperature_unit: Literal["C", "F"] | None = None
    """The temperature scale of sentences and pages. Unset: that of the weather files."""

    @field_validator("gas_unit")
    @classmethod
    def _is_a_unit(cls, text: str | None) -> str | None:
        if text is None:
            return None
        if (unit := units.parse_unit(text)) not in units.NAMES:
            raise ValueError(f"use one of {', '.join(units.NAMES)}")
        return unit
