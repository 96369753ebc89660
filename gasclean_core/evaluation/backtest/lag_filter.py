"""Judging a held-out reading as it arrives, before the cleaned forecaster takes it as a lag."""

from dataclasses import dataclass, field

import numpy as np

from gasclean_core.domain.arrays import Floats
from gasclean_core.domain.factors import nearest_factor
from gasclean_core.forecast.degree_day.recent import Baseline
from gasclean_core.forecast.forecaster import MOST_OVER_PEAK, Prediction

# A reading is doubted if it misses its forecast by this many half-widths (five standard
# deviations), and by more than any in the cleaned history. The doubt lasts this long, or as long
# as a run's would if a decimal slip or a wrong unit explains the readings.
UNHEARD_OF_HALF_WIDTHS = 3.0
UNHEARD_OF_DAYS = 14
# An account whose cleaned history has an error this large switches plant on and off. Its rises are
# believed for as far as a forecast may go.
STEP_HALF_WIDTHS = 5.0
SETTLED_DAYS = 360  # a scale that has held for a year of seasons is the meter's own
SLIP_TOLERANCE = 1.45  # a reading may be this many times off a wrong unit and still show it
# Readings that come back within this factor of the trained model are believed at once.
HOME = 2.0
# A zero is a dropout only where the weather calls for this share of the account's mean use,
# and only for so long: after that, zero is the better forecast whatever its cause.
CLEARLY_EXPECTED = 0.8
IDLE_DAYS = 7
# Repeats, or such zeros, that make up more of the cleaned history than this are the account's way.
RARE = 0.01


@dataclass
class LagFilter:
    baseline: Baseline
    worst_error: float  # in the cleaned history, in half-widths
    repeats: bool  # whether repeated readings are normal
    closes: bool  # whether zeros in the cold are
    believed_rise: float  # the use up to which a rise is never doubted
    previous: float
    idle_days: float = 0  # of zeros in a row
    odd: list[int] = field(default_factory=list)  # suspect periods in a row
    odd_days: float = 0
    patience: float = 0  # days for which those are doubted
    factor: float | None = None  # the wrong unit that explains them

    @classmethod
    def after(cls, rates: Floats, baseline: Baseline, worst_error: float) -> "LagFilter":
        repeated = (np.diff(rates) == 0) & (rates[1:] > 0)
        closed = (rates == 0) & (baseline.rate[: len(rates)] > CLEARLY_EXPECTED * baseline.mean)
        repeats, closes = (bool(flags.mean() > RARE) for flags in (repeated, closed))
        highest = MOST_OVER_PEAK * np.fmax.reduce(rates, initial=0)
        believed_rise = highest if worst_error > STEP_HALF_WIDTHS else 0
        return cls(baseline, worst_error, repeats, closes, believed_rise, rates[-1])

    def lag(self, period: int, reading: float, prediction: Prediction) -> float | None:
        """What stands in for `reading`, or None if it is believed, and with it all in `odd`."""
        trained, days = self.baseline.rate[period], self.baseline.days[period]
        shape = trained / (self.baseline.mean or 1.0)
        centre, half_width = prediction.centre[0], prediction.half_width[0]
        needs_gas = centre > half_width and shape > CLEARLY_EXPECTED and not self.closes
        dropout = reading == 0 and needs_gas and self.idle_days < IDLE_DAYS
        stuck = reading > 0 and reading == self.previous and not self.repeats
        self.previous = reading
        self.idle_days = self.idle_days + days if reading == 0 else 0
        if reading < 0 or dropout or stuck:
            return centre

        # A reading on its way back to what the weather alone would give is not odd.
        low, high = sorted((centre, prediction.usual * shape))
        miss = max(low - reading, (reading - high) * (reading > self.believed_rise), 0)
        limit = max(UNHEARD_OF_HALF_WIDTHS, self.worst_error) * half_width
        home = [trained / HOME < use < trained * HOME for use in (reading, centre)]
        if miss <= (limit / 2 if self.odd else limit) or home == [True, False]:
            self.odd, self.odd_days = [], 0
            return None
        if not self.odd:
            self.factor, self.patience = _unit_factor(reading, centre), UNHEARD_OF_DAYS
        if self.factor and abs(reading / self.factor - centre) > limit:
            self.factor = None
        self.odd.append(period)
        self.odd_days += days
        if len(self.odd) > 1 and self.odd_days > (SETTLED_DAYS if self.factor else self.patience):
            self.factor, self.patience = None, 0
            return None
        return reading / self.factor if self.factor else centre


def _unit_factor(reading: float, forecast: float) -> float | None:
    if min(reading, forecast) <= 0:
        return None
    return nearest_factor(np.log(reading / forecast), SLIP_TOLERANCE)
