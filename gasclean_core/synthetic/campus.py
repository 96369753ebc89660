"""A made-up campus for the demo: a main meter, and three sub-meters behind it."""

from dataclasses import replace

import numpy as np

from gasclean_core.domain.series import Series, Weather
from gasclean_core.synthetic.buildings import KINDS, meter, resized
from gasclean_core.synthetic.portfolios import END

MAIN, MAIN_NAME = "college", "College"
PARTS = {
    "college-east-boilers": ("College, East Boilers", KINDS["apartments"]),
    "college-west-boilers": ("College, West Boilers", resized(KINDS["apartments"], 0.8)),
    "college-laboratories": ("College, Laboratories", resized(KINDS["hospital"], 0.2)),
}
DAYS = 2 * 365
LOSS = 0.02  # of the parts' gas is always lost in the pipes
# These count days back from the newest.
REROUTED = slice(-420, -406)  # the east boilers are shut, and the west ones carry their load
DEAD = slice(-330, -318)  # the laboratories' meter records nothing
LEAK, LEAK_THERMS = slice(-75, None), 30  # a buried pipe loses this much a day


def campus(weather: Weather, rng: np.random.Generator) -> list[Series]:
    """The main meter's daily readings, and then those of each of `PARTS`."""
    edges = END - np.arange(DAYS, -1, -1)
    parts = [meter(building, weather, edges, rng)[0] for _, building in PARTS.values()]
    east, west, laboratories = (part.observed.copy() for part in parts)
    main = (east + west + laboratories) * (1 + LOSS) * rng.normal(1, 0.004, DAYS)
    main[LEAK] += LEAK_THERMS
    west[REROUTED] += east[REROUTED]
    east[REROUTED] = laboratories[DEAD] = 0
    return [
        replace(parts[0], account=account, observed=observed.round(1))
        for account, observed in zip([MAIN, *PARTS], [main, east, west, laboratories], strict=True)
    ]
