"""Plain-form DataFrames made into records, for `clean()`."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gasclean_core.domain import units
from gasclean_core.domain.arrays import DAY, Flags, Floats, Texts, Times
from gasclean_core.domain.errors import GascleanError
from gasclean_core.domain.records import Records, WeatherRecords
from gasclean_core.domain.series import Issue
from gasclean_core.parse.columns import Cells, column_numbers, column_times
from gasclean_core.parse.date_order import Pace
from gasclean_core.parse.estimates import says_estimated
from gasclean_core.parse.text import is_missing
from gasclean_core.settings import Settings
from gasclean_core.settings.input import InputSettings
from gasclean_core.wrangle.periods.bill_ends import ends_are_covered
from gasclean_core.wrangle.valid_rows import YEARS

MILES_PER_KM = 0.621371
_NUMERIC = ("consumption", "reading", "multiplier", "cost", "temperature_c", "temperature_f")
_FORMS = (
    "date and consumption; timestamp and consumption; start, end and consumption; "
    "or date (or timestamp) and reading"
)


def accounts_from_frame(
    df: pd.DataFrame, settings: Settings
) -> tuple[dict[str, Records], dict[str, list[Issue]]]:
    """By account: the rows that can be read, and an issue for each of the others.

    A row's `source_row` is its position in the frame, from 1. Among several accounts, the issues
    of rows that name none are under "".
    """
    df = _plain_columns(df, "readings")
    account = _accounts(df, settings)
    kind, when, quantity = _form(df)
    decimal = settings.input.decimal
    dates = _times(df, [when, "end"] if kind == "bill" else [when], settings.input.day_first)
    start, offset = dates[0]
    value, beside = _figures(df, quantity, decimal)
    stated = np.where(_is_blank(df, "unit"), "", _texts(df, "unit"))
    spelt = np.where(beside == "", stated, beside)
    if (spelt == "").all():
        spelt[:] = settings.input.unit or ""
    unit, scale = _units(spelt)
    unit[~np.isin(unit, settings.analysis.facts.units)] = ""
    faults = [
        (when, np.isnat(start), "is not a usable date"),
        (quantity, np.isinf(value) | ((beside != "") & (unit == "")), "is not a number"),
        (quantity, np.isnan(value), "is blank"),
        ("unit", (unit == "") & (stated != ""), "is not a known unit"),
        ("account", account == "", "is blank"),
    ]
    meter = _texts(df, "meter")
    end: Times = np.full(len(df), np.datetime64("NaT", "s"))
    if kind == "bill":
        end = dates[1][0]
        faults[0] = (when, np.isnat(start) & ~_is_blank(df, when), "is not a usable date")
        faults.append(("end", np.isnat(end), "is not a usable date"))
        faults.append(("end", end < start, "is before the start"))
        start, end = _bill_bounds(start, end, account + "\n" + meter)
    elif kind != "register":
        kind = "day" if when == "date" and _one_time_of_day(start) else "interval"

    keep, issues = _set_aside(df, faults)
    if not keep.any():
        reason = f" (row 1: {issues[0].detail})" if issues else ""
        raise GascleanError(f"readings: no row can be used{reason}")
    size = int(keep.sum())
    records = Records(
        kind=np.full(size, kind, object),
        start=start[keep],
        end=end[keep],
        utc_offset=offset[keep],
        value=(value * scale)[keep],
        multiplier=_numbers(df, "multiplier", decimal)[keep],
        unit=unit[keep],
        cost=_numbers(df, "cost", decimal)[keep],
        estimated=_cells(df, "estimated").map(partial(says_estimated, is_flag=True), bool)[keep],
        meter=meter[keep],
        station=_texts(df, "station")[keep],
        supplier=np.full(size, "", object),
        revision=np.full(size, "", object),
        source_file=np.full(size, "readings", object),
        source_row=np.flatnonzero(keep) + 1,
        file_time=np.zeros(size, "datetime64[s]"),
        invoice=_texts(df, "invoice")[keep],
    )
    rows = pd.Series(account[keep]).groupby(account[keep]).indices
    rejected: dict[str, list[Issue]] = {}
    for issue, name in zip(issues, account[~keep], strict=True):
        rejected.setdefault(name, []).append(issue)
    return {str(name): records[np.asarray(own)] for name, own in sorted(rows.items())}, rejected


def stations_in(weather: pd.DataFrame) -> list[str]:
    """The names of a weather frame's stations; "" if it names none."""
    return sorted(set(_texts(_plain_columns(weather, "weather"), "station")))


