"""The ensemble: a mean of two linear models, corrected by trees, tracking and the step model."""

from dataclasses import dataclass

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats, Ints
from gasclean_core.forecast.context import Context
from gasclean_core.forecast.day_types import Calendar
from gasclean_core.forecast.degree_day.degree_day_model import DegreeDayModel
from gasclean_core.forecast.ensemble import tracking
from gasclean_core.forecast.ensemble.features import FromUse, from_use, known_ahead
from gasclean_core.forecast.ensemble.log_model import (
    STOPPED,
    LogFit,
    LogModel,
    fit_log_model,
    residuals,
)
from gasclean_core.forecast.ensemble.log_terms import log_terms
from gasclean_core.forecast.ensemble.step_model import StepModel, fit_step_model
from gasclean_core.forecast.ensemble.trees import Trees, fit_trees
from gasclean_core.forecast.history import History
from gasclean_core.forecast.leads import Hindcast

# The shares that the log-linear model may get. It has more terms, so its errors on the history
# flatter it, and it never gets all.
SHARES = np.array([0.0, 0.25, 0.5, 0.625, 0.75])
LONGEST_HISTORY = 3650  # days that the trees learn from; it bounds the time that a fit takes
LEAST_ERRORS = 180  # fewer day-ahead forecasts than this teach the trees nothing
LARGEST_ERROR = 3.0  # mean errors; a fault that was missed must not be learnt as a habit
STEP_SHARE = 0.25  # of the step model in each day's correction
STEP_HARMONICS = 2
# The share of one day's correction that the next day inherits, through its lag.
CARRIED = 0.7


@dataclass(frozen=True)
class DayAhead:
    """A run of days, each forecast from the day before by the mean of the linear models."""

    days: Ints
    log_use: Floats  # of those days and all before them, carried on through gaps and stops
    lags: FromUse
    running: Flags  # False after a stop, where the degree-day model stands alone, uncorrected
    counted: Flags  # running, and with a real reading
    errors: Floats  # in logarithms; 0 where not counted

    def rows(self, known: Floats) -> Floats:
        return np.vstack([known[:, self.days], *self.lags]).T


@dataclass(frozen=True)
class Linear:
    degree_days: DegreeDayModel
    log_model: LogModel
    share: float  # of the log-linear model in the mean

    def mean(self, plain: Floats, logs: Floats) -> Floats:
        return np.where(np.isnan(logs), plain, plain + self.share * (logs - plain))

    def day_ahead(self, rate: Floats, real: Flags, first: int, later: Floats) -> DayAhead:
        """The days from `first` on, and then those that the two rows of `later` forecast.

        Each of those is taken as a day-ahead forecast, with the forecasts before it as its lags.
        """
        days, lead = np.arange(first, len(rate)), np.array([1])
        past = self.degree_days.forecasts(rate, days, lead)[0]
        plain, logs = np.hstack(
            [np.vstack([past, self.log_model.forecasts(rate, days, lead)]), later]
        )
        running, path = np.isfinite(logs), np.append(rate, self.mean(*later))
        mean = np.where(running, self.mean(plain, logs), 1)
        apart = np.where(running, (plain - logs) / (plain + logs), 0)
        counted = np.append(real[first:], np.zeros(later.shape[1], bool))
        counted &= path[first:] > STOPPED * logs
        errors = np.log(np.where(counted, path[first:] / mean, 1))
        days = np.arange(first, len(path))
        residual = residuals(path, self.log_model.fitted)[0]
        log_use = residual + self.log_model.fitted[: len(path)]
        lags = from_use(log_use, residual, days, mean, apart)
        return DayAhead(days, log_use, lags, running, counted, errors)


@dataclass(frozen=True)
class EnsembleFit:
    """What the ensemble has learnt. It holds for later days too."""

    log_fit: LogFit
    share: float
    trees: Trees
    step_model: StepModel
    term_sizes: Floats  # of the tracked terms
    largest_error: float

    def over(self, context: Context, calendar: Calendar, model: DegreeDayModel) -> "Ensemble":
        fitted = self.log_fit.coefficients @ log_terms(context, calendar)
        linear = Linear(model, LogModel(self.log_fit, fitted), self.share)
        step_terms = log_terms(context, calendar, STEP_HARMONICS)
        return Ensemble(self, linear, calendar, known_ahead(context, calendar), step_terms)


