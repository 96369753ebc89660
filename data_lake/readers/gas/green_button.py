"""Reads the gas in a Green Button feed."""

import re
from collections import Counter

import numpy as np
import pyarrow as pa

from data_lake.readers import limits
from data_lake.readers.formats.espi import (
    READING_FIELDS,
    Channel,
    channels_of,
    local_offsets,
    parse_feed,
)
from data_lake.readers.formats.grid import Labels
from data_lake.readers.formats.streams import Source
from data_lake.readers.gas.consumption import file_kind, kept_table
from data_lake.readers.gas.quantities import skip_second_unit
from data_lake.readers.parsed import Parsed
from data_lake.readers.tables.identity import series_codes
from data_lake.readers.tables.numbers import read_numbers
from data_lake.readers.tables.row_filter import RowFilter
from gasclean_core.domain.arrays import Columns, Floats, Ints, Times
from gasclean_core.parse.dates import DAY_SECONDS
from gasclean_core.parse.refusal import NothingToRead, Refusal, quoted
from gasclean_core.settings.input import InputSettings

# ESPI's codes. A unit is ours, and how many of ours one of the feed's makes.
_GAS_SERVICE, _GAS_COMMODITY, _THERMS = "1", "7", "169"
_UNITS = {
    _THERMS: ("therms", 1.0),
    "132": ("MMBtu", 1e-6),
    "72": ("kWh", 1e-3),
    "31": ("GJ", 1e-9),
    **dict.fromkeys(("42", "166", "167"), ("m3", 1.0)),
    **dict.fromkeys(("119", "120"), ("ft3", 1.0)),
}
_TRADE_UNITS = {("ft3", 2): "CCF", ("ft3", 3): "MCF", ("MMBtu", 3): "kBtu"}  # by power of ten
_RUNNING_TOTALS = ("1", "2", "3", "9")  # values of accumulationBehaviour
_ESTIMATES = (8, 9)  # of quality
_COST_SCALE = 1e-5
_SLACK = 3 * 3600  # a day's bound this near before midnight is midnight on a clock that is off


def read_green_button(source: Source, settings: InputSettings) -> Parsed:
    channels = channels_of(parse_feed(source))
    if not channels:
        raise NothingToRead("the XML holds no Green Button readings (IntervalReading)")
    owner = np.repeat(np.arange(len(channels)), [len(each.readings) for each in channels])
    lines, fields = zip(*(reading for each in channels for reading in each.readings), strict=True)
    cells = {
        name: pa.chunked_array([pa.array(texts, pa.string())])
        for name, texts in zip(READING_FIELDS, zip(*fields, strict=True), strict=True)
    }
    read = {name: read_numbers(column, ".").values for name, column in cells.items()}
    _check_starts(read["start"], owner, channels)

    row_filter = RowFilter(np.array(lines))
    row_filter.skip(np.array([_is_gas(each) is False for each in channels])[owner], "not gas")
    row_filter.refuse_if_empty()
    units = [
        _unit(each, row_filter) if _is_gas(each) is not False else ("", 1.0) for each in channels
    ]
    _reject_impossible(row_filter, read, cells)
    periods = _periods(row_filter, channels, owner, read)
    accounts, meters = _names(channels, owner, settings.account, source.stem, row_filter)
    unit = Labels(owner, [name for name, _ in units]).relabel(str)
    skip_second_unit(row_filter, unit, series_codes(accounts, meters), periods["start"])
    rows = kept_table(
        row_filter,
        {
            "account": accounts,
            **periods,
            "value": np.round(read["value"] * np.array([scale for _, scale in units])[owner], 9),
            "unit": unit,
            "cost": np.round(read["cost"] * _COST_SCALE, 5),
            "estimated": np.isin(read["quality"], _ESTIMATES),
            "meter": meters,
        },
    )
    ((commonest, _),) = Counter(periods["kind"][row_filter.kept]).most_common(1)
    return row_filter.result(file_kind(commonest), rows, accounts)


