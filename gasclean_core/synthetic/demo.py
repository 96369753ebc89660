"""The demo: a small town's buildings, with a fault of every kind and some with none.

It also has three things that are no fault of one meter: a leak at the swimming pool, a lasting
rise at Oak Court, and an outage of all the daily meters of one station.
"""

from dataclasses import dataclass, replace

import numpy as np

from gasclean_core.domain.arrays import Floats
from gasclean_core.domain.findings import Fault
from gasclean_core.domain.series import Series, Weather
from gasclean_core.synthetic.buildings import (
    KINDS,
    Building,
    bill_costs,
    meter,
    read_dates,
    resized,
)
from gasclean_core.synthetic.planting import GAP, placed_at, plant
from gasclean_core.synthetic.portfolios import END, station_weather

DAYS, BILLS = 3 * 365, 72
THERMS_IN = {"therms": 1.0, "CCF": 1.037, "kWh": 0.034121}
# The radio network of one station is down, and its daily meters record zeros.
OUTAGE_STATION, OUTAGE = "lakeside", Fault(-19, -16, "dropout", 0)
BUILDINGS = KINDS | {"pool": Building(45, 3, 64)}


def _fault(cause: str, ago: int, length: int = 1, sigmas: float = 0, times: float = 0) -> Fault:
    """A fault that begins about `ago` periods before the end."""
    return Fault(-ago, length - ago, cause, sigmas, factor=times or None)


@dataclass(frozen=True)
class Site:
    name: str
    kind: str
    faults: tuple[Fault, ...] = ()
    bills: int = 0  # none: a daily meter
    unit: str = "therms"
    size: float = 1
    station: str | None = None  # none: the stations take turns
    leak: tuple[int, float] | None = None  # the periods since it began, and therms lost a day

    @property
    def account(self) -> str:
        return self.name.lower().replace(" ", "-")


SITES = (
    Site(
        "General Hospital",
        "hospital",
        (_fault("stuck", 790, 12), _fault("unit_error", 420, times=10), _fault("high", 9, 3, 10)),
    ),
    Site(
        "Town Hall",
        "office",
        (_fault("negative", 760), _fault("dropout", 385, 9), _fault(GAP, 300, 6)),
    ),
    Site(
        "North School",
        "school",
        (_fault("catch_up", 745, 5), _fault("high", 440, 1, 12), _fault("low", 55, 3, 9)),
    ),
    Site(
        "Maple Apartments",
        "apartments",
        (_fault("unit_error", 800, 45, times=0.1), _fault("high", 350, 4, 9)),
        unit="CCF",
    ),
    Site(
        "Linen Works",
        "laundry",
        (_fault("dropout", 900, 3), _fault("level_shift", 500, times=1.6)),
    ),
    Site(
        "East Gate Station",
        "hospital",
        (_fault("missing_component", 730, 18, times=0.6), _fault("main_break", 410, 3, 24)),
        size=6,
    ),
    Site("Campus Plant", "hospital", (_fault("power_generation", 200, 12, 20),), size=2),
    Site("Parks Depot", "warehouse", (_fault("high", 720, 2, 10), _fault("stuck", 40, 8))),
    Site("Harbor Grill", "restaurant", (_fault("unit_error", 610, times=100),), unit="kWh"),
    Site("Gate Lodge", "house"),
    Site("Library", "office", size=0.5),
    Site("Cedar Court", "apartments", (_fault("catch_up", 27, 3),), BILLS),
    Site("Birch Court", "apartments", (_fault("unit_error", 38, times=10),), BILLS, "CCF"),
    Site("Elm Court", "apartments", (_fault("dropout", 14), _fault(GAP, 45)), BILLS, size=2),
    Site("Willow Court", "apartments", (_fault("high", 25, 1, 14),), BILLS, size=0.6),
    Site("South School", "school", (_fault("negative", 49), _fault("low", 13, 1, 14)), BILLS),
    Site("West School", "school", (), BILLS, size=1.5),
    Site("Fire Station", "office", (_fault("level_shift", 30, times=0.6),), BILLS, size=0.4),
    Site("Court House", "office", (_fault("unit_error", 40, 3, times=0.1),), BILLS, "CCF"),
    Site("Clinic", "hospital", (_fault("high", 3, 1, 15),), BILLS, size=0.1),
    Site("Bus Garage", "warehouse", (), BILLS),
    Site("Market Bakery", "restaurant", (_fault("catch_up", 55, 2),), BILLS),
    Site("Senior Center", "apartments", (_fault("unit_error", 15, times=10),), 30, size=0.3),
    Site("New Annex", "office", (), 5, size=0.3),
    Site("Swimming Pool", "pool", station=OUTAGE_STATION, leak=(230, 40)),
    Site("Museum", "office", size=1.5, station=OUTAGE_STATION),
    Site("Police Station", "hospital", size=0.15, station=OUTAGE_STATION),
    Site("Oak Court", "apartments", (_fault("level_shift", 12, times=1.25),), BILLS, size=2),
)


@dataclass(frozen=True)
class DemoMeter:
    site: Site
    station: str
    series: Series
    faults: list[Fault]


def demo_meters(seed: int = 0) -> tuple[list[DemoMeter], dict[str, Weather]]:
    """Each meter with the faults that were planted in it, and each station's weather."""
    rng = np.random.default_rng(seed)
    weather = station_weather(31 * BILLS, rng)
    meters = []
    for number, site in enumerate(SITES):
        station = site.station or list(weather)[number % len(weather)]
        edges = read_dates(site.bills, END, rng) if site.bills else END - np.arange(DAYS, -1, -1)
        valid, sigma = meter(resized(BUILDINGS[site.kind], site.size), weather[station], edges, rng)
        faults = [_place(fault, valid.observed, sigma) for fault in site.faults]
        if station == OUTAGE_STATION and not site.bills:
            faults.append(replace(OUTAGE, first=DAYS + OUTAGE.first, stop=DAYS + OUTAGE.stop))
        if site.leak:
            valid = _leaking(valid, *site.leak)
        heat = weather[station].temperature_f[weather[station].index(valid.start)]
        series = plant(valid, sigma, faults, heat)
        cost = bill_costs(series, rng) if site.bills else series.cost
        observed = (series.observed / THERMS_IN[site.unit]).round(2)
        series = replace(series, account=site.account, unit=site.unit, observed=observed, cost=cost)
        meters.append(DemoMeter(site, station, series, faults))
    return meters, weather


def _leaking(series: Series, periods: int, therms_a_day: float) -> Series:
    """A leak loses the same gas in any weather, and the meter counts all of it."""
    since = np.arange(len(series)) >= len(series) - periods
    return replace(series, observed=series.observed + since * therms_a_day * series.days)


def _place(fault: Fault, use: Floats, sigma: Floats) -> Fault:
    """The fault at its own date, or the nearest earlier one at which it would show."""
    places = (placed_at(first, fault, use, sigma) for first in range(len(use) + fault.first, 0, -1))
    return next(placed for placed in places if placed)
