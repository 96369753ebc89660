"""A made-up school with a smart meter, and the faults and waste that only its hours show."""

import numpy as np
import pandas as pd

from gasclean_core.domain.arrays import Floats
from gasclean_core.domain.degree_days import heating_degree_days
from gasclean_core.domain.series import Weather
from gasclean_core.synthetic.climate import lingering

ACCOUNT, NAME, GROUP = "high-school", "High School", "Schools"
ZONE = "America/Chicago"
OPENS, CLOSES = 6, 18
SETBACK = 0.12  # the share of the heating that runs while it is shut
DAY = 24


def school_hours(
    weather: Weather, end: np.datetime64, days: int, rng: np.random.Generator, zone: str = ZONE
) -> pd.DataFrame:
    """Valid readings for the days before `end`: `timestamp` on the local clock, and therms.

    `left_on` is what each hour would use if the time clock were overridden.
    """
    first, last = (pd.Timestamp(day).tz_localize(zone) for day in (end - days, end))
    stamps = pd.date_range(first, last, freq="h", inclusive="left")
    local = stamps.tz_localize(None).to_numpy()
    date, hour = local.astype("datetime64[D]"), stamps.hour.to_numpy()
    air = weather.temperature_f[weather.index(date)] - 6 * np.cos(2 * np.pi * (hour - 4) / DAY)
    heating = 0.5 * heating_degree_days(air, 61)
    is_open = np.is_busday(date) & (hour >= OPENS) & (hour < CLOSES)
    running = np.where(is_open, np.where(hour == OPENS, 1.5, 1), SETBACK)  # it warms up at first
    hot_water = np.where(is_open, 1.5, 0.6)
    noise = 1 + 0.08 * lingering(len(stamps), 0.5, rng)

    def counted(use: Floats) -> Floats:
        return np.diff(np.floor((use * noise).cumsum() * 100), prepend=0) / 100

    return pd.DataFrame(
        {
            "timestamp": stamps,
            "consumption": counted(hot_water + running * heating),
            "left_on": counted(hot_water + np.maximum(running, 0.8) * heating),
        }
    )


def demo_hours(
    weather: Weather, end: np.datetime64, seed: int = 0, days: int = 400
) -> pd.DataFrame:
    """The demo's hourly file: `account`, `timestamp`, `consumption` and `unit`.

    In the last winter the meter is dead for nine hours and later spikes, and the time clock is
    overridden for three weeks. A valve has been passing gas for the last twelve days.
    """
    hours = school_hours(weather, end, days, np.random.default_rng(seed))
    use, stamps = hours["consumption"].to_numpy(copy=True), hours["timestamp"].dt
    # The latest Tuesday in mid-January that leaves two months before it and three after.
    tuesdays = (stamps.month == 1) & stamps.day.between(11, 17) & (stamps.day_of_week == 1)
    midnights = np.flatnonzero(tuesdays & (stamps.hour == 0))
    at = midnights[(midnights > 60 * DAY) & (midnights < len(use) - 90 * DAY)][-1]
    use[at - 35 * DAY + 8 : at - 35 * DAY + 17] = 0
    use[at - 14 * DAY + 14] = 400
    use[at + 18 : at + 21 * DAY + 6] = hours["left_on"][at + 18 : at + 21 * DAY + 6]
    use[-12 * DAY + 9 :] += 2.5
    frame = hours[["timestamp"]].assign(consumption=use.round(2), unit="therms")
    return frame.assign(account=ACCOUNT)[["account", "timestamp", "consumption", "unit"]]
