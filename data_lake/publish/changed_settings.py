"""Noticing that a run's settings are not the last run's, as when `--config` is forgotten."""

import json
from typing import Any

from data_lake.plan.fingerprints import analysis_settings
from data_lake.store import published
from data_lake.store.lake import Lake
from gasclean_core.settings import Settings


def differing_settings(before: dict[str, Any], after: dict[str, Any]) -> list[tuple[str, str, str]]:
    """The keys that differ between two runs' recorded settings, each with both its values.

    `[run]` is left out, because it changes no result.
    """
    defaults = Settings().model_dump(mode="json")  # a key may be newer than the earlier run
    found = []
    for section in sorted(after.keys() & defaults.keys() - {"run", "accounts"}):
        earlier = defaults[section] | before.get(section, {})
        for key, value in after[section].items():
            was, now = _shown(key, earlier.get(key)), _shown(key, value)
            if was != now:
                found.append((f"{section}.{key}", was, now))
    was, now = (_shown("accounts", each.get("accounts") or None) for each in (before, after))
    return found + ([("accounts", was, now)] if was != now else [])


def settings_warning(lake: Lake, settings: Settings, from_file: bool) -> str | None:
    """What to say at the start of a run, while it can still be stopped, if results will change."""
    last = published.latest(lake)
    if not last.results:
        return None
    before, after = (
        analysis_settings(each).model_dump(mode="json") for each in (last.settings, settings)
    )
    changes = [f"{key} was {was}, is {now}" for key, was, now in differing_settings(before, after)]
    if not changes:
        return None
    only_some = len(changes) == 1 and changes[0].startswith("accounts was")
    whose = "the matching accounts'" if only_some else "every account's"
    advice = "" if from_file else f" Settings in {lake.settings} apply without --config."
    return (
        f"The settings differ from the last run's ({'; '.join(changes)}), "
        f"so {whose} results are out of date.{advice}"
    )


def _shown(key: str, value: Any) -> str:
    if value is None:
        return "unset"
    unordered = key == "use"  # the detectors
    return json.dumps(sorted(set(value)) if unordered else value, ensure_ascii=False)
