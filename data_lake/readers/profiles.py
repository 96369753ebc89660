"""Profiles: what is known of a vendor's export, as data. The built-in ones are in profiles.toml."""

import json
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

from gasclean_core.domain.commodities import CommodityName
from gasclean_core.settings.input import FileProfile, InputSettings


class Options(InputSettings):
    """All that the reading of one file depends on."""

    commodity: CommodityName = "gas"


@cache
def built_in() -> tuple[FileProfile, ...]:
    text = files(__package__).joinpath("profiles.toml").read_text(encoding="utf-8")
    return InputSettings(**tomllib.loads(text)).profiles


def name_key(text: str) -> str:
    """Names are compared without regard to case, spaces, hyphens and underscores."""
    return re.sub(r"[\s_-]+", "", text).casefold()


@lru_cache(maxsize=1 << 15)
def name_pattern(name: str) -> re.Pattern[str]:
    """Finds the keys that fit a name, in which `*` is any text and `|` separates alternatives."""
    choices = [re.escape(each).replace(r"\*", ".*") for each in name_key(name).split("|")]
    return re.compile(f"^({'|'.join([re.escape(name_key(name)), *choices])})$", re.MULTILINE)


def find_profile(
    names: Sequence[str] | None, first_row: Sequence[str], options: Options
) -> FileProfile | None:
    """The first that fits, with its options for the lake's commodity. `names` is the header."""
    keys, row = "\n".join(map(name_key, names or ())), ",".join(first_row)
    for profile in (*options.profiles, *built_in()):
        fits = profile.headerless or all(name_pattern(name).search(keys) for name in profile.header)
        fits &= profile.headerless == (names is None)
        if fits and (not profile.first_row or re.fullmatch(profile.first_row, row)):
            own = getattr(profile, options.commodity)
            return profile.updated(own.given) if own else profile
    return None


def with_profile(options: Options, profile: FileProfile) -> Options:
    """The user's settings outrank the profile. Its unit is only a last resort, so it stays out."""
    if profile.commodity not in (None, options.commodity):
        return options
    given = profile.given | {"unit": options.unit}
    return options.model_copy(update={"columns": {}}).updated(given).updated(options.given)


def as_toml(values: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    """A line for each value. JSON's strings, lists and booleans are TOML's too."""

    def written(value: Any) -> str:
        text = json.dumps(value, ensure_ascii=False)
        return "".join(each if each.isprintable() else f"\\U{ord(each):08x}" for each in text)

    for key, value in values.items():
        name = prefix + (key if re.fullmatch(r"[a-z_]+", key) else written(key))
        if isinstance(value, dict):
            yield from as_toml(value, f"{name}.")
        elif value not in ([], ()):
            is_one_name = prefix and isinstance(value, list | tuple) and len(value) == 1
            yield f"{name} = {written(value[0] if is_one_name else value)}"
