"""`[weather]`: fetching weather from Open-Meteo. Nothing is fetched unless you ask for it."""

import re

from pydantic import Field, field_validator

from gasclean_core.settings.secret import Secret
from gasclean_core.settings.section import Section


class WeatherSettings(Section):
    folder: str | None = None
    """If set, each run fetches weather into this folder and loads it. Locations are sent out."""

    url: str | None = None
    """A server for `/v1/archive` and `/v1/forecast`, such as your own. Unset: Open-Meteo's."""

    api_key: Secret = None
    """A commercial subscription's key. Unset: `GASCLEAN_WEATHER_API_KEY`, if that is set."""

    history_years: int = Field(10, ge=1, le=80)
    """Whole years of history to fetch, and more where an account's readings go back further."""

    model: str = Field("era5", pattern=r"^\w+$")
    """The source of history. The service's own `best_match` changes source in 2017."""

    timeout_seconds: float = Field(60, gt=0, le=3600)
    """The most time that one request may take, up to the last byte of its answer."""

    wait_minutes: float = Field(10, ge=0, le=1440)
    """The most time that a fetch spends waiting to try again, after rate limits and errors."""

    @field_validator("url")
    @classmethod
    def _is_plain_address(cls, url: str | None) -> str | None:
        if url is not None and not re.fullmatch(r"https?://[^\s/@?#]+(/[^\s?#]*)?", url):
            raise ValueError("give an address like https://host:8080, with no query or password")
        return url and url.rstrip("/")