def weather_from_frame(
    df: pd.DataFrame, station: str = "", options: InputSettings | None = None
) -> WeatherRecords:
    """The rows of `station`, or of the frame's only one. Rows within a day are averaged."""
    df = _plain_columns(df, "weather")
    when = next((name for name in ("date", "timestamp") if name in df), None)
    if when is None or not {"temperature_c", "temperature_f"} & set(df):
        raise GascleanError(
            f"weather: needs date, and temperature_c or temperature_f; found {_listed(df.columns)}"
        )
    options = options or InputSettings()
    ((time, _),) = _times(df, [when], options.day_first)
    numbers = partial(_numbers, df, decimal=options.decimal)
    stated_c = numbers("temperature_c")
    celsius = _either(stated_c, (numbers("temperature_f") - 32) / 1.8)
    wind = _either(numbers("wind_mph"), numbers("wind_kph") * MILES_PER_KM)
    rows = np.flatnonzero(_of_station(df, station) & ~np.isnat(time) & ~np.isnan(celsius))
    if not len(rows):
        raise GascleanError("weather: no row has both a date and a temperature")
    table = pd.DataFrame(
        {"day": time.astype("datetime64[D]"), "celsius": celsius, "wind": wind}
    ).iloc[rows]
    table["row"] = rows + 1
    if not _one_time_of_day(time[rows]):
        means = {"celsius": "mean", "wind": "mean", "row": "min"}
        table = table.groupby("day", as_index=False).agg(means)
    return WeatherRecords(
        day=table["day"].to_numpy().astype("datetime64[D]"),
        temperature_c=table["celsius"].to_numpy(),
        wind_mph=table["wind"].to_numpy(),
        source_file=np.full(len(table), "weather", object),
        source_row=table["row"].to_numpy(),
        file_time=np.zeros(len(table), "datetime64[s]"),
        temperature_unit=np.full(len(table), "F" if np.isnan(stated_c).all() else "C", object),
    )


def _plain_columns(df: pd.DataFrame, what: str) -> pd.DataFrame:
    """`df` with lower-case names, and with its dates as a column if they were its index."""
    if not isinstance(df, pd.DataFrame):
        raise GascleanError(f"{what}: expected a pandas DataFrame, not {type(df).__name__}")
    named = [name for name in df.index.names if name is not None and name not in df]
    plain = (df.reset_index(named) if named else df).rename(
        columns=lambda name: "_".join(str(name).lower().split())
    )
    if plain.columns.has_duplicates:
        repeated = plain.columns[plain.columns.duplicated()]
        raise GascleanError(f"{what}: more than one column is named {_listed(repeated)}")
    if isinstance(df.index, pd.DatetimeIndex) and not {"date", "timestamp", "start"} & set(plain):
        plain = plain.assign(date=df.index)
    return plain.reset_index(drop=True)


def _accounts(df: pd.DataFrame, settings: Settings) -> Texts:
    """Each row's account. Where there is only one, rows need not name it."""
    stated = _texts(df, "account")
    names = set(stated) - {""}
    if len(names) > 1:
        return stated
    return np.full(len(df), next(iter(names), settings.input.account or "account"), object)


def _form(df: pd.DataFrame) -> tuple[str, str, str]:
    """The kind of row, the column that dates it and the column that measures it."""
    if {"start", "end", "consumption"} <= set(df):
        return "bill", "start", "consumption"
    for quantity, kind in (("consumption", "interval"), ("reading", "register")):
        for when in ("timestamp", "date"):
            if when in df and quantity in df:
                return kind, when, quantity
    raise GascleanError(f"readings: needs the columns {_FORMS}; found {_listed(df.columns)}")


