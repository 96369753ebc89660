"""`[forecast]`: how far ahead, and how long forecasts are kept."""

from pydantic import Field

from gasclean_core.settings.section import Section


class ForecastSettings(Section):
    days: int = Field(14, ge=0, le=366)
    """Days forecast for a daily account."""

    months: int = Field(12, ge=0, le=36)
    """Months forecast for a billed account."""

    history_days: int = Field(400, ge=0)
    """How long `forecast_history` keeps a forecast after its period has ended, going by the
    account's own readings. 0 keeps none that has ended."""
