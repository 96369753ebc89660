"""The year's budget of use and cost, with a range for the year as a whole.

The months' limits cannot be added, since their errors partly cancel. The constants below were
chosen so that nine years in ten fell in range on real bills: see `benchmarks/budgets.py`.
"""

from typing import Any, NamedTuple

import numpy as np

from gasclean_core.billing.costs import Tariff, cost_range
from gasclean_core.billing.kinds import Z_90
from gasclean_core.billing.outlook import Outlook, year_from
from gasclean_core.billing.usage import by_day
from gasclean_core.domain.findings import Analysis

YEAR_DAYS = 365
# Each of these three is a log ratio, from the budget to either end of its range.
OF_MONTHLY_MARGIN = 0.8  # the share of the months' margin that does not cancel over a year
LEAST_MARGIN = 0.08  # one winter differs from the next, however steady the account
UNSEEN_MARGIN = 0.5  # for a history of no length; it falls to nothing at a year
# A forecast far from the last year's use may have misjudged a change, so it reaches that far too.
OF_DISAGREEMENT = 1.2
# The correlation that is allowed for between two accounts' errors. The weather gives about 0.1;
# the rest is because a large miss on one account is not averaged away as small ones are.
SHARED_ERROR = 0.3


class YearOfUse(NamedTuple):
    consumption: float
    consumption_lower: float
    consumption_upper: float
    shared_error: float


def year_of_use(outlook: Outlook, first: int, stop: int, analysis: Analysis) -> YearOfUse:
    """The use from the day `first` up to `stop`, with its 90% interval."""
    total, added = (
        float(by_day(outlook.start, outlook.end, months, first, stop).sum())
        for months in (outlook.forecast, outlook.upper)
    )
    series = analysis.account.series
    burnt = np.repeat(analysis.corrected / series.days, series.days.astype(np.int64))
    known = burnt[np.isfinite(burnt)]
    unseen = max(1 - len(known) / YEAR_DAYS, 0)
    disagreement = 0.0 if unseen else OF_DISAGREEMENT * abs(total - known[-YEAR_DAYS:].sum())
    # Accounts that have not seen a season all misjudge it in the same way.
    shared = SHARED_ERROR + (1 - SHARED_ERROR) * min(2 * unseen, 1)
    if total <= 0:  # an idle account, or one that exports, has no ratio to go by
        as_before = abs(known.mean()) * YEAR_DAYS if len(known) else 0.0
        margin = max(OF_MONTHLY_MARGIN * (added - total), disagreement, as_before)
        return YearOfUse(total, total - margin * (total < 0), total + margin, shared)
    monthly = OF_MONTHLY_MARGIN * np.log(max(added / total, 1))
    ratio = np.hypot.reduce([monthly, LEAST_MARGIN, UNSEEN_MARGIN * unseen])
    below, above = np.hypot(total * np.expm1([-ratio, ratio]), disagreement)
    return YearOfUse(total, max(total - below, 0.0), total + above, shared)


def budget_row(
    outlook: Outlook, analysis: Analysis, tariff: Tariff | None, currency: str
) -> dict[str, Any]:
    series = analysis.account.series
    first, stop = year_from(series.end[-1])
    use = year_of_use(outlook, first, stop, analysis)
    rate, standing, risk = tariff or (np.nan, np.nan, np.nan)
    gas, low, high = np.array(use[:3])
    ends = cost_range(gas, low, high, np.array(Z_90 * risk))
    cost, lower, upper = np.array([gas, *ends]) * rate + standing * (stop - first)
    return use._asdict() | {
        "period_start": series.end[-1],
        "period_end": np.datetime64(stop, "D"),
        "unit": series.unit,
        "currency": currency if tariff and currency else None,
        "cost": cost,
        "cost_lower": lower,
        "cost_upper": upper,
        "rate": rate,
        "standing_charge": standing,
        "price_risk": risk,
    }
