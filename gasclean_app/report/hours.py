"""An account's intervals, by the hour, for the heat map and for drawing an event.

An hour is a count of hours since 1970 on the account's own clock. Values are use an hour.
"""

from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np

from data_lake.store.query import Connection
from gasclean_app.report.rows import Row, stretches
from gasclean_core.domain.arrays import Columns, Floats
from gasclean_core.domain.causes import Remedy, cause_named

# The days drawn around an event. Waste shows only against a whole week before it.
CONTEXT_DAYS, WASTE_CONTEXT_DAYS, LONGEST_DRAWN_DAYS = 2, 7, 14
DRAWN_EVENTS = 200  # by rank; the readings of the others are still in the heat map

HOURS = """
    SELECT account, floor(epoch(local_start) / 3600)::BIGINT AS hour, max(minutes) AS minutes,
        if(count(observed) = count(*), 60 * sum(observed) / sum(minutes), 'NaN') AS observed,
        coalesce(60 * sum(expected) / sum(minutes), 'NaN') AS expected,
        coalesce(60 * sum(cleaned) / sum(minutes), 'NaN') AS cleaned,
        bool_or(status IN ('repaired', 'filled')) AS changed, count(cause) > 0 AS flagged
    FROM clean_intervals WHERE account IN (SELECT unnest($1::VARCHAR[]))
    GROUP BY ALL ORDER BY account, hour
"""


def read_hours(db: Connection, accounts: Sequence[str]) -> dict[str, Columns]:
    table = db.sql(HOURS, params=[accounts]).to_arrow_table()
    return {account: columns for (account,), columns in stretches(table, "account")}


def hours_data(hours: Columns, events: list[Row], factor: float) -> dict[str, Any]:
    """Every hour's reading, from a midnight on; and around each event, what was made of them."""
    first = int(hours["hour"][0]) // 24 * 24
    every = np.arange(first, (hours["hour"][-1] // 24 + 1) * 24)
    # An interval of several hours stands for each of them.
    row = np.searchsorted(hours["hour"], every, "right") - 1
    held = (row >= 0) & ((every - hours["hour"][row]) * 60 < hours["minutes"][row])

    def shown(name: str, where: Any = True) -> Floats:
        return np.where(held & where, hours[name][row] * factor, np.nan)

    expected, cleaned = shown("expected"), shown("cleaned", hours["changed"][row])
    flagged = held & hours["flagged"][row]
    windows = {}
    for event in events[:DRAWN_EVENTS]:
        low, high = (int(np.clip(day * 24 - first, 0, len(every))) for day in _days_drawn(event))
        if held[low:high].any():
            windows[event["event_id"]] = {
                "first": low,
                "expected": _brief(expected[low:high]),
                "cleaned": _brief(cleaned[low:high]),
                "flagged": np.flatnonzero(flagged[low:high]),
            }
    return {"first": first, "observed": _brief(shown("observed")), "events": windows}


def _days_drawn(event: Row) -> tuple[int, int]:
    start, end = ((event[name] - date(1970, 1, 1)).days for name in ("period_start", "period_end"))
    waste = cause_named(event["cause"]).remedy in (Remedy.KEEP, Remedy.LEAVE)
    before = WASTE_CONTEXT_DAYS if waste else CONTEXT_DAYS
    return start - before, min(end + before, start + LONGEST_DRAWN_DAYS)


def _brief(values: Floats) -> np.ndarray:
    """To three figures, which keeps years of hours to a small page."""
    with np.errstate(all="ignore"):
        step = 10.0 ** (np.floor(np.log10(np.abs(values))).clip(-9, None) - 2)
        return (np.round(values / step) * step).astype(np.float32)