def _is_gas(channel: Channel) -> bool | None:
    """None where the feed does not say."""
    service, about = channel.point.values.get("kind"), channel.kind.values
    if about.get("uom") == _THERMS or about.get("commodity") == _GAS_COMMODITY:
        return True
    return None if service is None else service == _GAS_SERVICE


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
            kinds[own] = kind = _kind(channel, start, duration, read["value"][own])
            begin[own], end[own], offsets[own] = _times(channel, kind, start, duration, row_filter)
    return {"kind": kinds, "start": begin, "end": end, "utc_offset": offsets}


def _check_starts(start: Floats, owner: Ints, channels: list[Channel]) -> None:
    for place, channel in enumerate(channels):
        own = start[owner == place]
        if _is_gas(channel) is not False and len(own) > 2 and np.ptp(own) < 60:
            raise Refusal(
                f"all {len(own):,} readings have the same start time, so the export is broken;"
                " download it again, or as CSV"
            )


def _unit(channel: Channel, row_filter: RowFilter) -> tuple[str, float]:
    code = channel.kind.values.get("uom", "")
    power = channel.kind.values.get("powerOfTenMultiplier", "0")
    if not code:
        raise Refusal("the feed states no unit (uom), so its values have no scale")
    if code not in _UNITS:
        raise Refusal(f"its unit code {quoted(code)} is not a unit of gas")
    if not re.fullmatch(r"[-+]?[0-9]|[-+]?1[0-2]", power):
        raise Refusal(f"its power of ten, {quoted(power)}, is not possible")
    if _is_gas(channel) is None:
        if _UNITS[code][0] == "kWh":
            raise NothingToRead(
                "it is in watt-hours and names no service, so it is not taken as gas"
            )
        row_filter.note("the feed names no service, and is taken to be gas")
    unit, scale = _UNITS[code][0], _UNITS[code][1] * 10.0 ** int(power)
    if (unit, int(power)) in _TRADE_UNITS:
        unit, scale = _TRADE_UNITS[unit, int(power)], 1.0
    row_filter.note(f"Green Button: unit code {code} times 10^{power}, read as {unit}")
    return unit, scale


def _kind(channel: Channel, start: Ints, duration: Ints, value: Floats) -> str:
    # Some feeds call plain use a running total, so the values must bear it out.
    steps = np.diff(value[np.argsort(start)])
    is_running = channel.kind.values.get("accumulationBehaviour") in _RUNNING_TOTALS
    if is_running and (steps > 0).sum() > 12 and (steps < 0).mean() < 0.02:
        return "register"
    usual = np.median(duration)
    if usual > DAY_SECONDS + _SLACK:
        return "bill"
    return "day" if (np.abs(duration - DAY_SECONDS) < _SLACK).all() else "interval"


def _times(
    channel: Channel, kind: str, start: Ints, duration: Ints, row_filter: RowFilter
) -> tuple[Times, Times, Floats]:
    offset = local_offsets(channel.clock, start)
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
    points = [each.point for each in channels if _is_gas(each) is not False]
    accounts, meters = [], []
    for channel in channels:
        ids = dict(re.findall(r"(?=(?:^|/)([A-Za-z]+)/([^/]+))", channel.point.address))
        customer = ids.get("RetailCustomer") or ids.get("User") or ids.get("Subscription")
        own = "-".join(filter(None, (customer, ids.get("UsagePoint"))))
        accounts.append(asked or ids.get("BillingAccount") or own or file_name)
        place = next((at for at, point in enumerate(points, 1) if point is channel.point), 0)
        meters.append(ids.get("UsagePoint") or str(place))
    named = Labels(owner, accounts).relabel(str)
    used = named.used(row_filter.kept)
    if len(used) == 1:
        row_filter.note(
            f"one account, {quoted(used[0])}" + ("" if asked else " (else use --account)")
        )
    is_shared = len({id(point) for point in points}) > len(used)
    return named, Labels(owner, meters).relabel(str) if is_shared else None
