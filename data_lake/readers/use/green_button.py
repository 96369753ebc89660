"""Reads the lake's commodity from a Green Button feed."""

import re
from collections import Counter

import numpy as np
import pyarrow as pa

from data_lake.readers import limits
from data_lake.readers.formats import espi
from data_lake.readers.formats.espi import Channel
from data_lake.readers.formats.grid import Labels
from data_lake.readers.formats.streams import Source
from data_lake.readers.parsed import FILE_KINDS, Parsed
from data_lake.readers.profiles import Options
from data_lake.readers.tables.cells import read_numbers
from data_lake.readers.tables.row_filter import RowFilter
from data_lake.readers.use.counters import could_be_register, resets_regularly, unrolled
from data_lake.readers.use.espi_codes import is_running_total, part_of, unit_of, why_not_use
from data_lake.readers.use.readings import series_codes
from data_lake.readers.use.units import skip_second_unit
from gasclean_core.domain.arrays import Columns, Flags, Floats, Ints, Times
from gasclean_core.domain.commodities import COMMODITIES
from gasclean_core.parse.dates import DAY_SECONDS
from gasclean_core.parse.refusal import NothingToRead, Refusal, quoted

# Codes of ESPI's QualityOfReading.
_ESTIMATED = {"8", "9"}
_QUESTIONABLE = {"10"}
_NOT_METERED = {"12": "a projection, not metered use", "15": "normalised for weather, not metered"}
_FIELDS = ("start", "duration", "value", "cost")
_COST_SCALE = 1e-5
_SLACK = 3 * 3600  # a day's bound this near before midnight is midnight on a clock that is off


def read_green_button(source: Source, options: Options) -> Parsed:
    channels, commodity = espi.channels_of(espi.parse_feed(source)), COMMODITIES[options.commodity]
    if not channels:
        raise NothingToRead("the XML holds no Green Button readings (IntervalReading)")
    owner = np.repeat(np.arange(len(channels)), [len(each.readings) for each in channels])
    fields = [
        (
            *espi.time_period(reading, each.kind),
            *(reading.values.get(key, "") for key in _FIELDS[2:]),
        )
        for each in channels
        for reading in each.readings
    ]
    cells = {
        name: pa.chunked_array([pa.array(texts, pa.string())])
        for name, texts in zip(_FIELDS, zip(*fields, strict=True), strict=True)
    }
    read = {name: read_numbers(column, ".").values for name, column in cells.items()}
    read["duration"][[not duration for _, duration, *_ in fields]] = 0  # a read at an instant

    row_filter = RowFilter(np.array([one.line for each in channels for one in each.readings]))
    reasons = [why_not_use(each, channels, commodity) for each in channels]
    for why in dict.fromkeys(filter(None, reasons)):
        row_filter.skip(np.array([each == why for each in reasons])[owner], why)
    for code, why in _NOT_METERED.items():
        row_filter.skip(_marked(channels, {code}), why)
    row_filter.refuse_if_empty()
    used = set(owner[row_filter.kept].tolist())
    for place in used:
        _check_starts(read["start"][owner == place])
    units = [
        unit_of(each, commodity, row_filter) if at in used else ("", 1.0)
        for at, each in enumerate(channels)
    ]
    _reject_impossible(row_filter, read, cells)
    periods = _periods(row_filter, channels, owner, read)
    accounts, meters = _names(channels, owner, options.account, source.stem, row_filter)
    unit = Labels(owner, [name for name, _ in units]).relabel(str)
    values = np.round(read["value"] * np.array([scale for _, scale in units])[owner], 9)
    period = series_codes(accounts, meters).astype(np.int64) * 2**33 + periods["start"].astype(
        np.int64
    )
    columns = {
        "account": accounts,
        "value": values,
        "unit": unit,
        "stated_kwh": skip_second_unit(row_filter, commodity, unit, period, values),
        "cost": np.round(read["cost"] * _COST_SCALE, 5),
        "estimated": _estimated(channels, row_filter),
        "meter": meters,
    }
    ((commonest, _),) = Counter(periods["kind"][row_filter.kept]).most_common(1)
    return row_filter.result(FILE_KINDS[commonest], columns | periods)


def _marked(channels: list[Channel], codes: set[str]) -> Flags:
    """Which readings have one of those qualities: their own, or else their type's default."""
    return np.array(
        [
            not codes.isdisjoint(reading.qualities or [each.kind.values.get("defaultQuality")])
            for each in channels
            for reading in each.readings
        ]
    )


def _estimated(channels: list[Channel], row_filter: RowFilter) -> Flags:
    estimated = _marked(channels, _ESTIMATED)
    doubted = _marked(channels, _QUESTIONABLE)
    for marked, what in ((estimated, "estimated"), (doubted, "questionable; they are kept")):
        if count := int((marked & row_filter.kept).sum()):
            row_filter.note(f"the feed marks {count:,} of its readings as {what}")
    return estimated


