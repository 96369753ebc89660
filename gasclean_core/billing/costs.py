"""Costs by calendar month: billed, used and not yet billed, and forecast."""

from typing import NamedTuple

import numpy as np

from gasclean_core.billing.kinds import Z_90
from gasclean_core.billing.lines import Line
from gasclean_core.billing.outlook import Outlook
from gasclean_core.billing.schedule import share_of_account, unbilled_spans
from gasclean_core.billing.streams import Stream
from gasclean_core.billing.usage import Usage, by_day, totals_over
from gasclean_core.domain.arrays import Columns, Floats, Ints
from gasclean_core.domain.degree_days import YEAR
from gasclean_core.domain.robust import median
from gasclean_core.wrangle.months import prorate
from gasclean_core.wrangle.periods.bills import LONGEST_BILL_S
from gasclean_core.wrangle.spans import DAY_S, middle
from gasclean_core.wrangle.tariff import Charges

TARIFF_BILLS = 24  # the latest: two summers show the standing charge
STEADY_RATE = 0.02  # a rate that usually moves by less from bill to bill is a fixed price
# A stream that is this many bills behind the account's newest bill has ended.
ENDED_AFTER_BILLS = 2.5
# An account's own changes of rate start from this one, which counts as one year of them.
USUAL_PRICE_RISK = 0.15
FURTHEST_DAYS = 20 * 365  # from the account's other lines; a date beyond that is mistyped


class Tariff(NamedTuple):
    """What all of an account's suppliers together charge now."""

    rate: float  # for a unit of the account's gas
    standing: float  # for a day
    risk: float  # the standard deviation of next year's mean rate, as a share of `rate`


def current_tariff(
    streams: list[Stream], usage: Usage, wrong: set, risk: float | None
) -> Tariff | None:
    """`wrong` holds the bills whose price was found wrong."""
    parts = []
    for stream in still_billing(streams):
        if sound := [at for at, bill in enumerate(stream.priced) if bill not in wrong]:
            parts.append(_tariff(stream.charges[np.array(sound)], share_of_account(stream, usage)))
    if not parts:
        return None
    rate = sum(part.rate for part in parts)
    if risk is None:
        risk = sum(part.risk * part.rate for part in parts) / rate if rate else 0.0
    return Tariff(rate, sum(part.standing for part in parts), risk)


def tariff_of_readings(usage: Usage, risk: float | None) -> Tariff | None:
    """For an account with no invoices, whose readings state their own costs."""
    series = usage.series
    gas = np.where(np.isnan(series.cost), np.nan, series.observed)
    if not np.isfinite(gas).any():
        return None
    months, gas, days = prorate(series.start, series.end, gas)
    cost = prorate(series.start, series.end, series.cost)[1]
    known = days > 0
    charges = Charges(months.astype(np.int64), days.astype(float), gas, cost)[np.flatnonzero(known)]
    found = _tariff(charges, 1)
    return found if risk is None else found._replace(risk=risk)


def still_billing(streams: list[Stream]) -> list[Stream]:
    streams = [stream for stream in streams if stream.with_gas]
    newest = max((stream.billed_until for stream in streams), default=0)
    return [s for s in streams if newest - s.billed_until <= ENDED_AFTER_BILLS * s.usual_days]


def _tariff(charges: Charges, share: float) -> Tariff:
    """A fixed price is the newest rate. One that moves is the mean of the last year's."""
    recent = charges[-TARIFF_BILLS:]
    rates = recent.nearest_rates[0]
    rate = rates[-1]
    if rate and median(abs(np.diff(np.log(recent.rates[recent.rates > 0])))) > STEADY_RATE:
        year = recent.start > recent.start[-1] - YEAR
        rate = np.average(rates[year], weights=recent.gas[year] + 1e-9)
    return Tariff(float(rate * share), recent.standing, _price_risk(charges))


