"""The units in which an account's sentences are written."""

from gasclean_core.domain.display import Display, display_for
from gasclean_core.domain.series import Account
from gasclean_core.settings import Settings


def display_of(account: Account, settings: Settings) -> Display:
    scale = account.weather.temperature_unit if account.weather else None
    return display_for(account.series.unit, scale, settings.display, settings.wrangle)
