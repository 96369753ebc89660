"""What a file amounts to once wrangled: the figures that `gasclean check` shows."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from data_lake.readers.parsed import WEATHER, FileKind, Parsed, conform
from data_lake.readers.records import to_columns
from gasclean_core.domain import units
from gasclean_core.domain.arrays import DAY, Columns, Ints
from gasclean_core.domain.records import Profile, Records, WeatherRecords
from gasclean_core.domain.series import Issue
from gasclean_core.parse.refusal import rows
from gasclean_core.settings import Settings
from gasclean_core.wrangle import wrangle_account
from gasclean_core.wrangle.weather.stations import build_station

_REJECTIONS_SHOWN = 5
_BATCH_ROWS = 200_000
_FIELDS = {field.name for field in fields(Records)}


@dataclass
class Summary:
    kind: FileKind
    accounts: int = 0  # stations, for weather
    rejected: int = 0
    notes: list[str] = field(default_factory=list)
    unit: str | None = None
    total: float | None = None
    mean_temperature_c: float | None = None
    temperature_unit: str | None = None  # as the file gave it
    first_day: np.datetime64 | None = None
    last_day: np.datetime64 | None = None

    def cover(self, first: np.datetime64, last: np.datetime64) -> None:
        self.first_day = first if self.first_day is None else min(first, self.first_day)
        self.last_day = last if self.last_day is None else max(last, self.last_day)


def summarise(parsed: Parsed, settings: Settings, profiles: dict[str, Profile]) -> Summary:
    summary = Summary(parsed.kind, rejected=len(parsed.rejected), notes=list(parsed.notes))
    for row in parsed.rejected.slice(0, _REJECTIONS_SHOWN).to_pylist():
        summary.notes.append(f"line {row['source_row']} rejected: {row['reason']}")
    if (more := summary.rejected - _REJECTIONS_SHOWN) > 0:
        summary.notes.append(f"{rows(more)} more rejected; a run lists each in data_issues")
    if parsed.rows is None:
        return summary
    if parsed.kind == "weather":
        _add_weather(summary, parsed.rows)
    elif parsed.kind == "accounts":
        summary.accounts = len(read_profiles([parsed]))
    elif parsed.kind == "projects":
        summary.accounts = len(_groups(parsed.rows["account"]))
        days = parsed.rows["started"].to_numpy()
        summary.cover(days.min(), days.max())
    else:
        _add_gas(summary, parsed.rows, settings, profiles)
    return summary


def read_profiles(files: Sequence[Parsed]) -> dict[str, Profile]:
    lists = [each.rows for each in files if each.kind == "accounts" and each.rows is not None]
    return {
        row["account"]: Profile(
            **{key: value for key, value in row.items() if value not in (None, "")}
        )
        for table in lists
        for row in table.drop_columns("source_row").to_pylist()
    }


def _add_gas(
    summary: Summary, table: pa.Table, settings: Settings, profiles: dict[str, Profile]
) -> None:
    totals: dict[str, list[float]] = {}
    found: Counter[str] = Counter()
    strays: list[Issue] = []
    for account, columns in _accounts(table):
        records = Records(
            **{name: columns[name] for name in _FIELDS & columns.keys()},
            **_provenance(len(columns["kind"])),
        )
        wrangled = wrangle_account(records, profiles.get(account, Profile(account)), settings)
        series = wrangled.series
        summary.accounts += 1
        found.update(issue.issue for issue in wrangled.issues)
        strays += [issue for issue in wrangled.issues if issue.issue == "rejected_row"]
        totals.setdefault(series.unit, []).append(float(np.nansum(series.observed)))
        days = records.start.astype("datetime64[D]")
        if (records.kind == "register").all() and (records.start == days).all():
            summary.cover(days.min(), days.max())  # a read with no time is taken during its day
        elif len(series):
            is_open = np.isnat(records.start).all()  # the first bill's start is only a guess
            first = series.end[0] - DAY if is_open else series.start[0]
            summary.cover(first, series.end[-1] - DAY)

    summary.rejected += len(strays)
    summary.notes += [
        f"line {issue.source_row} rejected: {issue.detail}" for issue in strays[:_REJECTIONS_SHOWN]
    ]
    stated = sorted(
        totals.keys() - {units.UNKNOWN}, key=lambda u: (u != "therms", -len(totals[u]), u)
    )
    summary.unit = unit = stated[0] if stated else units.UNKNOWN
    total = sum(
        sum(each) * units.factor(own, unit, settings.wrangle) for own, each in totals.items()
    )
    summary.total = float(f"{total:.12g}")
    if len(totals) > 1:
        summary.notes.append(
            f"its accounts are in {', '.join(sorted(totals))}; the total is in {unit}"
        )
    if found:
        counts = ", ".join(f"{count:,} {issue}" for issue, count in sorted(found.items()))
        summary.notes.append(f"wrangling found: {counts}")


def _accounts(table: pa.Table) -> Iterator[tuple[str, Columns]]:
    """Each account's rows, converted a batch of accounts at a time to bound memory."""
    groups = _groups(table["account"])
    sizes = np.cumsum([len(group) for group in groups])
    for batch in np.split(
        np.arange(len(groups)), np.flatnonzero(np.diff(sizes // _BATCH_ROWS)) + 1
    ):
        columns = to_columns(table.take(np.concatenate([groups[at] for at in batch])))
        names, stop = columns.pop("account"), 0
        for at in batch:
            own = slice(stop, stop := stop + len(groups[at]))
            yield names[own.start], {name: column[own] for name, column in columns.items()}


def _groups(keys: pa.ChunkedArray) -> list[Ints]:
    """The rows that have each key."""
    codes = pc.dictionary_encode(keys.combine_chunks()).indices.to_numpy()
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)


def _add_weather(summary: Summary, table: pa.Table) -> None:
    table = conform(table, WEATHER)
    fahrenheit = []
    for group in _groups(table["station"]):
        own = table.take(group)
        columns = {name: own[name].to_numpy() for name in WEATHER.names[1:]}
        station = build_station(WeatherRecords(**columns, **_provenance(len(own))))
        summary.accounts += 1
        if len(station.day):
            summary.cover(station.day[0], station.day[-1])
            fahrenheit.append(station.temperature_f)
            summary.temperature_unit = summary.temperature_unit or station.temperature_unit
    if fahrenheit:
        mean = (np.concatenate(fahrenheit).mean() - 32) / 1.8
        summary.mean_temperature_c = round(float(mean), 3)


def _provenance(size: int) -> Columns:
    return {"source_file": np.full(size, "", object), "file_time": np.zeros(size, "datetime64[s]")}
