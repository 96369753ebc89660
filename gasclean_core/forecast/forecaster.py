"""The forecaster: an account's chosen model, with intervals from that model's own past errors."""

from dataclasses import dataclass

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats
from gasclean_core.forecast import intervals
from gasclean_core.forecast.choice import Choice
from gasclean_core.forecast.context import Context
from gasclean_core.forecast.degree_day.degree_day_model import DegreeDayModel
from gasclean_core.forecast.ensemble.blend import Ensemble
from gasclean_core.forecast.history import History

# No forecast is more than this many times the highest use on file, however cold it gets.
MOST_OVER_PEAK = 3.0


@dataclass(frozen=True)
class Prediction:
    """Use per day, for each lead."""

    centre: Floats
    half_width: Floats
    usual: float  # the account's mean, at its usual level


@dataclass(frozen=True)
class Forecaster:
    """Trained once. It can then forecast from the end of its history or from any later period."""

    history: History  # brought to the account's present state
    context: Context
    model: DegreeDayModel
    ensemble: Ensemble | None
    choice: Choice
    spread: intervals.Spread

    def predict(self, rate: Floats, real: Flags) -> Prediction:
        """The periods that follow those in `rate`."""
        now, window, spread = len(rate), self.model.tuning.error_window, self.spread
        origins = np.arange(max(now - window, 0), now + 1)
        leads = np.arange(1, len(spread.half_widths) + 1)
        forecasts, recent = self.model.forecasts(rate, origins, leads)
        if self.ensemble:
            forecasts = self.ensemble.forecasts(rate, real, origins, leads, forecasts)
        forecasts = np.minimum(forecasts, MOST_OVER_PEAK * np.fmax.reduce(rate, initial=0))

        past, ahead, edges = origins[:-1], slice(now, now + len(leads)), self.context.edges
        scale = intervals.error_scale(forecasts, recent.usual)
        errors = intervals.errors_of(rate[past], forecasts[:1, :-1], scale[:1, :-1], real[past])
        unrest = intervals.unrest(errors, spread.usual_error, window)[-1]
        doubts = [
            spread.half_widths * unrest * scale[:, -1],
            intervals.NORMAL_QUANTILE * recent.level[-1] * self.model.weather_doubt[ahead],
            recent.usual[-1] * intervals.unseen_season(edges[0], edges[now], edges[ahead]),
        ]
        return Prediction(forecasts[:, -1], np.hypot.reduce(doubts), recent.usual[-1])
