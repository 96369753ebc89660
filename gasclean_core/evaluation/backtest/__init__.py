"""The backtest, which measures what cleaning is worth to a forecast."""
