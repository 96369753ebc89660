"""Reads the gas in a Green Button feed."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from data_lake.readers import limits
from data_lake.readers.dates import DAY_SECONDS
from data_lake.readers.espi import Entry, change_of_clocks, linked, parse_feed
from data_lake.readers.gas import file_kind, kept_table
from data_lake.readers.grid import Labels
from data_lake.readers.identity import series_codes
from data_lake.readers.numbers import read_numbers
from data_lake.readers.parsed import Parsed
from data_lake.readers.quantities import skip_second_unit
from data_lake.readers.refusal import NothingToRead, Refusal, quoted
from data_lake.readers.sieve import Sieve
from data_lake.readers.sources import Source
from gasclean_core.arrays import Flags, Floats, Ints, Times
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
_ESTIMATES = ("8", "9")  # of quality
_COST_SCALE = 1e-5
_SLACK = 3 * 3600  # a day's bound this near before midnight is midnight on a clock that is off


@dataclass(frozen=True)
class _Channel:
    """One kind of reading at one usage point."""

    point: Entry
    kind: Entry
    clock: Entry
    readings: list[tuple[int, tuple[str, ...]]]

    @property
    def is_gas(self) -> bool | None:
        service, about = self.point.values.get("kind"), self.kind.values
        if about.get("uom") == _THERMS or about.get("commodity") == _GAS_COMMODITY:
            return True
        return None if service is None else service == _GAS_SERVICE


def read_green_button(source: Source, settings: InputSettings) -> Parsed:
    channels = _channels(parse_feed(source))
    if not channels:
        raise NothingToRead("the XML holds no Green Button readings (IntervalReading)")
    owner = np.repeat(np.arange(len(channels)), [len(each.readings) for each in channels])
    lines, fields = zip(*(reading for each in channels for reading in each.readings), strict=True)
    cells = [
        pa.chunked_array([pa.array(column, pa.string())]) for column in zip(*fields, strict=True)
    ]
    start, duration, value, cost = (read_numbers(column, ".").values for column in cells[:4])
    sieve = Sieve(np.array(lines))
    _check_starts(start, owner, channels)

    sieve.skip(np.array([each.is_gas is False for each in channels])[owner], "not gas")
    sieve.refuse_if_empty()
    units = [_unit(each, sieve) if each.is_gas is not False else ("", 1.0) for each in channels]
    first, stop = (
        np.datetime64(str(year), "s").astype(float)
        for year in (limits.FIRST_GAS_YEAR, limits.LAST_YEAR + 1)
    )
    sieve.reject(np.isnan(value), "its value is not a number", cells[2])
    sieve.reject(~((start >= first) & (start < stop)), "its start is not a possible time", cells[0])
    is_possible = (duration >= 0) & (duration <= limits.MAX_BILL_DAYS * DAY_SECONDS)
    sieve.reject(~is_possible, "its duration is not possible", cells[1])
    sieve.refuse_if_empty()

    start, duration = (np.where(sieve.kept, each, 0).astype(np.int64) for each in (start, duration))
    kinds = np.zeros(len(owner), object)
    begin, end = np.zeros((2, len(owner)), "datetime64[s]")
    offsets = np.full(len(owner), np.nan)
    for place, channel in enumerate(channels):
        if (own := sieve.kept & (owner == place)).any():
            kind = _kind(channel, start[own], duration[own], value[own])
            kinds[own] = kind
            begin[own], end[own], offsets[own] = _times(
                channel, kind, start[own], duration[own], sieve
            )

    accounts, meters = _names(channels, owner, settings.account, source.stem, sieve)
    unit = Labels(owner, [name for name, _ in units]).relabel(str)
    skip_second_unit(sieve, unit, series_codes(accounts, meters), begin)
    kinds[~sieve.kept] = ""
    rows = kept_table(
        sieve,
        {
            "account": accounts,
            "kind": kinds,
            "start": begin,
            "end": end,
            "utc_offset": offsets,
            "value": np.round(value * np.array([scale for _, scale in units])[owner], 9),
            "unit": unit,
            "cost": np.round(cost * _COST_SCALE, 5),
            "estimated": Labels.of(cells[4]).where(_ESTIMATES.__contains__),
            "meter": meters,
        },
    )
    commonest = max(sorted(set(kinds) - {""}), key=lambda kind: (kinds == kind).sum())
    return sieve.result(file_kind(commonest), rows, accounts)


def _channels(entries: list[Entry]) -> list[_Channel]:
    def follow(place: int | None, resource: str) -> Entry:
        at = None if place is None else linked(entries, place, resource)
        return Entry() if at is None else entries[at]

    channels: dict[int | None, _Channel] = {}
    for place, block in enumerate(entries):
        if not block.readings:
            continue
        reading = linked(entries, place, "MeterReading")
        if reading not in channels:
            origin = place if reading is None else reading
            point = linked(entries, origin, "UsagePoint")
            channels[reading] = _Channel(
                Entry() if point is None else entries[point],
                follow(origin, "ReadingType"),
                follow(origin if point is None else point, "LocalTimeParameters"),
                [],
            )
        channels[reading].readings.extend(block.readings)
    return list(channels.values())


def _check_starts(start: Floats, owner: Ints, channels: list[_Channel]) -> None:
    for place, channel in enumerate(channels):
        own = start[owner == place]
        if channel.is_gas is not False and len(own) > 2 and np.ptp(own) < 60:
            raise Refusal(
                f"all {len(own):,} readings have the same start time, so the export is broken;"
                " download it again, or as CSV"
            )


def _unit(channel: _Channel, sieve: Sieve) -> tuple[str, float]:
    code = channel.kind.values.get("uom", "")
    power = channel.kind.values.get("powerOfTenMultiplier", "0")
    if not code:
        raise Refusal("the feed states no unit (uom), so its values have no scale")
    if code not in _UNITS:
        raise Refusal(f"its unit code {quoted(code)} is not a unit of gas")
    if not re.fullmatch(r"[-+]?[0-9]|[-+]?1[0-2]", power):
        raise Refusal(f"its power of ten, {quoted(power)}, is not possible")
    if channel.is_gas is None:
        if _UNITS[code][0] == "kWh":
            raise NothingToRead(
                "it is in watt-hours and names no service, so it is not taken as gas"
            )
        sieve.note("the feed names no service, and is taken to be gas")
    unit, scale = _UNITS[code][0], _UNITS[code][1] * 10.0 ** int(power)
    if (unit, int(power)) in _TRADE_UNITS:
        unit, scale = _TRADE_UNITS[unit, int(power)], 1.0
    sieve.note(f"Green Button: unit code {code} times 10^{power}, read as {unit}")
    return unit, scale


def _kind(channel: _Channel, start: Ints, duration: Ints, value: Floats) -> str:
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
    channel: _Channel, kind: str, start: Ints, duration: Ints, sieve: Sieve
) -> tuple[Times, Times, Floats]:
    """Start, end and offset as `Records` has them."""
    offset = _offsets(channel.clock, start)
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
        sieve.note("the feed has no time zone: days are in UTC unless you give --timezone")
    begin = (start + offset).astype("datetime64[s]")
    end = begin + duration
    if kind == "register":
        return end, np.full_like(end, "NaT"), offset / 60
    return begin, np.where(duration > 0, end, np.datetime64("NaT")), offset / 60


def _offsets(clock: Entry, start: Ints) -> Ints:
    """Seconds east of UTC at each time, by the feed's own rules."""
    standard, saving = (_seconds(clock.values.get(key, "")) for key in ("tzOffset", "dstOffset"))
    local = (start + standard).astype("datetime64[s]")
    years = local.astype("datetime64[Y]").astype(np.int64) + 1970
    is_summer: Flags = np.zeros(len(start), bool)
    for year in np.unique(years).tolist():
        on, off = (
            change_of_clocks(clock.values.get(key, ""), year)
            for key in ("dstStartRule", "dstEndRule")
        )
        if on and off:
            has_begun, has_ended = local >= np.datetime64(on), local + saving >= np.datetime64(off)
            in_summer = has_begun & ~has_ended if on < off else has_begun | ~has_ended
            is_summer |= in_summer & (years == year)
    return standard + saving * is_summer


