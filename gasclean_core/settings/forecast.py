"""`[forecast]`: how far ahead, and how wide."""

from pydantic import Field

from gasclean_core.settings.section import Section


class ForecastSettings(Section):
    days: int = Field(14, ge=0, le=366)
    """Days forecast for a daily account."""

    months: int = Field(12, ge=0, le=36)
    """Months forecast for a billed account."""