def _of_station(df: pd.DataFrame, station: str) -> Flags:
    names = _texts(df, "station")
    present = sorted(set(names))
    if len(present) <= 1:
        return np.ones(len(df), bool)
    if station not in present:
        wanted = f"the readings name {station!r}" if station else "the readings name none"
        raise GascleanError(f"weather: has the stations {_listed(present)}, and {wanted}")
    return names == station


def _bill_bounds(start: Times, end: Times, meter: Texts) -> tuple[Times, Times]:
    first, last = start.astype("datetime64[D]"), end.astype("datetime64[D]")
    covered, _ = ends_are_covered(np.unique(meter, return_inverse=True)[1], first, last)
    return first.astype("datetime64[s]"), (last + covered * DAY).astype("datetime64[s]")


def _set_aside(df: pd.DataFrame, faults: list[tuple[str, Flags, str]]) -> tuple[Flags, list[Issue]]:
    """The rows with no fault, and for each other row its first fault."""
    details: dict[int, str] = {}
    for column, faulty, reason in faults:
        for row in np.flatnonzero(faulty).tolist():
            cell = df[column].iloc[row]
            details.setdefault(
                row, f"{column} {'' if pd.isna(cell) else f'{str(cell)!r} '}{reason}"
            )
    keep = np.ones(len(df), bool)
    keep[list(details)] = False
    return keep, [
        Issue("rejected_row", detail, source_file="readings", source_row=row + 1)
        for row, detail in sorted(details.items())
    ]


def _one_time_of_day(times: Times) -> bool:
    times = times[~np.isnat(times)]
    return len(np.unique(times - times.astype("datetime64[D]"))) <= 1


def _units(texts: Texts) -> tuple[Texts, Floats]:
    spellings, slot = np.unique(texts, return_inverse=True)
    found = [units.parse_multiple(text) or ("", 1.0) for text in spellings]
    names = np.array([name for name, _ in found], object)
    return names[slot], np.array([scale for _, scale in found])[slot]


def _times(
    df: pd.DataFrame, names: list[str], day_first: bool | None
) -> list[tuple[Times, Floats]]:
    """Each column's clock times, NaT outside `YEARS`, and their offsets from UTC in minutes."""
    pace: Pace = "bills" if len(names) == 2 else "hours" if names == ["timestamp"] else "days"
    first, stop = np.datetime64(str(YEARS[0]), "s"), np.datetime64(str(YEARS[1] + 1), "s")
    return [
        (np.where((times >= first) & (times < stop), times, np.datetime64("NaT", "s")), offsets)
        for times, offsets in column_times([df[name] for name in names], day_first, pace)
    ]


def _figures(df: pd.DataFrame, name: str, decimal: str | None) -> tuple[Floats, Texts]:
    others = [df[other] for other in _NUMERIC if other in df and other != name]
    return column_numbers(df[name], others, decimal)


def _numbers(df: pd.DataFrame, name: str, decimal: str | None) -> Floats:
    """A column that no row depends on: NaN wherever it is absent or unreadable."""
    if name not in df:
        return np.full(len(df), np.nan)
    values, words = _figures(df, name, decimal)
    is_plain = np.isin(words, ("", "°", "°C", "°F", "C", "F", "mph", "km/h"))
    return np.where(np.isfinite(values) & is_plain, values, np.nan)


def _cells(df: pd.DataFrame, name: str) -> Cells:
    return Cells.of(df[name]) if name in df else Cells(np.zeros(len(df), np.int64), [""])


def _texts(df: pd.DataFrame, name: str) -> Texts:
    return _cells(df, name).map(str, object)


def _is_blank(df: pd.DataFrame, name: str) -> Flags:
    return _cells(df, name).map(is_missing, bool)


def _either(first: Floats, second: Floats) -> Floats:
    return np.where(np.isnan(first), second, first)


def _listed(names: Any, most: int = 8) -> str:
    shown = [str(name) for name in names]
    return ", ".join(shown[:most]) + (", ..." if len(shown) > most else "") or "none"
