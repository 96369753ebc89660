"""A winter of a school's hours, with both clock changes, and its analysis as tables."""

from types import SimpleNamespace

import numpy as np
import pandas as pd

from gasclean_core.analyse import analyse, prepare
from gasclean_core.domain.records import Profile
from gasclean_core.output.tables import analysis_tables
from gasclean_core.settings import Settings
from gasclean_core.synthetic.climate import CLIMATES, make_weather
from gasclean_core.synthetic.hourly import ZONE, school_hours
from gasclean_core.synthetic.portfolios import weather_frame
from gasclean_core.wrangle.frames import weather_from_frame
from gasclean_core.wrangle.weather.stations import build_station
from tests.frames import records_from_frame

END = np.datetime64("2025-03-20")
_rng = np.random.default_rng(1)
_weather = make_weather(CLIMATES["lakeside"], END + np.arange(-160, 7), _rng)
_hours = school_hours(_weather, END, 150, _rng).set_index("timestamp")
TRUE, LEFT_ON = _hours["consumption"], _hours["left_on"]
STATION = build_station(weather_from_frame(weather_frame({"s": _weather}), "", Settings().input))


def at(time):
    return pd.Timestamp(time, tz=ZONE)


def changed(first, last, values, use=TRUE):
    """`use` with new values from `first` to `last`, both included."""
    use = use.copy()
    use[first:last] = values[first:last] if isinstance(values, pd.Series) else values
    return use


def frame(use, column="consumption"):
    return use.dropna().rename(column).rename_axis("timestamp").reset_index().assign(unit="therms")


def judged(use, verdicts=(), records=None, **sections):
    settings = Settings(detectors={"use": ("rules",)}, **sections)
    records = records or records_from_frame(frame(use), settings)[1]
    account, _ = prepare(records, Profile("school", timezone=ZONE), STATION, settings)
    analysis = analyse(account, settings, verdicts)
    tables = analysis_tables(analysis, settings)
    hours = pd.DataFrame(tables["clean_intervals"])
    hours.index = pd.DatetimeIndex(hours["interval_start"]).tz_localize("UTC").tz_convert(ZONE)
    days = pd.DataFrame(tables["clean_series"]).set_index("period_start")
    sums = hours.groupby("period_start")[["cleaned", "corrected"]].sum(min_count=1)
    np.testing.assert_allclose(sums, days[["cleaned", "corrected"]], rtol=1e-8, atol=1e-9)
    events = list(pd.DataFrame(tables["events"]).itertuples())
    return SimpleNamespace(analysis=analysis, hours=hours, days=days, events=events)


def times(event):
    """Its cause, and its start and end on the local clock."""
    start, end = (
        f"{time.tz_localize('UTC').tz_convert(ZONE):%Y-%m-%d %H:%M}"
        for time in (event.start_time, event.end_time)
    )
    return event.cause, start, end
