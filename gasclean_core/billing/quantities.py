"""Bills for more gas than the site's own meter, or the bill's own meter reads, show."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from gasclean_core.billing.findings import Finding, Words, named, please_credit
from gasclean_core.billing.streams import Bill, Stream
from gasclean_core.billing.usage import Usage
from gasclean_core.domain.arrays import Floats
from gasclean_core.domain.records import Records
from gasclean_core.domain.robust import median, spread_of, weighted_median

LEAST_COVERED = 0.9  # of a bill's days must have been read
LEAST_BILLS = 3  # to show how two measures of the same gas usually compare
SIGMAS = 4  # of their usual disagreement
MADE_UP = 0.7  # an excess is no loss if the bill beside it falls short by this share of it


def over_meter(
    streams: list[Stream], usage: Usage, tolerance: float, words: Words
) -> Iterator[Finding]:
    """`streams` are for different meters, which the site's readings cover together."""
    periods: dict[tuple[int, int], list[tuple[Bill, Stream]]] = defaultdict(list)
    for stream in streams:
        latest = {(bill.start, bill.end): bill for bill in stream.with_gas}
        for period, bill in latest.items():
            periods[period].append((bill, stream))
    if usage.own is None or not periods:
        return
    start, end = np.array(sorted(periods)).T
    shown = usage.metered(start, end)
    read = np.flatnonzero(shown.covered >= LEAST_COVERED)
    parts = [periods[start[at], end[at]] for at in read]
    billed = np.array([sum(bill.gas for bill, _ in own) for own in parts])
    largest = [max(own, key=lambda part: part[0].gas) for own in parts]
    metered = shown.gas[read]
    usual, excess = _excess(billed, metered, shown.doubt[read], tolerance)
    for at in np.flatnonzero(excess).tolist():
        bill, stream = largest[at]
        amount = excess[at] * stream.rate_on((bill.start + bill.end) / 2)
        filled = shown.covered[read[at]] < 1 or shown.repaired[read[at]] > 0
        text = (
            f"{named(bill, True)} bills {'an estimated ' * bill.line.estimated}"
            f"{words.gas(billed[at])}, but our own readings for those days show "
            f"{words.gas(metered[at])}{', with missing and faulty days filled in' * bool(filled)}. "
            f"{please_credit(amount, bill)}"
        )
        yield Finding(bill, "over_meter", amount, text, excess[at])
    always_over = usual > 1 + tolerance and (billed > metered).mean() >= LEAST_COVERED
    if always_over and len(streams) == 1:
        extra = ((usual - 1) * metered).tolist()
        rates = [stream.rate_on((bill.start + bill.end) / 2) for bill, stream in largest]
        first, last, amount = largest[0][0], largest[-1][0], float(np.dot(extra, rates))
        text = (
            f"The {len(parts)} bills from {named(first)} on are about {usual - 1:.0%} above our "
            f"own readings, or {words.gas(sum(extra))} in all. Please test the meter, and check "
            "its correction factor."
        )
        yield Finding(first, "over_meter", amount, text, sum(extra), (first.start, last.end))


def reads_mismatch(
    stream: Stream, records: Records, tolerance: float, words: Words
) -> Iterator[Finding]:
    """A dial counts volume, so its advance is compared with the gas on the meter's other bills."""
    if records.closing_read is None or np.isnan(records.closing_read).all():
        return
    bills = stream.with_gas
    rows = [bill.line.record for bill in bills]
    opening, closing = records.numbers("opening_read")[rows], records.closing_read[rows]
    before = np.array([np.nan, *closing[:-1]])
    for at in range(1, len(bills)):
        last, bill = bills[at - 1], bills[at]
        if abs(bill.start - last.end) > 1 or bill.line.meter != last.line.meter:
            before[at] = np.nan
    # Dial units below the last closing read were paid for on the last bill.
    opening = np.where(
        np.isnan(opening) | ((opening < before) & (before <= closing)), before, opening
    )
    multiplier = np.nan_to_num(records.multiplier[rows], nan=1)
    gas = np.array([bill.gas for bill in bills])
    stated = np.flatnonzero(closing >= opening)  # a fall is a new meter, or a dial going round
    advance = ((closing - opening) * multiplier)[stated]
    if np.count_nonzero(advance * gas[stated]) < LEAST_BILLS:
        return
    usual, excess = _excess(gas[stated], advance, multiplier[stated], tolerance)
    for place in np.flatnonzero(excess).tolist():
        at = stated[place]
        bill = bills[at]
        amount = excess[place] * stream.rate_on((bill.start + bill.end) / 2)
        text = (
            f"{named(bill, True)} bills {words.gas(bill.gas)}, but the meter went from "
            f"{opening[at]:,.10g} to {closing[at]:,.10g}, which on the other bills would be "
            f"{words.gas(usual * advance[place])}. {please_credit(amount, bill)}"
        )
        yield Finding(bill, "reads_mismatch", amount, text, excess[place])


def _excess(billed: Floats, shown: Floats, doubt: Floats, tolerance: float) -> tuple[float, Floats]:
    """The usual ratio of billed gas to a second measure, and each bill's clear excess over it."""
    both = (billed > 0) & (shown > 0)
    usual, spread = 1.0, 0.0
    if both.sum() >= LEAST_BILLS:
        ratios = billed[both] / shown[both]
        usual = weighted_median(ratios, np.minimum(shown[both], median(shown[both])))
        spread = spread_of((ratios / usual - 1)[shown[both] >= median(shown[both])])
    excess = billed - usual * shown
    rounding = 1 + usual * doubt
    clear = excess > max(tolerance, SIGMAS * spread) * usual * shown + rounding
    # An estimate that was too high, or a late read, is put right by the next bill.
    short = np.pad(-excess, 1).clip(0)
    clear &= np.maximum(short[:-2], short[2:]) < MADE_UP * excess
    return usual, np.where(clear, excess, 0)