@dataclass(frozen=True)
class Ensemble:
    """A fit, with the weather and calendar of the days that it is to work on."""

    fit: EnsembleFit
    linear: Linear
    calendar: Calendar
    known_ahead: Floats
    step_terms: Floats

    def forecasts(
        self, rate: Floats, real: Flags, origins: Ints, leads: Ints, plain: Floats
    ) -> Floats:
        """From `plain`, the degree-day model's forecasts. The origins run up to the end of `rate`.

        Earlier origins are corrected at the first lead alone, which is all that intervals need.
        """
        logs = self.linear.log_model.forecasts(rate, origins, leads)
        each = self.corrections(rate, real, origins[0], np.array([plain[:, -1], logs[:, -1]]))
        past, ahead = np.split(each, [len(origins) - 1])
        mean = self.linear.mean(plain, logs)
        mean[0, :-1] *= np.exp(past)
        mean[:, -1] *= np.exp(np.convolve(ahead, CARRIED ** (leads - 1))[: len(leads)])
        return mean

    def corrections(self, rate: Floats, real: Flags, first: int, later: Floats) -> Floats:
        """To the logarithm of each forecast of `Linear.day_ahead`."""
        start = max(first - tracking.TRACKED_DAYS, 0)
        made, skipped = self.linear.day_ahead(rate, real, start, later), first - start
        trees = self.fit.trees.corrections(made.rows(self.known_ahead), made.days)
        terms = tracking.tracked_terms(made.lags, trees) / self.fit.term_sizes
        left = made.errors.clip(-self.fit.largest_error, self.fit.largest_error) - trees
        weekday = self.calendar.weekday[made.days]
        tracked = tracking.track(terms, weekday, left, made.counted, skipped)
        steps = self.fit.step_model.steps(self.step_terms, made.log_use, made.days[skipped:])
        second = steps - made.lags.step[skipped:]
        blend = (1 - STEP_SHARE) * (trees[skipped:] + tracked) + STEP_SHARE * second
        return blend * made.running[skipped:]


def fit_ensemble(
    history: History,
    context: Context,
    calendar: Calendar,
    model: DegreeDayModel,
    past: Hindcast,
    plain: Floats,
) -> tuple[EnsembleFit, Floats] | None:
    """The ensemble and its forecasts of `past`, or None if it does no better than `plain` there."""
    log_model, logs = fit_log_model(history, context, calendar, past, past.error(plain))
    linear = Linear(model, log_model, _best_share(plain[0], logs[0], past.actual[0], past.real[0]))
    if not linear.share:
        return None
    rate, real, size, none = history.rate, history.real, len(history), np.empty((2, 0))
    made = linear.day_ahead(rate, real, max(size - LONGEST_HISTORY, 1), none)
    if (counted := made.counted).sum() < LEAST_ERRORS:
        return None
    known, days, errors = known_ahead(context, calendar), made.days[counted], made.errors[counted]
    largest = LARGEST_ERROR * float(np.abs(errors).mean())
    errors = errors.clip(-largest, largest)
    trees = fit_trees(made.rows(known)[counted], errors, days, size)
    step_terms = log_terms(context, calendar, STEP_HARMONICS)
    step_model = fit_step_model(step_terms, made.log_use, days, made.lags.step[counted] + errors)
    terms = tracking.tracked_terms(made.lags, trees.trust * trees.tested[made.days])[counted]
    sizes = tracking.usual_sizes(terms)
    fit = EnsembleFit(log_model.fit, linear.share, trees, step_model, sizes, largest)
    ensemble = Ensemble(fit, linear, calendar, known, step_terms)
    forecasts = linear.mean(plain, logs)
    forecasts[0] *= np.exp(ensemble.corrections(rate, real, past.origins[0], none))
    return fit, forecasts


def _best_share(plain: Floats, logs: Floats, actual: Floats, real: Flags) -> float:
    counted = real & np.isfinite(logs)
    missed, apart = (actual - plain)[counted], (logs - plain)[counted]
    # Between errors in gas, where winter alone would decide, and errors in percent.
    errors = np.abs(missed - SHARES[:, None] * apart) @ (1 / np.sqrt(logs[counted]))
    return float(SHARES[errors.argmin()])
