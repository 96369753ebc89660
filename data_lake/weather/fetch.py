"""Bringing a folder's weather up to date for some accounts."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable
from contextlib import closing
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from itertools import groupby
from pathlib import Path

from data_lake.weather.open_meteo import FIRST_DAY, OpenMeteo, ServiceError, UnavailableError
from data_lake.weather.sites import Site
from data_lake.weather.weather_files import WeatherFiles
from gasclean_core.settings.weather import WeatherSettings
from gasclean_core.wrangle.issue_log import count
from gasclean_core.wrangle.weather.locations import (
    FetchedStations,
    Location,
    location_of,
    station_at,
)

ARCHIVE_DELAY = timedelta(2)  # a later UTC date may not yet have ended everywhere
LEAD_IN = timedelta(100)  # a first bill that states only its end may cover a quarter before it
MOST_REQUESTS = 3  # for one station's history; more holes than this are fetched as one span
MOST_REFUSALS = 3  # in a row; by then the fault is not the station's, but perhaps the key's


@dataclass
class Fetched:
    """What one fetch did."""

    accounts: int
    stations: int
    observed_days: int = 0
    forecast_days: int = 0
    failures: Counter[tuple[str, str]] = field(default_factory=Counter)  # stations by what and why

    def describe(self) -> str:
        return (
            f"Weather for {count(self.accounts, 'account')} at {count(self.stations, 'location')}: "
            f"fetched {count(self.observed_days, 'observed day')} "
            f"and {count(self.forecast_days, 'forecast day')}."
        )

    def problems(self) -> list[str]:
        return [
            f"The weather {what} was not fetched for {count(stations, 'location')}: {why}."
            for (what, why), stations in self.failures.items()
        ]


def fetch_weather(
    folder: Path,
    sites: Collection[Site],
    settings: WeatherSettings,
    say: Callable[[str], None],
    today: date | None = None,
) -> Fetched:
    """Adds the missing history and renews the forecast. What arrives before a failure is kept."""
    today = today or datetime.now(UTC).date()
    folder.mkdir(parents=True, exist_ok=True)
    files = WeatherFiles.read(folder)
    existing = sorted({*files.observed, *files.forecast})
    starts = group_sites(sites, existing, date(today.year - settings.history_years, 1, 1))
    fetched = Fetched(len(sites), len(starts))
    try:
        with closing(OpenMeteo(settings, say)) as service:
            _update(files, starts, service, today, fetched)
    finally:
        files.write()
    return fetched


def group_sites(sites: Iterable[Site], existing: Iterable[str], default: date) -> dict[str, date]:
    """The stations that serve the sites, each with the first day needed of it.

    A site with no station nearby gets a new one, so adding an account moves no station.
    """
    sites = sorted(sites, key=lambda site: site.location)
    stations = FetchedStations(existing)
    for site in sites:
        if not stations.nearest(site.location):
            stations = FetchedStations([*stations.names, station_at(site.location)])
    starts: dict[str, date] = {}
    for site in sites:
        name = stations.nearest(site.location) or station_at(site.location)
        first = site.first_day - LEAD_IN if site.first_day else default
        starts[name] = max(min(first, starts.get(name, default)), FIRST_DAY)
    return starts


def _update(
    files: WeatherFiles, starts: dict[str, date], service: OpenMeteo, today: date, fetched: Fetched
) -> None:
    forecast_days: dict[str, Collection[date]] = {}

    def forecast(station: str, location: Location) -> None:
        """It reaches back to the history's last day, and stands in until more history comes."""
        since = max(files.observed[station], default=starts[station])
        found = service.forecast(location, past_days=(today - since).days)
        forecast_days[station] = found.keys()
        files.forecast[station] |= found

    def history(station: str, location: Location) -> None:
        known = files.observed[station]
        for first, last in _missing(known, starts[station], today - ARCHIVE_DELAY):
            found = service.history(location, first, last)
            fetched.observed_days += len(found.keys() - known.keys())
            known.update(found | known)

    # Years of history may use up the service's allowance, so new stations' history comes last.
    stations = sorted(starts, key=lambda station: not files.observed[station])
    _for_each(stations, forecast, "forecast", fetched)
    _for_each(stations, history, "history", fetched)
    fetched.forecast_days = sum(
        day not in files.observed[station]
        for station, days in forecast_days.items()
        for day in days
    )


def _for_each(
    stations: list[str], request: Callable[[str, Location], None], what: str, fetched: Fetched
) -> None:
    refusals = 0
    for done, station in enumerate(stations):
        location = location_of(station)
        assert location
        try:
            request(station, location)
            refusals = 0
        except ServiceError as error:
            refusals += 1
            give_up = isinstance(error, UnavailableError) or refusals == MOST_REFUSALS
            fetched.failures[what, str(error)] += len(stations) - done if give_up else 1
            if give_up:
                return


def _missing(known: Collection[date], first: date, last: date) -> list[tuple[date, date]]:
    """The first and last day of each run of days that is not known."""
    days = (first + timedelta(offset) for offset in range((last - first).days + 1))
    holes = [list(run) for have, run in groupby(days, known.__contains__) if not have]
    if len(holes) > MOST_REQUESTS:
        return [(holes[0][0], holes[-1][-1])]
    return [(hole[0], hole[-1]) for hole in holes]
