"""Forecasts from the cleaned series. docs/forecasts.md describes the models and their choice."""

from gasclean_core.forecast.horizon import horizon_days, horizon_end
from gasclean_core.forecast.tables import forecast, forecast_tables

__all__ = ["forecast", "forecast_tables", "horizon_days", "horizon_end"]
