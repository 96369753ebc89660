"""The degree-day model's constants for each grain. docs/forecasts.md says how they were chosen."""

from dataclasses import dataclass
from typing import NamedTuple


class Shares(NamedTuple):
    """How much of each correction an account starts with, until it has taught its own."""

    last: float  # the last period's residual
    lately: float  # the way from the present level to that of the last `Tuning.lately` periods
    cycle: float  # the mean residual of the same weekday, or the same month, in earlier cycles
    last_cycle: float  # the same for the last period, which explains part of its residual
    across_week: float  # the last residual again, between a working day and a day off
    idle: float  # the change that the weather calls for, if the heating is switched off
    year: float  # the way from the present level back to the year's


@dataclass(frozen=True)
class Tuning:
    half_life_days: float  # of a period's weight in the degree-day fit
    persistence: float  # the share of a period's residual that is left in the next
    ridge: float  # pulls the degree-day regression's slopes toward 0
    steady_noise: float  # the part of a residual's spread that does not grow with use, from 0 to 1
    level_window: int  # the present level is taken over this many periods, or if they hold...
    level_days: float  # ...next to no gas, over this many days' worth of mean use
    settling: int  # periods after that window in which the level goes back toward the year's
    lately: int
    cycle: int  # periods to the same weekday or the same month
    cycles: int  # how many of those correct the forecast
    near: Shares  # one period ahead
    far: Shares  # many periods ahead
    fading: float  # what is left of the difference between those two, one period further ahead
    firmness: float  # how hard an account's own shares are drawn to them: one over a variance
    error_window: int  # periods whose errors show how erratic the account is now


DAILY = Tuning(
    half_life_days=365,
    persistence=0.9,
    ridge=3.0,
    steady_noise=1.0,
    level_window=7,
    level_days=14,
    settling=91,
    lately=28,
    cycle=7,
    cycles=4,
    near=Shares(0.65, 0.05, 0.3, -0.2, -0.35, -0.2, 1.0),
    far=Shares(0.2, 0.1, 0.35, 0.0, -0.2, 0.0, 1.0),
    fading=0.6,
    firmness=25,
    error_window=28,
)
BILLED = Tuning(
    half_life_days=730,
    persistence=0.4,
    ridge=0.2,
    steady_noise=0.5,
    level_window=0,
    level_days=270,
    settling=1,
    lately=3,
    cycle=12,
    cycles=2,
    near=Shares(0.6, 0.0, 0.35, -0.15, 0.0, 0.0, 0.3),
    far=Shares(0.0, 0.0, 0.35, 0.0, 0.0, 0.0, 0.6),
    fading=0.6,
    firmness=100,
    error_window=18,
)
