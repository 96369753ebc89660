"""The forecaster's constants for each grain. docs/forecasts.md says how they were chosen."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    half_life_days: float  # of a period's weight in the degree-day fit
    persistence: float  # the share of a period's residual that is left in the next
    ridge: float  # pulls the degree-day model's slopes toward 0
    level_window: int  # the present level is taken over this many periods, or if they hold...
    level_days: float  # ...next to no gas, over this many days' worth of mean use
    settling: int  # periods after that window in which the level goes back toward the year's
    windows: tuple[int, ...]  # the last so many periods each correct the forecast...
    first_weights: tuple[float, ...]  # ...by these shares, until the account has taught its own
    fading: float  # what is left of those shares one period further ahead
    cycle: int  # periods to the same weekday or the same month
    cycles: int  # how many of those correct the forecast
    error_window: int  # periods whose errors show how erratic the account is now


DAILY = Tuning(
    half_life_days=365,
    persistence=0.9,
    ridge=5.0,
    level_window=14,
    level_days=14,
    settling=91,
    windows=(1, 2, 7, 28),
    first_weights=(0.55, 0.0, 0.25, 0.0),
    fading=0.85,
    cycle=7,
    cycles=4,
    error_window=28,
)
BILLED = Tuning(
    half_life_days=730,
    persistence=0.4,
    ridge=0.1,
    level_window=0,
    level_days=180,
    settling=1,
    windows=(1, 3),
    first_weights=(0.4, 0.0),
    fading=0.6,
    cycle=12,
    cycles=2,
    error_window=18,
)
