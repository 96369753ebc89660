"""A client for Open-Meteo's historical and forecast APIs, written from their OpenAPI files."""

import logging
import os
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, datetime
from functools import partial
from statistics import fmean
from typing import Any, Literal, NamedTuple
from urllib.parse import quote, quote_plus

import httpx
from pydantic import BaseModel, FiniteFloat, ValidationError

from data_lake.deadline import within
from gasclean_core.settings.weather import WeatherSettings
from gasclean_core.wrangle.weather.locations import Location

Endpoint = Literal["archive", "forecast"]

CREDIT = (
    "Weather data by Open-Meteo.com (https://open-meteo.com/), licensed under CC BY 4.0 "
    "(https://creativecommons.org/licenses/by/4.0/)."
)
NO_ARCHIVE = (
    "Open-Meteo's Standard plan has forecasts but no history, which needs its Professional plan "
    "or weather files of your own"
)
KEY_VARIABLE = "GASCLEAN_WEATHER_API_KEY"
FIRST_DAY = date(1940, 1, 1)  # of the archive
FORECAST_DAYS, MOST_PAST_DAYS = 16, 92  # the forecast API's limits
LEAST_HOURS = 23  # a day on which the clocks go forward; fewer would bias its mean
RETRY_SECONDS = (1, 5)  # after a time-out, a server error or a broken reply
RATE_LIMIT_SECONDS = 60  # the free service counts calls by the minute
LONGEST_REASON = 200  # characters of the server's own words in a message
_HOSTS = {"archive": "archive-api.open-meteo.com", "forecast": "api.open-meteo.com"}


class Day(NamedTuple):
    temperature_c: float
    wind_mph: float | None


class ServiceError(Exception):
    """A request failed. The message never holds the API key."""


class UnavailableError(ServiceError):
    """Further requests would fail too, for now."""


class _Daily(BaseModel):
    time: list[date]
    temperature_2m_mean: list[FiniteFloat | None]
    wind_speed_10m_mean: list[FiniteFloat | None] = []


class _Hourly(BaseModel):
    time: list[datetime]
    temperature_2m: list[FiniteFloat | None]
    wind_speed_10m: list[FiniteFloat | None] = []


def address(endpoint: Endpoint, url: str | None, has_key: bool) -> str:
    """Subscribers have hosts of their own."""
    server = url or f"https://{'customer-' if has_key else ''}{_HOSTS[endpoint]}"
    return f"{server}/v1/{endpoint}"


