"""`[forecast]`: how far ahead, and how long forecasts are kept."""

from pydantic import Field

from gasclean_core.settings.section import Section


class ForecastSettings(Section):
    days: int = Field(14, ge=0, le=366)
    """Days forecast for a daily account."""

    months: int = Field(12, ge=0, le=36)
    """Months forecast for a billed account."""

    history_days: int = Field(120, ge=0)
    """Days that `forecast_history` keeps a daily account's forecast after its day has passed. Each
    100 days of 1,000 accounts take about 35 MB, and add 3 CPU seconds to a run."""

    history_months: int = Field(36, ge=0)
    """The same for a billed account, in months."""
