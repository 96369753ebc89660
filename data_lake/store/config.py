"""Reads a settings file."""

import os
import tomllib
from pathlib import Path

from data_lake.store.commodity import held_commodity
from data_lake.store.lake import Lake
from gasclean_core.domain.errors import GascleanError
from gasclean_core.settings import Settings, override, parse_settings


def settings_file(lake: Lake, config: Path | None) -> Path | None:
    """The file given with `--config`, or else the lake's own, if it has one."""
    # A link to a file that has gone must be an error, and not a silent change to the defaults.
    return config or (lake.settings if os.path.lexists(lake.settings) else None)


def lake_settings(lake: Lake, config: Path | None) -> Settings:
    """Settings that do not name a commodity take the one that the lake holds."""
    settings = load_settings(settings_file(lake, config))
    if "commodity" in settings.analysis.model_fields_set:
        return settings
    held = held_commodity(lake)
    return settings if held in (None, "gas") else override(settings, analysis={"commodity": held})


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
