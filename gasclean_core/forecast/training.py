"""Training a forecaster, and reusing on later nights what it has learnt."""

from dataclasses import dataclass

import numpy as np

from gasclean_core.domain.arrays import DAY, Days, Floats
from gasclean_core.domain.series import Account
from gasclean_core.domain.stored_fits import fitted_periods, stored
from gasclean_core.forecast import intervals
from gasclean_core.forecast.choice import Choice, Size, choose, size_of
from gasclean_core.forecast.context import Context, context_of
from gasclean_core.forecast.degree_day.degree_day_model import DegreeDayFit, fit_degree_day_model
from gasclean_core.forecast.degree_day.restating import in_present_state
from gasclean_core.forecast.degree_day.terms import Terms, terms_for
from gasclean_core.forecast.degree_day.tuning import BILLED, DAILY
from gasclean_core.forecast.ensemble.blend import EnsembleFit
from gasclean_core.forecast.forecaster import Forecaster
from gasclean_core.forecast.history import History
from gasclean_core.forecast.leads import hindcast
from gasclean_core.settings import Settings

# An account is refitted every night for this long after a lasting change...
UNSETTLED = 90 * DAY
# ...and while the days since the fit date hold more than this share of the last year's gas, as in
# a first winter, or when a building comes into use.
MOST_UNFITTED_GAS = 0.3


@dataclass(frozen=True)
class Learnt:
    degree_days: DegreeDayFit
    ensemble: EnsembleFit | None
    choice: Choice
    spread: intervals.Spread


def periods_to_fit(account: Account, history: History) -> int:
    """Those before the fit date, or all of them if the later ones have much to teach."""
    if history.billed:
        return len(history)
    count = fitted_periods(account.series)
    if any(change.start > history.edges[count] - UNSETTLED for change in history.changes):
        return len(history)
    later, year = np.nansum(history.rate[count:]), np.nansum(history.rate[-365:])
    return len(history) if later > MOST_UNFITTED_GAS * year else count


def train(
    account: Account,
    history: History,
    future: Days,
    leads: int,
    settings: Settings,
    fitted: int | None = None,
) -> Forecaster:
    """A forecaster of up to `leads` steps, for the periods between the edges `future`.

    It is fitted to the first `fitted` periods of the history, or to all of them.
    """
    tuning, now = BILLED if history.billed else DAILY, len(history)
    fitted, cooling = fitted or now, settings.analysis.facts.rises_in_heat
    edges = np.append(history.edges, future[1:])
    context = context_of(account, edges, now, fitted, billed=history.billed, cooling=cooling)
    terms, earlier = terms_for(context), history.head(fitted)
    size = size_of(earlier, account.series.unit, settings)
    history = in_present_state(history, context, terms, tuning, large=size == "large")
    lead_days = context.days[now : now + leads].cumsum()
    if fitted < now:
        learnt = _learn_earlier(earlier, context.head(fitted), size, lead_days)
    else:
        learnt = _learn(history, context, terms, size, lead_days)
    model, ensemble = learnt.degree_days.over(context, terms, tuning), None
    if learnt.ensemble and context.calendar:
        ensemble = learnt.ensemble.over(context, context.calendar, model)
    return Forecaster(history, context, model, ensemble, learnt.choice, learnt.spread)


@stored
def _learn_earlier(history: History, context: Context, size: Size, lead_days: Floats) -> Learnt:
    terms = terms_for(context)
    history = in_present_state(history, context, terms, DAILY, large=size == "large")
    return _learn(history, context, terms, size, lead_days)


def _learn(
    history: History, context: Context, terms: Terms, size: Size, lead_days: Floats
) -> Learnt:
    tuning, past = BILLED if history.billed else DAILY, hindcast(history, len(lead_days))
    model, plain, recent = fit_degree_day_model(history, context, terms, past, tuning)
    choice, ensemble, forecasts = choose(history, context, model, past, plain, size)
    spread = intervals.spread_of(forecasts, recent.usual, past, lead_days, tuning.error_window)
    return Learnt(model.fit, ensemble, choice, spread)
