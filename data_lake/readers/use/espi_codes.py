"""What the codes of a Green Button feed say about a channel: its fuel, its unit and its meaning."""

import re

from data_lake.readers.formats.espi import Channel
from data_lake.readers.tables.row_filter import RowFilter
from data_lake.readers.use.commodity import how_to_load
from gasclean_core.domain.commodities import Commodity
from gasclean_core.parse.refusal import Refusal, quoted

_SERVICES = {"0": "electricity", "1": "gas", "2": "water"}  # ServiceKind
_COMMODITIES = {"1": "electricity", "2": "electricity", "7": "gas", "9": "water"}  # CommodityKind
_THERMS, _WATT_HOURS = "169", "72"
# By uom: our unit, and how many of ours one of the feed's makes.
_UNITS = {
    _THERMS: ("therms", 1.0),
    "132": ("MMBtu", 1e-6),
    _WATT_HOURS: ("kWh", 1e-3),
    "31": ("GJ", 1e-9),
    "128": ("gal", 1.0),
    "130": ("m3", 4.54609e-3),  # imperial gallons
    **dict.fromkeys(("134", "156", "157"), ("m3", 1e-3)),
    **dict.fromkeys(("42", "166", "167"), ("m3", 1.0)),
    **dict.fromkeys(("119", "120"), ("ft3", 1.0)),
}
_CORRECTED, _UNCORRECTED = {"120", "157", "167"}, {"42", "119", "134", "156", "166"}
_TRADE_UNITS = {("ft3", 2): "CCF", ("ft3", 3): "MCF", ("MMBtu", 3): "kBtu"}  # by power of ten
_RUNNING_TOTALS = ("1", "2", "3", "9")  # bulk quantity, two kinds of cumulative, summation
_STATISTICS = {"2": "an average", "8": "a maximum", "9": "a minimum"}  # DataQualifierKind
_REVERSE, _NET_OR_TOTAL = "19", ("4", "20")  # FlowDirectionKind


def _code(channel: Channel, name: str) -> str:
    return channel.kind.values.get(name, "")


def why_not_use(channel: Channel, feed: list[Channel], commodity: Commodity) -> str | None:
    """Why a channel is not what its usage point used, or None if it is."""
    if reason := _why_never(channel, commodity):
        return reason
    others = [each for each in feed if each is not channel and not _why_never(each, commodity)]
    metered = [each for each in others if _code(each, "uom") in _UNITS]
    if _code(channel, "uom") not in _UNITS and metered:
        return f"unit code {quoted(_code(channel, 'uom'))} is no amount of {commodity.name}"
    beside = [each for each in metered if each.point is channel.point]
    is_net = [_code(each, "flowDirection") in _NET_OR_TOTAL for each in (channel, *beside)]
    if is_net[0] != commodity.may_be_negative and commodity.may_be_negative in is_net:
        return "net flow, while what is delivered is read" if is_net[0] else "net flow is read"
    if _tier(channel) and not all(map(_tier, beside)):
        return "one tariff block, while the whole is read"
    if _code(channel, "uom") in _UNCORRECTED and any(_code(e, "uom") in _CORRECTED for e in beside):
        return "uncorrected volume, while the corrected one is read"
    return None


def _why_never(channel: Channel, commodity: Commodity) -> str | None:
    if (fuel := _fuel(channel)) not in (None, commodity.name):
        return "; ".join(filter(None, [f"not {commodity.name}", how_to_load(fuel)]))
    if _code(channel, "flowDirection") == _REVERSE and not commodity.may_be_negative:
        return "sent back to the network (flowDirection)"
    if statistic := _STATISTICS.get(_code(channel, "dataQualifier")):
        return f"{statistic}, not an amount used (dataQualifier)"
    return None


def _fuel(channel: Channel) -> str | None:
    """None where the feed does not say. Electricity's codes are often left in by default."""
    service, code, uom = (
        channel.point.values.get("kind"),
        _code(channel, "commodity"),
        _code(channel, "uom"),
    )
    if code not in ("", "0", "1", "2"):
        return _COMMODITIES.get(code, "other")
    if uom == _THERMS and service in (None, "0"):
        return "gas"
    if uom == _WATT_HOURS and (code in _COMMODITIES or service is None):
        return "electricity"
    return None if service is None else _SERVICES.get(service, "other")


def _tier(channel: Channel) -> str:
    codes = [_code(channel, name) for name in ("consumptionTier", "tou")]
    return "".join(f" block {code}" for code in codes if code not in ("", "0"))


def part_of(channel: Channel) -> str:
    """The end of a meter's name for a channel that holds one tariff block, or exports; else ""."""
    return _tier(channel) + " export" * (_code(channel, "flowDirection") == _REVERSE)


def is_running_total(channel: Channel) -> bool:
    return _code(channel, "accumulationBehaviour") in _RUNNING_TOTALS


def unit_of(channel: Channel, commodity: Commodity, notes: RowFilter) -> tuple[str, float]:
    """Our unit for a channel, and the factor that gives it. The factor of exports is negative."""
    code, power = _code(channel, "uom"), _code(channel, "powerOfTenMultiplier") or "0"
    if not code:
        raise Refusal("the feed states no unit (uom), so its values have no scale")
    if code not in _UNITS or _UNITS[code][0] not in commodity.units:
        raise Refusal(f"its unit code {quoted(code)} is not a unit of {commodity.name}")
    if not re.fullmatch(r"[-+]?[0-9]|[-+]?1[0-2]", power):
        raise Refusal(f"its power of ten, {quoted(power)}, is not possible")
    if _fuel(channel) is None:
        notes.note(f"the feed names no service, and is taken to be {commodity.name}")
    unit, scale = _UNITS[code][0], _UNITS[code][1] * 10.0 ** int(power)
    if (unit, int(power)) in _TRADE_UNITS:
        unit, scale = _TRADE_UNITS[unit, int(power)], 1.0
    notes.note(f"Green Button: unit code {code} times 10^{power}, read as {unit}")
    return unit, -scale if _code(channel, "flowDirection") == _REVERSE else scale