def _seconds(text: str) -> int:
    return int(text) if re.fullmatch(r"[-+]?[0-9]{1,5}", text) else 0


def _names(
    channels: list[_Channel], owner: Ints, asked: str | None, file_name: str, sieve: Sieve
) -> tuple[Labels, Labels | None]:
    """Accounts from the usage points' addresses, and meters where an account has several."""
    points = [each.point for each in channels if each.is_gas is not False]
    accounts, meters = [], []
    for channel in channels:
        ids = dict(re.findall(r"(?=(?:^|/)([A-Za-z]+)/([^/]+))", channel.point.address))
        customer = ids.get("RetailCustomer") or ids.get("User") or ids.get("Subscription")
        own = "-".join(filter(None, (customer, ids.get("UsagePoint"))))
        accounts.append(asked or ids.get("BillingAccount") or own or file_name)
        place = next((at for at, point in enumerate(points, 1) if point is channel.point), 0)
        meters.append(ids.get("UsagePoint") or str(place))
    named = Labels(owner, accounts).relabel(str)
    used = named.used(sieve.kept)
    if len(used) == 1:
        sieve.note(f"one account, {quoted(used[0])}" + ("" if asked else " (else use --account)"))
    is_shared = len({id(point) for point in points}) > len(used)
    return named, Labels(owner, meters).relabel(str) if is_shared else None
