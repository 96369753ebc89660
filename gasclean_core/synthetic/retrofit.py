"""A made-up building for the demo, whose new boilers save a fifth of its gas."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gasclean_core.domain.series import Series, Weather
from gasclean_core.synthetic.buildings import KINDS, bill_costs, meter, resized
from gasclean_core.synthetic.portfolios import END

ACCOUNT, NAME, PROJECT = "ash-court", "Ash Court", "New boilers"
STARTED = (END - 400).astype("datetime64[M]").astype("datetime64[D]")
BILLS, SAVED = 36, 0.2


def retrofit(weather: Weather, rng: np.random.Generator) -> tuple[Series, pd.DataFrame]:
    """The building's bills, and the projects file that names its new boilers."""
    edges = (END.astype("datetime64[M]") - np.arange(BILLS, -1, -1)).astype("datetime64[D]")
    series, _ = meter(resized(KINDS["apartments"], 1.5), weather, edges, rng)
    observed = (series.observed * np.where(series.start >= STARTED, 1 - SAVED, 1)).round(1)
    series = replace(series, account=ACCOUNT, observed=observed)
    projects = pd.DataFrame({"account": [ACCOUNT], "project": PROJECT, "started": str(STARTED)})
    return replace(series, cost=bill_costs(series, rng)), projects
