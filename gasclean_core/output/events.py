"""The `anomalies` and `events` of an analysed account."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter
from typing import Any

import numpy as np

from gasclean_core.domain import units
from gasclean_core.domain.arrays import DAY, Columns, Floats, Ints, from_rows
from gasclean_core.domain.display import Display
from gasclean_core.domain.findings import Analysis, Change, Fault, scale_of
from gasclean_core.domain.robust import median
from gasclean_core.domain.series import Series
from gasclean_core.output.display_units import display_of
from gasclean_core.output.explain import Figures, explain, explain_change
from gasclean_core.settings import Settings

# A likely event ranks beside a certain one of this share of its size.
LIKELY_WEIGHT = 0.5
# A lasting change has no end, so its excess is counted over its first year.
SHIFT_DAYS = 365
# A net excess under this share of the gas moved is floating-point error, and is zero.
ROUNDING = 1e-9


def anomalies_and_events(
    analysis: Analysis, temperature: Floats, settings: Settings
) -> tuple[Columns, Columns]:
    if analysis.temperature_sensitive is False:  # the weather would explain nothing
        temperature = np.full(len(temperature), np.nan)
    anomalies, events, display = [], [], display_of(analysis.account, settings)
    for number in np.unique(analysis.owner[analysis.owner >= 0]):
        periods = np.flatnonzero(analysis.owner == number)
        event = _Event(analysis, analysis.faults[number], periods, temperature, display)
        events.append(event.row(settings))
        anomalies += [event.anomaly(period) for period in periods.tolist()]
    by_date = itemgetter("period_start")
    return from_rows(sorted(anomalies, key=by_date)), from_rows(sorted(events, key=by_date))


def event_id(account: str, start: np.datetime64) -> str:
    """The same on every run, and while an event grows or is given another cause."""
    return hashlib.sha256(f"{account}\n{start}".encode()).hexdigest()[:16]


def _instant(time: np.datetime64 | None) -> np.datetime64:
    return np.datetime64("NaT", "s") if time is None else time.astype("datetime64[s]")


@dataclass(frozen=True)
class _Event:
    analysis: Analysis
    fault: Fault
    periods: Ints
    temperature: Floats
    display: Display

    @property
    def series(self) -> Series:
        return self.analysis.account.series

    @property
    def certain(self) -> bool:
        return self.fault.certain or self.fault.verdict in ("confirmed", "real")

    @cached_property
    def observed(self) -> Floats:
        """The readings, less any longer unit error around them: that is another event's excess."""
        others = [fault for fault in self.analysis.faults if fault is not self.fault]
        return self.series.observed / scale_of(others, len(self.series))

    @cached_property
    def shared(self) -> dict[str, Any]:
        return {
            "event_id": event_id(self.series.account, self.series.start[self.periods[0]]),
            "cause": self.fault.cause,
            "nature": self.fault.nature,
            "confidence": "certain" if self.certain else "likely",
            "verdict": self.fault.verdict,
        }

    def anomaly(self, period: int) -> dict[str, Any]:
        return self.shared | {
            "period_start": self.series.start[period],
            "period_end": self.series.end[period],
            "observed": self.series.observed[period],
            "expected": self.analysis.fit.expected[period],
            "score": self.fault.score,
            "detectors": self._flagged_by(period),
            "explanation": self._explain(np.array([period])),
        }

    def row(self, settings: Settings) -> dict[str, Any]:
        series, (excess, at_stake) = self.series, self._excess()
        therms = units.factor(series.unit, settings.analysis.facts.unit, settings.wrangle)
        price, in_therms = self._price(), therms if series.unit in units.NAMES else np.nan
        worth = therms * settings.analysis.price if np.isnan(price) else price
        return self.shared | {
            "period_start": series.start[self.periods[0]],
            "period_end": series.end[self.periods[-1]],
            "unit": series.unit,
            "periods": len(self.periods),
            "factor": np.nan if self.fault.factor is None else self.fault.factor,
            "explanation": self._explain(self.periods),
            "excess": excess,
            "excess_cost": excess * price,
            "excess_therms": excess * in_therms,
            "minor": at_stake * in_therms < settings.analysis.least_event,
            "detectors": self._flagged_by(self.periods),
            "meter": self.fault.meter,
            "start_time": _instant(self.fault.start_time),
            "end_time": _instant(self.fault.end_time),
            "still_holds": self._still_holds(),
            "priority": at_stake * worth * (1 if self.certain else LIKELY_WEIGHT),
        }

    def _still_holds(self) -> bool:
        """Whether it is a lasting change that no later one has ended or replaced."""
        fault = self.fault
        if fault.cause == "imbalance":  # its span is the whole spell
            return fault.stop >= len(self.series)
        if not fault.lasting or self._change().returns or self._change().is_return:
            return False
        later = (other for other in self.analysis.faults if other.first > fault.first)
        return not any(other.lasting and other.cause != "imbalance" for other in later)

    def _flagged_by(self, periods: Ints | int) -> list[str]:
        runs = self.analysis.runs
        return [run.detector for run in runs if run.trace and run.trace.flag[periods].any()]

    def _excess(self) -> tuple[float, float]:
        """The net excess, and the gas at stake: a catch-up nets to nothing, yet misplaces gas."""
        if self.fault.excess is not None:
            return self.fault.excess, abs(self.fault.excess)
        if self.fault.lasting:
            change = self._change()
            days = min((self.series.end[-1] - self.series.start[self.periods[0]]) / DAY, SHIFT_DAYS)
            if change.returns:
                days = min(days, change.days)
            # The end of a spell only brings use back, and its gas is counted at its start.
            excess = 0.0 if change.is_return else float((change.after - change.before) * days)
            return excess, abs(excess)
        analysis, at = self.analysis, self.periods
        dismissed = self.fault.verdict == "dismissed"
        as_found = (analysis.status[at] == "kept") | dismissed | (self.series.coverage[at] < 1)
        due = np.where(
            as_found, analysis.fit.expected[at] * self.series.coverage[at], analysis.cleaned[at]
        )
        off = self.observed[at] - due
        moved = np.abs(off).sum()
        net = off.sum() if abs(off.sum()) > ROUNDING * moved else 0.0
        return float(net), float(max(abs(net), moved / 2))

    def _price(self) -> float:
        """The usual price of a unit; NaN without costs."""
        if self.series.unit == "cost":
            return 1.0
        cost, cleaned = self.series.cost, self.analysis.cleaned
        priced = (cost > 0) & (cleaned > 0) & (self.analysis.status == "ok")
        return median(cost[priced] / cleaned[priced]) or np.nan

    def _change(self) -> Change:
        """The change as it was found. Else it is the mean use over the year on each side."""
        if self.fault.change:
            return self.fault.change
        series, cleaned = self.series, self.analysis.cleaned
        since = (series.start - series.start[self.periods[0]]).astype(int)
        near = np.isfinite(cleaned) & (since >= -SHIFT_DAYS) & (since < SHIFT_DAYS)
        before, after = (
            cleaned[side].sum() / max(series.days[side].sum(), 1)
            for side in (near & (since < 0), near & (since >= 0))
        )
        # The factor allows for the weather on each side, which the plain means do not.
        before = after / self.fault.factor if self.fault.factor else before
        return Change("level", float(before), float(after))

    def _explain(self, periods: Ints) -> str:
        analysis, series = self.analysis, self.series
        if self.fault.explanation:
            return self.fault.explanation
        if self.fault.lasting:
            return explain_change(self.fault, self._change(), self.display)
        noun = "bills" if series.billed[periods[0]] else "days"
        figures = Figures(
            observed=self.observed[periods].sum(),
            as_read=series.observed[periods].sum(),
            expected=analysis.fit.expected[periods].sum(),
            cleaned=analysis.cleaned[periods].sum(),
            temperature_f=self.temperature[periods].sum() / len(periods),
            periods=f" over {len(periods):,} {noun}" if len(periods) > 1 else "",
            entered=not analysis.entered.isdisjoint(periods.tolist()),
            kept=analysis.status[periods[0]] == "kept",
        )
        return explain(self.fault, figures, self.display)
