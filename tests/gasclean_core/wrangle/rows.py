"""Small files of rows, written in a line each."""

from dataclasses import fields

import numpy as np

from gasclean_core.domain.records import Profile, Records
from gasclean_core.settings import Settings
from gasclean_core.wrangle import wrangle_account

HOUR = np.timedelta64(1, "h")
DEFAULTS = {
    "start": np.datetime64("NaT", "s"),
    "end": np.datetime64("NaT", "s"),
    "utc_offset": np.nan,
    "value": np.nan,
    "multiplier": np.nan,
    "end_covered": np.nan,
    "cost": np.nan,
    "estimated": False,
    "file_time": np.datetime64("2024-01-01", "s"),
    "kind": "day",
    "unit": "therms",
    "meter": "",
    "station": "",
    "supplier": "",
    "revision": "",
    "invoice": "",
    "currency": "",
    "vendor": "",
    "line_kind": "",
    "opening_read": np.nan,
    "closing_read": np.nan,
    "stated_kwh": np.nan,
    "source_file": "a.csv",
}


def rows(kind, start, value, **given):
    """Columns of `Records`; a scalar stands for every row."""
    given |= {"kind": kind, "start": start, "value": value}
    columns = {"source_row": np.arange(len(value)) + 2}
    for name, default in DEFAULTS.items():
        dtype = object if isinstance(default, str) else np.asarray(default).dtype
        columns[name] = np.broadcast_to(np.array(given.get(name, default), dtype), len(value))
    return columns


def every(step, first, size):
    return np.datetime64(first, "s") + np.arange(size) * step


def days(values, first="2024-01-01", **given):
    return rows("day", every(24 * HOUR, first, len(values)), values, **given)


def hours(values, first="2024-01-01", **given):
    return rows("interval", every(HOUR, first, len(values)), values, **given)


def reads(values, first="2024-01-01", step=24 * HOUR, **given):
    return rows("register", every(step, first, len(values)), values, **given)


def months(values, first="2024-01", **given):
    start = np.datetime64(first, "M") + np.arange(len(values))
    return rows("bill", start, values, end=start + 1, **given)


def bill(start, end, value, **given):
    return rows("bill", start, [value], end=end, **given)


def pick(columns, index):
    return {name: column[index] for name, column in columns.items()}


def without(columns, index):
    return pick(columns, np.delete(np.arange(len(columns["value"])), index))


def stack(*parts):
    return {f.name: np.concatenate([part[f.name] for part in parts]) for f in fields(Records)}


def wrangle(*parts, settings=None, **profile):
    return wrangle_account(
        Records(**stack(*parts)), Profile("a", **profile), settings or Settings()
    )


def codes(result):
    return sorted(issue.issue for issue in result.issues)


def details(result, code):
    return [issue.detail for issue in result.issues if issue.issue == code]


def observed(result):
    """The values, with None in a gap."""
    return [None if np.isnan(value) else round(value, 6) for value in result.series.observed]


def starts(result):
    return result.series.start.astype(str).tolist()
