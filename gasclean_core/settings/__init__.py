"""Typed settings, one section a file."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

from pydantic import Field, ValidationError

from gasclean_core.domain.errors import GascleanError
from gasclean_core.settings.accounts import BY_ACCOUNT, AccountSettings
from gasclean_core.settings.analysis import AnalysisSettings
from gasclean_core.settings.billing import BillingSettings
from gasclean_core.settings.detectors import DetectorSettings
from gasclean_core.settings.display import DisplaySettings
from gasclean_core.settings.forecast import ForecastSettings
from gasclean_core.settings.input import InputSettings
from gasclean_core.settings.portfolio import PortfolioSettings
from gasclean_core.settings.run import RunSettings
from gasclean_core.settings.section import Section
from gasclean_core.settings.weather import WeatherSettings
from gasclean_core.settings.wrangle import WrangleSettings
from gasclean_core.settings.years import YearsSettings


class Settings(Section):
    """Every setting. A section may be given as a dict: `Settings(analysis={"country": "GB"})`."""

    input: InputSettings = Field(default_factory=InputSettings)
    wrangle: WrangleSettings = Field(default_factory=WrangleSettings)
    detectors: DetectorSettings = Field(default_factory=DetectorSettings)
    analysis: AnalysisSettings = Field(default_factory=AnalysisSettings)
    portfolio: PortfolioSettings = Field(default_factory=PortfolioSettings)
    forecast: ForecastSettings = Field(default_factory=ForecastSettings)
    years: YearsSettings = Field(default_factory=YearsSettings)
    billing: BillingSettings = Field(default_factory=BillingSettings)
    display: DisplaySettings = Field(default_factory=DisplaySettings)
    weather: WeatherSettings = Field(default_factory=WeatherSettings)
    run: RunSettings = Field(default_factory=RunSettings)
    accounts: tuple[AccountSettings, ...] = ()

    def for_account(self, account: str, group: str = "") -> "Settings":
        """Internal. The settings with every `[[accounts]]` table that applies, later ones winning.

        The result has no such tables, so a change to one that does not apply leaves it as it is.
        """
        if not self.accounts:
            return self
        changed: dict[str, Any] = {"accounts": ()}
        for table in self.accounts:
            for name, kind in BY_ACCOUNT.items():
                if (values := getattr(table, name)) and table.applies_to(account, group):
                    before = changed.get(name, getattr(self, name))
                    changed[name] = kind.model_validate(
                        before.model_dump(exclude_unset=True) | values
                    )
        return self.model_copy(update=changed)


def sections() -> dict[str, type[Section]]:
    return {name: type(section) for name, section in Settings() if isinstance(section, Section)}


def parse_settings(values: Mapping[str, Any], source: str) -> Settings:
    """Settings from nested values, or an error that names `source` and each key at fault."""
    try:
        return Settings.model_validate(values)
    except ValidationError as error:
        faults = "; ".join(_describe(fault) for fault in error.errors())
        raise GascleanError(f"{source}: {faults}") from None


def override(settings: Settings, **changes: Any) -> Settings:
    """`settings` with some keys replaced, by section. A value of None changes nothing.

    `accounts` is a list of tables. They follow those of `settings`, and so win over them.
    """
    values = settings.model_dump()
    values["accounts"] = [*values["accounts"], *changes.pop("accounts", ())]
    for section, keys in changes.items():
        given = {key: value for key, value in keys.items() if value is not None}
        for key, value in given.items():  # a table, such as `input.columns`, is added to
            values[section][key] = (
                values[section][key] | value if isinstance(value, dict) else value
            )
    return parse_settings(values, "options")


def _describe(fault: Mapping[str, Any]) -> str:
    key = ".".join(part for part in fault["loc"] if isinstance(part, str))
    if fault["type"] != "extra_forbidden":
        return f"{key} = {fault['input']!r}: {fault['msg'].removeprefix('Value error, ')}"
    known = [f"{name}.{item}" for name, kind in sections().items() for item in kind.model_fields]
    close = get_close_matches(key, [*known, *sections()], n=1)
    return f"unknown setting {key}" + (f" (did you mean {close[0]}?)" if close else "")
