"""Forecasts from the cleaned series. docs/forecasts.md describes the models and their choice."""

from gasclean_core.forecast.forecaster import forecast, forecast_tables
from gasclean_core.forecast.horizon import horizon_days, horizon_end

__all__ = ["forecast", "forecast_tables", "horizon_days", "horizon_end"]
