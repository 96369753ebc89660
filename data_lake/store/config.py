"""Reads a settings file."""

import tomllib
from pathlib import Path

from gasclean_core.domain.errors import GascleanError
from gasclean_core.settings import Settings, parse_settings


def load_settings(path: Path | None) -> Settings:
    if path is None:
        return Settings()
    try:
        values = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise GascleanError(f"{path}: cannot read the settings: {error.strerror}") from None
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise GascleanError(f"{path}: not valid TOML: {error}") from None
    return parse_settings(values, str(path))
