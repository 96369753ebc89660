"""One account's rows of `bills`, `bill_findings`, `monthly_costs` and `budgets`."""

import hashlib
import math
from collections import Counter
from typing import Any

import numpy as np

from gasclean_core.billing import costs
from gasclean_core.billing.audit import audit
from gasclean_core.billing.budget import budget_row
from gasclean_core.billing.cancellations import match_cancellations
from gasclean_core.billing.exports import counted_once
from gasclean_core.billing.findings import Finding
from gasclean_core.billing.kinds import OVERCHARGES
from gasclean_core.billing.lines import Line, lines_of
from gasclean_core.billing.outlook import year_ahead, year_from
from gasclean_core.billing.streams import streams_of
from gasclean_core.billing.usage import Usage
from gasclean_core.domain import units
from gasclean_core.domain.arrays import Columns, Floats, Texts, from_rows
from gasclean_core.domain.findings import Analysis
from gasclean_core.domain.records import Records
from gasclean_core.settings import Settings
from gasclean_core.wrangle import Wrangled
from gasclean_core.wrangle.weather.stations import Station

# A query to the supplier ranks beside an overcharge of this share of the money that it concerns.
QUERY_WEIGHT = 0.05


def billing_tables(
    records: Records,
    wrangled: Wrangled,
    settings: Settings,
    analysis: Analysis | None = None,
    forecasts: Columns | None = None,
    station: Station | None = None,
) -> dict[str, Columns]:
    """Without an analysis the bills are still kept and audited, but nothing is forecast."""
    series, known = wrangled.series, wrangled.bills
    of_gas = analysis if settings.analysis.quantity == "consumption" else None
    usage = Usage(
        series,
        of_gas.corrected if of_gas else series.observed,
        analysis.account.weather if analysis else None,
        known.metered if known else None,
    )
    lines = counted_once(lines_of(records, known, settings.billing.currency or ""))
    lines.sort(key=lambda line: (line.start, line.end, line.number, line.file, line.row))
    match_cancellations(lines)
    streams = streams_of(lines)
    findings = audit(lines, streams, records, usage, settings)

    tables = {
        "bills": _bills(lines, records, wrangled),
        "bill_findings": _findings(findings, records, wrangled, settings),
    }

    # What is still to be billed will be in the currency of the newest bill.
    priced = [line for line in lines if not math.isnan(line.cost)]
    currency = priced[-1].currency if priced else _currency_of_readings(records, settings)
    current = [stream for stream in streams if stream.bills[0].line.currency == currency]
    risk, wrong = settings.billing.price_risk, {f.bill for f in findings if f.kind == "price"}
    if priced:
        tariff = costs.current_tariff(current, usage, wrong, risk)
        accrued = costs.accrued_by_day(current, usage)
    else:
        tariff = costs.tariff_of_readings(usage, risk)
        accrued = np.repeat(np.nan_to_num(series.cost) / series.days, series.days.astype(np.int64))
    if analysis and not of_gas:  # the forecast is of money already
        tariff = costs.Tariff(1.0, 0.0, 0.0)

    ahead = np.zeros((3, 0))
    if analysis and (outlook := year_ahead(analysis, forecasts, station, settings)):
        tables["budgets"] = from_rows([budget_row(outlook, analysis, tariff, currency)])
        if tariff:
            ahead = costs.forecast_by_day(outlook, tariff, *year_from(series.end[-1]))
    if priced or tariff:
        tables["monthly_costs"] = _months(lines, currency, usage.first, accrued, ahead)
    return tables


def _months(
    lines: list[Line], currency: str, first: int, accrued: Floats, ahead: Floats
) -> Columns:
    """Each currency has rows of its own. `accrued` and `ahead` are in `currency`."""
    parts = []
    for each in sorted({currency, *(line.currency for line in lines if not math.isnan(line.cost))}):
        days = (accrued, ahead) if each == currency else (accrued[:0], ahead[:, :0])
        own = [line for line in lines if line.currency == each]
        if columns := costs.monthly_costs(own, first, *days):
            parts.append(columns | {"currency": _texts([each] * len(columns["month"]))})
    names = parts[0] if parts else ()
    return {name: np.concatenate([part[name] for part in parts]) for name in names}


def _currency_of_readings(records: Records, settings: Settings) -> str:
    stated = records.texts("currency")[~np.isnan(records.cost)]
    return max(set(stated.tolist()), default="") or settings.billing.currency or ""


def _texts(values: list[str]) -> Texts:
    return np.array([value or None for value in values], object)


def _bills(lines: list[Line], records: Records, wrangled: Wrangled) -> Columns:
    rows = np.array([line.record for line in lines], np.int64)
    unit = records.unit.copy()
    if known := wrangled.bills:  # a blank is the account's unit, unless it had to be converted
        plain = known.rows.source[known.scale == 1]
        unit[plain[unit[plain] == ""]] = wrangled.series.unit
    return {
        "invoice": _texts([line.invoice for line in lines]),
        "period_start": np.array([line.start for line in lines], "datetime64[D]"),
        "period_end": np.array([line.end for line in lines], "datetime64[D]"),
        "consumption": records.value[rows],
        "unit": _texts(unit[rows].tolist()),
        "cost": records.cost[rows],
        "source_file": records.source_file[rows],
        "source_row": records.source_row[rows],
        "currency": _texts([line.currency for line in lines]),
        "vendor": _texts([line.vendor for line in lines]),
        "meter": _texts([line.meter for line in lines]),
        "estimated": records.estimated[rows],
        "kind": _texts([line.kind for line in lines]),
    }


def _findings(
    findings: list[Finding], records: Records, wrangled: Wrangled, settings: Settings
) -> Columns:
    series = wrangled.series
    analysis = settings.analysis
    price = units.factor(series.unit, analysis.facts.unit, settings.wrangle) * analysis.price
    seen: Counter[str] = Counter()
    rows: list[dict[str, Any]] = []
    for finding in sorted(
        findings, key=lambda each: (each.bill.start, each.kind, each.explanation)
    ):
        bill, line = finding.bill, finding.bill.line
        start, end = finding.period or (bill.start, bill.end)
        # The invoice's own figures are in the id, so a verdict does not outlive a corrected one.
        billed = records.value[line.record], round(bill.total, 2)
        key = "\n".join(map(str, (series.account, finding.kind, line.number, bill.start, *billed)))
        seen[key] += 1
        worth = finding.gas * price if math.isnan(finding.amount) else finding.amount
        is_claim = worth > 0 and finding.kind in (*OVERCHARGES, "unused")
        rows.append(
            {
                "finding_id": hashlib.sha256(f"{key}\n{seen[key]}".encode()).hexdigest()[:16],
                "invoice": line.invoice or None,
                "finding": finding.kind,
                "amount": round(float(finding.amount), 2),
                "explanation": finding.explanation,
                "currency": line.currency or None,
                "vendor": line.vendor or None,
                "period_start": np.datetime64(start, "D"),
                "period_end": np.datetime64(end, "D"),
                "billed": bill.total,
                "source_file": records.source_file[line.record],
                "source_row": records.source_row[line.record],
                "priority": float(abs(worth) * (1 if is_claim else QUERY_WEIGHT)),
            }
        )
    return from_rows(rows)
