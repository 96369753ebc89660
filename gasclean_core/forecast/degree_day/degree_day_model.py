"""The model that every account gets: degree days, moved to its present level and recent use."""

from dataclasses import dataclass

import numpy as np

from gasclean_core.domain.arrays import Floats, Ints
from gasclean_core.forecast import intervals
from gasclean_core.forecast.context import Context
from gasclean_core.forecast.degree_day.recent import Baseline, Recent, first_weights, recent_use
from gasclean_core.forecast.degree_day.terms import Terms
from gasclean_core.forecast.degree_day.tuning import Tuning
from gasclean_core.forecast.history import History
from gasclean_core.forecast.leads import Hindcast, at_leads
from gasclean_core.forecast.ridge import fit_by_lead, fit_robustly


@dataclass(frozen=True)
class DegreeDayFit:
    """What the model has learnt. It holds for later periods too."""

    coefficients: Floats
    weights: Floats  # of the corrections, a row for each lead

    def over(self, context: Context, terms: Terms, tuning: Tuning) -> "DegreeDayModel":
        doubt = np.zeros(len(context.days))
        weather = self.coefficients[len(self.coefficients) - len(terms.swing) :]
        doubt[context.trained :] = np.abs(weather @ terms.swing)
        return DegreeDayModel(self, tuning, _baseline(self.coefficients, context, terms), doubt)


@dataclass(frozen=True)
class DegreeDayModel:
    """A fit, with the weather and calendar of the periods that it is to work on."""

    fit: DegreeDayFit
    tuning: Tuning
    baseline: Baseline
    weather_doubt: Floats  # what unknown weather gives the baseline, as a standard deviation

    def forecasts(self, rate: Floats, origins: Ints, leads: Ints) -> tuple[Floats, Recent]:
        """Use per day by lead and origin, and the parts that it is made of."""
        recent = recent_use(rate, self.baseline, origins, leads, self.tuning)
        return recent.corrected(self.fit.weights[leads - 1]), recent


def fit_degree_day_model(
    history: History, context: Context, terms: Terms, past: Hindcast, tuning: Tuning
) -> tuple[DegreeDayModel, Floats, Recent]:
    """The model, with what its `forecasts` gives for `past`."""
    coefficients = fit_baseline(history.rate, context, terms, tuning)
    baseline = _baseline(coefficients, context, terms)
    recent = recent_use(history.rate, baseline, past.origins, past.leads, tuning)
    leads = np.arange(1, past.leads[-1] + 1)
    first = first_weights(leads, tuning)
    prior = first[past.leads - 1]
    forecasts = recent.corrected(prior)
    scale = intervals.error_scale(forecasts, recent.usual)
    errors = intervals.errors_of(past.actual, forecasts, scale, past.real)
    precision, missed = intervals.precision(errors, scale), past.actual - recent.anchor
    learnt = fit_by_lead(recent.corrections, missed, precision, prior, tuning.firmness)
    weights = first + at_leads(learnt - prior, past.leads, leads)
    model = DegreeDayFit(coefficients, weights).over(context, terms, tuning)
    return model, recent.corrected(learnt), recent


def _baseline(coefficients: Floats, context: Context, terms: Terms) -> Baseline:
    rate, days, now = np.maximum(coefficients @ terms.values, 0), context.days, context.trained
    day_off = context.calendar.day_off if context.calendar else np.zeros(len(rate), bool)
    return Baseline(rate, days, float(rate[:now] @ days[:now] / days[:now].sum()), day_off)


def fit_baseline(rate: Floats, context: Context, terms: Terms, tuning: Tuning) -> Floats:
    """Coefficients for `terms`, by ridge regression with recent periods weighted most.

    Residuals persist, so each period is taken less its share of the one before (Prais and
    Winsten). The slopes then come from how use moves with the weather, and neither growth nor
    a shift of level bends them.
    """
    known = np.flatnonzero(np.isfinite(rate))
    if not len(known):
        return np.zeros(len(terms.values))
    use, age = rate[known], context.slots[known[-1] + 1] - context.slots[known + 1]
    steps = age[:-1] - age[1:] if context.calendar else known[1:] - known[:-1]
    carried = np.concatenate([[0.0], np.exp(np.log(tuning.persistence) * steps)])
    recency = np.exp2(-age / tuning.half_life_days)
    weight = recency * (1 - tuning.persistence**2) / (1 - carried**2)
    rows = np.vstack([terms.values.take(known, axis=1), use])
    rows[:, 1:] -= carried[1:] * rows[:, :-1]
    spread = None
    if tuning.steady_noise < 1 and use.max() > 0:
        use = np.maximum(use, 0)
        spread = tuning.steady_noise + (1 - tuning.steady_noise) * use / use.mean()
    coefficients = fit_robustly(rows, weight, tuning.ridge, spread)
    if context.calendar:
        # Huber's weights on daily changes can leave the whole fit too high or too low.
        missed = use - (coefficients @ terms.values)[known]
        coefficients[0] += missed @ recency / recency.sum()
    return coefficients
