"""Backtests and evaluations, which run on a published lake."""