def _reject_impossible(
    row_filter: RowFilter, read: Columns, cells: dict[str, pa.ChunkedArray]
) -> None:
    years = (limits.FIRST_GAS_YEAR, limits.LAST_YEAR + 1)
    first, stop = (np.datetime64(str(year), "s").astype(np.int64) for year in years)
    longest = limits.MAX_BILL_DAYS * DAY_SECONDS
    for name, is_possible in {
        "value": ~np.isnan(read["value"]),
        "start": (read["start"] >= first) & (read["start"] < stop),
        "duration": (read["duration"] >= 0) & (read["duration"] <= longest),
    }.items():
        row_filter.reject(~is_possible, f"its {name} is not possible", cells[name])
    row_filter.refuse_if_empty()


def _periods(row_filter: RowFilter, channels: list[Channel], owner: Ints, read: Columns) -> Columns:
    """Each row's kind, start, end and offset, as `Records` has them."""
    kinds, offsets = np.full(len(owner), "", object), np.full(len(owner), np.nan)
    begin, end = np.zeros((2, len(owner)), "datetime64[s]")
    for place, channel in enumerate(channels):
        if (own := row_filter.kept & (owner == place)).any():
            start, duration = (read[name][own].astype(np.int64) for name in ("start", "duration"))
            values = read["value"][own]
            kinds[own] = kind = _kind(channel, start, duration, values, row_filter)
            read["value"][own] = values
            begin[own], end[own], offsets[own] = _times(channel, kind, start, duration, row_filter)
    return {"kind": kinds, "start": begin, "end": end, "utc_offset": offsets}


def _check_starts(start: Floats) -> None:
    if len(start) > 2 and np.ptp(start) < 60:
        raise Refusal(
            f"all {len(start):,} readings have the same start time, so the export is broken;"
            " download it again, or as CSV"
        )


def _kind(channel: Channel, start: Ints, duration: Ints, value: Floats, notes: RowFilter) -> str:
    """Unrolls `value` in place, if it is a counter that resets."""
    if is_running_total(channel):
        order = np.argsort(start)
        if resets_regularly(start[order].astype("datetime64[s]"), value[order]):
            notes.note("its running total starts again from zero at regular times")
            value[order] = unrolled(value[order])
        if could_be_register(value[order]):
            notes.note("its values are readings of the meter's register (accumulationBehaviour)")
            return "register"
        # Some utilities give that label to plain use.
        notes.note("its values are called a running total but often fall, so they are read as use")
    usual = np.median(duration)
    if usual > DAY_SECONDS + _SLACK:
        return "bill"
    return "day" if (np.abs(duration - DAY_SECONDS) < _SLACK).all() else "interval"


def _times(
    channel: Channel, kind: str, start: Ints, duration: Ints, row_filter: RowFilter
) -> tuple[Times, Times, Floats]:
    offset = espi.local_offsets(channel.clock, start)
    no_offset = np.full(len(start), np.nan)
    if kind in ("bill", "day"):
        if (start % DAY_SECONDS == 0).mean() > 0.5:  # dates written as midnight UTC
            offset = np.zeros_like(start)
        first, stop = (
            ((time + offset + _SLACK) // DAY_SECONDS * DAY_SECONDS).astype("datetime64[s]")
            for time in (start, start + duration)
        )
        return first, stop, no_offset
    if "tzOffset" not in channel.clock.values:
        row_filter.note("the feed has no time zone: days are in UTC unless you give --timezone")
    begin = (start + offset).astype("datetime64[s]")
    end = begin + duration
    if kind == "register":
        return end, np.full_like(end, "NaT"), offset / 60
    return begin, np.where(duration > 0, end, np.datetime64("NaT")), offset / 60


def _names(
    channels: list[Channel], owner: Ints, asked: str | None, file_name: str, row_filter: RowFilter
) -> tuple[Labels, Labels | None]:
    """Accounts from the usage points' addresses, and meters where an account has several."""
    places = np.unique(owner[row_filter.kept])
    points = [channels[at].point for at in places]
    accounts, meters = [], []
    for channel in channels:
        ids = dict(re.findall(r"(?=(?:^|/)([A-Za-z]+)/([^/]+))", channel.point.address))
        customer = ids.get("RetailCustomer") or ids.get("User") or ids.get("Subscription")
        own = "-".join(filter(None, (customer, ids.get("UsagePoint"))))
        accounts.append(asked or ids.get("BillingAccount") or own or file_name)
        place = next((at for at, point in enumerate(points, 1) if point is channel.point), 0)
        meters.append((ids.get("UsagePoint") or str(place)) + part_of(channel))
    named = Labels(owner, accounts).relabel(str)
    used = named.used(row_filter.kept)
    if len(used) == 1:
        row_filter.note(
            f"one account, {quoted(used[0])}" + ("" if asked else " (else use --account)")
        )
    is_shared = len({id(point) for point in points}) > len(used) or any(
        part_of(channels[at]) for at in places
    )
    return named, Labels(owner, meters).relabel(str) if is_shared else None
