"""The demo's input files: the town's meters, an hourly school, a campus and a retrofit."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gasclean_core.domain.series import Series
from gasclean_core.synthetic import campus, hourly, retrofit
from gasclean_core.synthetic.demo import DemoMeter, demo_meters
from gasclean_core.synthetic.invoices import invoiced
from gasclean_core.synthetic.portfolios import END, gas_frame, weather_frame

GROUPS = {"apartments": "Housing", "house": "Housing", "school": "Schools", "office": "Offices"}
STATION = "harbor"  # of the school, the campus and the retrofit; the other one has the outage
HOURLY_DAYS = 460  # enough to hold a whole winter
# The floor area of a building of size 1, before the scatter that makes some look wasteful.
FLOOR_AREA_M2 = {"apartments": 3_000, "school": 6_000, "office": 4_000}


def demo_portfolio(seed: int = 0) -> dict[str, pd.DataFrame]:
    """The demo's files by name."""
    meters, weather = demo_meters(seed)
    rng = np.random.default_rng([seed, 1])
    college = campus.campus(weather[STATION], rng)
    refitted, projects = retrofit.retrofit(weather[STATION], rng)
    series = [*(one.series for one in meters), *college, refitted]
    readings = _rows([each for each in series if each.grain == "day"])
    return {
        # One row is sent twice, as happens where two exports overlap.
        "readings.csv": pd.concat([readings, readings.iloc[[40]]]).sort_index(),
        "bills.csv": invoiced(_rows([each for each in series if each.grain == "bill"])),
        "hours.csv": hourly.demo_hours(weather[STATION], END, seed, HOURLY_DAYS),
        "accounts.csv": _accounts(meters, rng),
        "projects.csv": projects,
        "weather.csv": weather_frame(weather),
    }


def _rows(series: Sequence[Series]) -> pd.DataFrame:
    return gas_frame(series, [""] * len(series)).drop(columns="station")


def _accounts(meters: Sequence[DemoMeter], rng: np.random.Generator) -> pd.DataFrame:
    town = [
        {
            "account": one.site.account,
            "name": one.site.name,
            "group": GROUPS.get(one.site.kind, "Services"),
            "station": one.station,
            "floor area (m2)": np.round(
                FLOOR_AREA_M2.get(one.site.kind, np.nan) * one.site.size * rng.uniform(0.7, 1.3), -1
            ),
        }
        for one in meters
    ]
    others = [
        {
            "account": hourly.ACCOUNT,
            "name": hourly.NAME,
            "group": hourly.GROUP,
            "timezone": hourly.ZONE,
        },
        {"account": retrofit.ACCOUNT, "name": retrofit.NAME, "group": "Housing"},
        {"account": campus.MAIN, "name": campus.MAIN_NAME, "group": "College"},
        *(
            {"account": account, "name": name, "group": "College", "parent": campus.MAIN}
            for account, (name, _) in campus.PARTS.items()
        ),
    ]
    return pd.DataFrame([*town, *({"station": STATION} | row for row in others)]).assign(
        country="US"
    )