class OpenMeteo:
    def __init__(self, settings: WeatherSettings, say: Callable[[str], None]) -> None:
        stated = settings.api_key.get_secret_value() if settings.api_key else None
        self._key = (stated or os.environ.get(KEY_VARIABLE, "")).strip()
        self._settings, self._say = settings, say
        self._seconds_left = settings.wait_minutes * 60
        self._http: httpx.Client | None = None

    def close(self) -> None:
        if self._http:
            self._http.close()

    def history(self, location: Location, first: date, last: date) -> dict[date, Day]:
        """The days that the archive has. Its latest ones are often null, and are left out."""
        asked = {"daily": "temperature_2m_mean,wind_speed_10m_mean", "models": self._settings.model}
        try:
            answer = self._get("archive", location, start_date=first, end_date=last, **asked)
        except ServiceError as error:
            # An archive that is behind refuses the request, and names its last day.
            limit = re.search(r"out of allowed range from \S+ to (\d{4}-\d\d-\d\d)", str(error))
            if not limit or limit[1] >= str(last):
                raise
            if limit[1] < str(first):
                return {}
            answer = self._get("archive", location, start_date=first, end_date=limit[1], **asked)
        with _understanding():
            daily = _Daily.model_validate(answer["daily"])
            winds = daily.wind_speed_10m_mean or [None] * len(daily.time)
            rows = zip(daily.time, daily.temperature_2m_mean, winds, strict=True)
            return {
                day: Day(celsius, wind)
                for day, celsius, wind in rows
                if celsius is not None and first <= day <= last
            }

    def forecast(self, location: Location, past_days: int) -> dict[date, Day]:
        """Means of hourly values, since the forecast's OpenAPI file lists no daily mean."""
        answer = self._get(
            "forecast",
            location,
            hourly="temperature_2m,wind_speed_10m",
            past_days=min(max(past_days, 0), MOST_PAST_DAYS),
            forecast_days=FORECAST_DAYS,
        )
        with _understanding():
            hourly = _Hourly.model_validate(answer["hourly"])
            celsius = _daily_means(hourly.time, hourly.temperature_2m)
            wind = _daily_means(hourly.time, hourly.wind_speed_10m) if hourly.wind_speed_10m else {}
        return {day: Day(mean, wind.get(day)) for day, mean in celsius.items()}

    def _get(self, endpoint: Endpoint, location: Location, **asked: object) -> dict[str, Any]:
        query = {name: str(value) for name, value in asked.items()} | {
            "latitude": f"{location[0]:.1f}",
            "longitude": f"{location[1]:.1f}",
            "timezone": "auto",  # days run from local midnight
            "temperature_unit": "celsius",
            "wind_speed_unit": "mph",
        }
        retries = iter(RETRY_SECONDS)
        while True:
            status, answer, retry_after = self._send(endpoint, query)
            if status == httpx.codes.OK and "reason" not in answer:
                return answer
            reason = self._without_key(str(answer.get("reason", "")))[:LONGEST_REASON].rstrip(".")
            message = f"{reason or 'no reason given'} (HTTP {status})" if status else reason
            if status == httpx.codes.TOO_MANY_REQUESTS or "limit exceeded" in reason:
                wait = retry_after or _rate_limit_wait(reason)
            elif not status or status == httpx.codes.OK or httpx.codes.is_server_error(status):
                # The service streams its answers, so one can break off after a status of 200.
                wait = next(retries, None)
                if wait is None and status == httpx.codes.OK:
                    raise ServiceError(message)
            elif endpoint == "archive" and "Professional" in reason:
                raise UnavailableError(f"{message}. {NO_ARCHIVE}")
            elif status == httpx.codes.BAD_REQUEST:
                raise ServiceError(message)
            else:  # a wrong address or key
                wait = None
            if wait is None or wait > self._seconds_left:
                raise UnavailableError(message)
            self._say(f"Weather service: {message}. Trying again in {wait} s.")
            self._seconds_left -= wait
            time.sleep(wait)

    def _send(self, endpoint: Endpoint, query: dict[str, str]) -> tuple[int, dict[str, Any], int]:
        """The status (0 if there was no answer), the JSON object, and any Retry-After seconds."""
        url = address(endpoint, self._settings.url, bool(self._key))
        # httpx logs each request's whole address. The filter stays, for a request that overruns.
        logging.getLogger("httpx").addFilter(_is_safe_to_log)
        try:
            self._http = self._http or httpx.Client(timeout=self._settings.timeout_seconds)
            query = query | ({"apikey": self._key} if self._key else {})
            request = partial(self._http.get, url, params=query)
            reply = within(self._settings.timeout_seconds, request)
        except (httpx.TimeoutException, TimeoutError):
            return 0, {"reason": f"no answer from {url} in {self._settings.timeout_seconds:g} s"}, 0
        except (httpx.HTTPError, httpx.InvalidURL, ImportError, OSError, ValueError) as error:
            # The last three come from the environment's proxy and certificate settings.
            return 0, {"reason": f"cannot reach {url}: {error}"}, 0
        try:
            answer = reply.json()
        except ValueError:
            answer = None
        if not isinstance(answer, dict):
            answer = {"reason": f"the answer from {url} is not a JSON object"}
        retry_after = reply.headers.get("Retry-After", "")
        return reply.status_code, answer, int(retry_after) if retry_after.isdecimal() else 0

    def _without_key(self, text: str) -> str:
        for spelling in (self._key, quote(self._key), quote_plus(self._key)) if self._key else ():
            text = text.replace(spelling, "***")
        return text


def _is_safe_to_log(record: logging.LogRecord) -> bool:
    return "apikey=" not in record.getMessage()


def _rate_limit_wait(reason: str) -> int | None:
    """An hour's or a day's allowance will not come back while a run waits."""
    return None if re.search("hourly|daily", reason, re.IGNORECASE) else RATE_LIMIT_SECONDS


@contextmanager
def _understanding() -> Iterator[None]:
    try:
        yield
    except (KeyError, ValidationError, ValueError):
        raise ServiceError("the answer does not hold the weather that was asked for") from None


def _daily_means(times: list[datetime], values: list[float | None]) -> dict[date, float]:
    hours: dict[date, list[float]] = {}
    for when, value in zip(times, values, strict=True):
        if value is not None:
            hours.setdefault(when.date(), []).append(value)
    return {day: round(fmean(own), 1) for day, own in hours.items() if len(own) >= LEAST_HOURS}
