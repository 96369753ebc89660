"""Several meters of one account added together."""

import numpy as np

from gasclean_core.domain.arrays import Ints, runs
from gasclean_core.wrangle.issue_log import IssueLog, count
from gasclean_core.wrangle.meters.copies import allowed_delay
from gasclean_core.wrangle.spans import Spans, distinct, gather, holder

LEAST_SHARE = 0.01  # so that a period seen only by an idle meter still has one to divide by


def add_meters(meters: list[Spans], log: IssueLog) -> Spans:
    """Their sum over the main meter's periods, with `coverage` below 1 where a meter is missing.

    Each meter counts toward `coverage` by its mean use, so losing a kitchen is not losing half.
    """
    if len(meters) == 1:
        return meters[0]
    meters = sorted(meters, key=lambda meter: (not meter.billed.any(), -abs(meter.value).sum()))
    edges = _common_edges(meters)
    start, end = edges[:-1], edges[1:]
    value, cost, have, due = np.zeros((4, len(start)))
    estimated, billed = np.zeros((2, len(start)), bool)
    source = np.full(len(start), -1)
    absent = np.zeros(len(start), np.int64)
    for meter in reversed(meters):
        part = gather(meter, start, end)
        cell = np.searchsorted(start, part.start)
        value[cell] += part.value
        cost[cell] += part.cost
        estimated[cell] |= part.estimated
        billed[cell] |= part.billed
        source[cell] = part.source
        weight = abs(meter.value).sum() / meter.days.sum() + np.finfo(float).tiny
        first, last = _service(meter, meters)
        serving = (np.minimum(end, last) - np.maximum(start, first)).clip(0) / (end - start)
        have[cell] += weight * part.coverage
        due += weight * serving
        serving[cell] -= part.coverage
        absent += serving > 1e-9

    seen = source >= 0
    share = np.where(absent > 0, (have / np.where(seen, due, 1)).clip(LEAST_SHARE, 1), 1)
    total = Spans(start, end, value, cost, estimated, share, billed, source)
    log.note("meters_summed", f"{count(len(meters), 'meter')} added together", total[seen])
    for low, high in runs(seen & (absent > 0)):
        detail = f"Data is missing for {absent[low:high].max()} of {count(len(meters), 'meter')}"
        log.note("missing_meter", detail, total[low:high])
    return total[seen]


def _common_edges(meters: list[Spans]) -> Ints:
    """Each meter's bounds, but for those that would split a period of a meter before it."""
    edges = []
    for place, meter in enumerate(meters):
        own = distinct(np.concatenate([meter.start, meter.end]))
        for earlier in meters[:place]:
            own = own[holder(earlier.start + 1, earlier.end, own) < 0]
        edges.append(own)
    return distinct(np.concatenate(edges))


def _service(meter: Spans, meters: list[Spans]) -> tuple[int, int]:
    """From when to when the meter should have data."""
    first, last = meter.start[0], meter.end[-1]
    others = [other for other in meters if other is not meter]
    grace = allowed_delay(meter)
    earliest, latest = min(m.start[0] for m in meters), max(m.end[-1] for m in meters)
    # A meter that takes over from another, or hands over to one, is not late.
    follows = any(o.start[0] < first and o.end[-1] <= meter.end[0] for o in others)
    followed = any(o.end[-1] > last and o.start[0] >= meter.start[-1] for o in others)
    return (
        earliest if first - earliest <= grace and not follows else first,
        latest if latest - last <= grace and not followed else last,
    )
