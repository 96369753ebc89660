"""How use responds to the weather: the one layer that every model of an account is built on.

`exposure` says what temperature a building feels. `terms` turns that into degree days for each
day or bill. `change_point` fits a base load and a slope to them, and finds the balance point.
`choice` tells which way of feeling the weather suits a building.
"""

from gasclean_core.response.change_point import (
    ChangePoint,
    at_balance,
    fit_by_level,
    fit_change_point,
    fit_robustly,
)
from gasclean_core.response.choice import best_response
from gasclean_core.response.exposure import Exposure, Response, Usual, exposure_of, smoothed
from gasclean_core.response.terms import (
    BALANCE_POINTS_F,
    USUAL_BALANCE_F,
    DegreeDays,
    degree_days_of,
    degree_days_over,
    regression_terms,
    regression_terms_over,
)

__all__ = [
    "BALANCE_POINTS_F",
    "USUAL_BALANCE_F",
    "ChangePoint",
    "DegreeDays",
    "Exposure",
    "Response",
    "Usual",
    "at_balance",
    "best_response",
    "degree_days_of",
    "degree_days_over",
    "exposure_of",
    "fit_by_level",
    "fit_change_point",
    "fit_robustly",
    "regression_terms",
    "regression_terms_over",
    "smoothed",
]
