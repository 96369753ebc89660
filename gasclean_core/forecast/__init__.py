"""Forecasts from the cleaned series, and the backtest that measures what cleaning is worth."""

from gasclean_core.forecast.forecaster import forecast
from gasclean_core.forecast.horizon import horizon_days, horizon_end

__all__ = ["forecast", "horizon_days", "horizon_end"]
