"""The numbers that the browser draws, kept small. Dates are days since 1970-01-01."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np
import orjson
import pyarrow as pa

from gasclean_app.report import formats
from gasclean_app.report.accounts import AccountView
from gasclean_app.report.hours import hours_data
from gasclean_app.report.rows import stretches
from gasclean_app.report.vocabulary import CAUSE_STYLES
from gasclean_core.domain.arrays import Columns, Floats
from gasclean_core.domain.causes import LASTING

EPOCH = date(1970, 1, 1)
FIGURES = 4  # of a model's values: finer than a pixel, and than any label that shows them
TRACE_COLUMNS = ("fitted", "lower", "upper", "trend", "seasonal")

Traces = dict[str, dict[str, Any]]  # an account's, by detector


def to_json(data: object) -> bytes:
    """JSON that is safe inside a script element. NaN and infinity become null."""
    return orjson.dumps(data, option=orjson.OPT_SERIALIZE_NUMPY).replace(b"<", b"\\u003c")


def day_number(day: date) -> int:
    return (day - EPOCH).days


def chart_data(view: AccountView) -> dict[str, Any] | None:
    """What the main chart and the weather chart need; None if there is nothing to draw."""
    if view.periods is None:
        return None
    periods, display = view.periods, view.display
    own = {"unit": formats.unit(view.account["unit"]), "observed": periods["observed"]}
    forecast = view.forecast or defaultdict(lambda: np.zeros(0))

    def shown(columns: Columns, *modelled: str) -> Columns:
        days = {name: columns[name] for name in ("start", "end")}
        return days | {name: rounded(columns[name] * display.factor) for name in modelled}

    return {
        "unit": formats.unit(display.unit),
        "station": view.account["station"],
        "temperature_unit": display.temperature_unit,
        "own": own if display.unit != view.account["unit"] else None,
        "periods": {
            **shown(periods, "expected", "lower", "upper"),
            # These are not rounded: the page tells a repair by their difference.
            **{
                name: periods[name] * display.factor
                for name in ("observed", "corrected", "cleaned")
            },
            "temperature_f": rounded(periods["temperature_f"]),
            "event_rank": periods["event_rank"],
        },
        "forecast": shown(forecast, "forecast", "lower", "upper"),
        "baseline": view.baseline and shown(view.baseline, "excess"),
        "events": [
            {
                "id": event["event_id"],
                "rank": event["rank"],
                "start": day_number(event["period_start"]),
                "end": day_number(event["period_end"]),
                "cause": event["cause"],
                "lasting": event["cause"] in LASTING,
                "verdict": event["verdict"],
            }
            for event in view.events
        ],
        "hours": view.hours and hours_data(view.hours, view.events, display.factor),
        "causes": CAUSE_STYLES,
    }


def trace_data(table: pa.Table, views: Sequence[AccountView]) -> dict[str, Traces]:
    """Each account's traces, lined up with its periods."""
    starts = {view.account["account"]: view.periods["start"] for view in views if view.periods}
    factors = {view.account["account"]: view.display.factor for view in views}
    parts: dict[tuple[str, ...], list[Columns]] = defaultdict(list)
    for key, columns in stretches(table, "account", "detector"):
        parts[key].append(columns)

    traces: dict[str, Traces] = defaultdict(dict)
    for (account, detector), pieces in parts.items():
        if account in starts:
            whole = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
            traces[account][detector] = _lined_up(whole, starts[account], factors[account])
    return traces


def _lined_up(trace: Columns, starts: np.ndarray, factor: float) -> dict[str, Any]:
    at = np.searchsorted(starts, trace["period_start"]).clip(max=len(starts) - 1)
    found = starts[at] == trace["period_start"]
    result: dict[str, Any] = {"flagged": at[found & trace["flag"].astype(bool)]}
    for name in TRACE_COLUMNS:
        if np.isfinite(trace[name]).any():
            values = np.full(len(starts), np.nan)
            values[at[found]] = trace[name][found]
            result[name] = rounded(values * factor)
    return result


def rounded(values: Floats) -> np.ndarray:
    """To FIGURES significant figures, in the precision that prints them with no tail."""
    with np.errstate(all="ignore"):
        magnitude = np.floor(np.log10(np.abs(values))).clip(-FIGURES, None)
        step = 10.0 ** (magnitude + 1 - FIGURES)
        return (np.round(values / step) * step).astype(np.float32)
