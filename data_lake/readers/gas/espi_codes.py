"""What the codes of a Green Button feed say about a channel: its fuel, its unit and its meaning."""

import re

from data_lake.readers.formats.espi import Channel
from data_lake.readers.tables.row_filter import RowFilter
from gasclean_core.parse.refusal import NothingToRead, Refusal, quoted

_ELECTRIC_SERVICE, _GAS_SERVICE = "0", "1"  # ServiceKind
_ELECTRIC_COMMODITIES, _GAS_COMMODITY = ("1", "2"), "7"  # CommodityKind
_THERMS, _WATT_HOURS = "169", "72"
# By uom: our unit, and how many of ours one of the feed's makes.
_UNITS = {
    _THERMS: ("therms", 1.0),
    "132": ("MMBtu", 1e-6),
    _WATT_HOURS: ("kWh", 1e-3),
    "31": ("GJ", 1e-9),
    "134": ("m3", 1e-3),
    **dict.fromkeys(("42", "166", "167"), ("m3", 1.0)),
    **dict.fromkeys(("119", "120"), ("ft3", 1.0)),
}
_TRADE_UNITS = {("ft3", 2): "CCF", ("ft3", 3): "MCF", ("MMBtu", 3): "kBtu"}  # by power of ten
_RUNNING_TOTALS = ("1", "2", "3", "9")  # bulk quantity, two kinds of cumulative, summation
_STATISTICS = {"2": "an average", "8": "a maximum", "9": "a minimum"}  # DataQualifierKind
_REVERSE, _NET_OR_TOTAL = "19", ("4", "20")  # FlowDirectionKind


def why_not_use(channel: Channel, feed: list[Channel]) -> str | None:
    """Why a channel is not the gas that its usage point took, or None if it is."""
    if reason := _why_never(channel):
        return reason
    about = channel.kind.values
    others = [each for each in feed if each is not channel and not _why_never(each)]
    metered = [each for each in others if each.kind.values.get("uom") in _UNITS]
    if about.get("uom") not in _UNITS and metered:
        return f"unit code {quoted(about.get('uom', ''))} is no amount of gas"
    beside = [each for each in metered if each.point is channel.point]
    if _is_net(channel) and not all(map(_is_net, beside)):
        return "net flow, while the gas delivered is read"
    if tier_of(channel) and not all(map(tier_of, beside)):
        return "one tariff block, while the whole is read"
    return None


def _why_never(channel: Channel) -> str | None:
    about = channel.kind.values
    if _is_gas(channel) is False:
        return "not gas"
    if about.get("flowDirection") == _REVERSE:
        return "gas sent back to the network (flowDirection)"
    if statistic := _STATISTICS.get(about.get("dataQualifier", "")):
        return f"{statistic}, not an amount used (dataQualifier)"
    return None


def _is_gas(channel: Channel) -> bool | None:
    """None where the feed does not say. Electricity's codes are often left in by default."""
    service, about = channel.point.values.get("kind"), channel.kind.values
    commodity, uom = about.get("commodity", "0"), about.get("uom")
    if commodity not in ("0", *_ELECTRIC_COMMODITIES):
        return commodity == _GAS_COMMODITY
    if uom == _THERMS and service in (None, _ELECTRIC_SERVICE):
        return True
    if uom == _WATT_HOURS and commodity in _ELECTRIC_COMMODITIES:
        return False
    return None if service is None else service == _GAS_SERVICE


def _is_net(channel: Channel) -> bool:
    return channel.kind.values.get("flowDirection") in _NET_OR_TOTAL


def tier_of(channel: Channel) -> str:
    """The end of a meter's name for a channel that holds one tariff block, else ""."""
    tier = channel.kind.values.get("consumptionTier", "0")
    return "" if tier == "0" else f" block {tier}"


def is_running_total(channel: Channel) -> bool:
    return channel.kind.values.get("accumulationBehaviour") in _RUNNING_TOTALS


def unit_of(channel: Channel, row_filter: RowFilter) -> tuple[str, float]:
    """Our unit for a channel, and the factor that gives it."""
    code = channel.kind.values.get("uom", "")
    power = channel.kind.values.get("powerOfTenMultiplier", "0")
    if not code:
        raise Refusal("the feed states no unit (uom), so its values have no scale")
    if code not in _UNITS:
        raise Refusal(f"its unit code {quoted(code)} is not a unit of gas")
    if not re.fullmatch(r"[-+]?[0-9]|[-+]?1[0-2]", power):
        raise Refusal(f"its power of ten, {quoted(power)}, is not possible")
    if _is_gas(channel) is None:
        if code == _WATT_HOURS:
            raise NothingToRead(
                "it is in watt-hours and names no service, so it is not taken as gas"
            )
        row_filter.note("the feed names no service, and is taken to be gas")
    unit, scale = _UNITS[code][0], _UNITS[code][1] * 10.0 ** int(power)
    if (unit, int(power)) in _TRADE_UNITS:
        unit, scale = _TRADE_UNITS[unit, int(power)], 1.0
    row_filter.note(f"Green Button: unit code {code} times 10^{power}, read as {unit}")
    return unit, scale