def _price_risk(charges: Charges) -> float:
    """The root mean square change of the mean rate from each year to the next."""
    year = ((charges.start.max() - charges.start) // YEAR).astype(np.int64)
    gas = np.bincount(year, charges.gas)
    paid = np.bincount(year, charges.gas * charges.nearest_rates[0])
    changes = np.diff(np.log(paid[paid > 0] / gas[paid > 0]))
    return float(np.sqrt((changes @ changes + USUAL_PRICE_RISK**2) / (len(changes) + 1)))


def accrued_by_day(streams: list[Stream], usage: Usage) -> Floats:
    """The cost of each day of the series that a supplier has yet to bill."""
    accrued = np.zeros(len(usage.daily))
    open_streams = still_billing(streams)
    for stream in streams:
        spans = list(unbilled_spans(stream)) if stream.priced else []
        if stream in open_streams and stream.priced:
            spans.append((stream.billed_until, usage.stop))
        for start, end in spans:
            # Two suppliers' dates for one read may be a day apart, and that day is billed.
            if end - start > (usage.own is None):
                days = slice(max(start - usage.first, 0), max(end - usage.first, 0))
                rate = stream.rate_on(start) * share_of_account(stream, usage)
                accrued[days] += np.nan_to_num(usage.daily[days] * rate + stream.charges.standing)
    return accrued


def forecast_by_day(outlook: Outlook, tariff: Tariff, first: int, stop: int) -> Floats:
    """Rows of forecast cost, and of the lower and upper ends of its interval."""
    gas, low, high = (
        by_day(outlook.start, outlook.end, each, first, stop)
        for each in (outlook.forecast, outlook.lower, outlook.upper)
    )
    # A rate wanders, so its variance grows with time. Over the year its mean is `tariff.risk`'s.
    price_doubt = Z_90 * tariff.risk * np.sqrt(2 * np.arange(stop - first) / YEAR)
    ends = cost_range(gas, low, high, price_doubt)
    return np.array([gas, *ends]) * tariff.rate + tariff.standing


def cost_range(
    gas: Floats, low: Floats, high: Floats, price_doubt: Floats
) -> tuple[Floats, Floats]:
    """The range of gas, widened for a price that may be out by the log ratio `price_doubt`."""
    below = np.hypot(gas - low, gas * np.expm1(-price_doubt))
    return np.maximum(gas - below, np.minimum(low, 0)), gas + np.hypot(
        high - gas, gas * np.expm1(price_doubt)
    )


def monthly_costs(lines: list[Line], first: int, accrued: Floats, ahead: Floats) -> Columns:
    """`accrued` has a cost for each day from `first`, and `ahead` three for each day after it."""
    start, end = _booked(lines, first)
    owed = np.array([line.owed for line in lines])
    stop = first + len(accrued)
    accruing = first + np.flatnonzero(accrued)
    days = np.concatenate([start, end - 1, accruing, stop + np.arange(ahead.shape[1])])
    if not len(days):
        return {}
    low, high = np.array([days.min(), days.max()], "datetime64[D]").astype("datetime64[M]")
    months = np.arange(low, high + 2).astype("datetime64[D]")
    edges = months.astype(np.int64)
    shared = (np.minimum(end[:, None], edges[1:]) - np.maximum(start[:, None], edges[:-1])).clip(0)
    priced = ~np.isnan(owed)
    billed = (owed / (end - start))[priced] @ shared[priced]
    billed[shared[~priced].any(axis=0) & ~shared[priced].any(axis=0)] = np.nan
    columns = {"month": months[:-1], "billed": billed}
    columns["accrued"] = totals_over(accrued, first, edges[:-1], edges[1:])
    for name, daily in zip(("forecast", "lower", "upper"), ahead, strict=True):
        columns[name] = totals_over(daily, stop, edges[:-1], edges[1:])
    return columns


def _booked(lines: list[Line], usual: int) -> tuple[Ints, Ints]:
    """The days that each line's cost is shared among. One with impossible dates gets one day."""
    start, end = np.array([(line.start, line.end) for line in lines], np.int64).reshape(-1, 2).T
    usual = int(middle(start)) if len(start) else usual
    sound = (start < end) & (end - start <= LONGEST_BILL_S // DAY_S)
    day = np.where(abs(start - usual) <= abs(end - usual), start, end - 1)
    stray = abs(day - usual) > FURTHEST_DAYS
    day[stray] = usual
    return np.where(sound & ~stray, start, day), np.where(sound & ~stray, end, day + 1)
