"""One account's rows made into its series."""

from dataclasses import dataclass, replace

import numpy as np

from gasclean_core.domain import units
from gasclean_core.domain.arrays import Floats, Ints
from gasclean_core.domain.records import Profile, Records
from gasclean_core.domain.series import Issue, Meter, Series
from gasclean_core.settings import Settings
from gasclean_core.wrangle.gaps import to_series
from gasclean_core.wrangle.intervals import Timed, keep_intervals
from gasclean_core.wrangle.issue_log import IssueLog, encode, file_ranks
from gasclean_core.wrangle.meters.each import meter_series
from gasclean_core.wrangle.meters.sources import Source, combine
from gasclean_core.wrangle.meters.succession import first_on_new_meter, identify
from gasclean_core.wrangle.one_unit import to_one_unit, with_heat_content
from gasclean_core.wrangle.periods.bill_costs import with_billed_costs
from gasclean_core.wrangle.periods.bill_rows import BillRows, bill_rows
from gasclean_core.wrangle.periods.bills import bill_periods
from gasclean_core.wrangle.periods.clock import read_clock
from gasclean_core.wrangle.periods.days import day_periods
from gasclean_core.wrangle.periods.interval_data import interval_periods
from gasclean_core.wrangle.periods.reads_as_use import use_from_reads
from gasclean_core.wrangle.periods.registers import register_periods
from gasclean_core.wrangle.prices import note_unusual_prices
from gasclean_core.wrangle.spans import UNSTATED, Spans, groups
from gasclean_core.wrangle.valid_rows import dated, valid_rows


@dataclass(frozen=True)
class Wrangled:
    series: Series
    issues: list[Issue]
    station: str
    meters: tuple[Meter, ...] = ()  # those that were added together, if there are several
    bills: BillRows | None = None


def wrangle_account(records: Records, profile: Profile, settings: Settings) -> Wrangled:
    """The account's periods in one unit, and an issue for every row not used as it came.

    Neither depends on the order of the rows. The series is empty if they hold no use.
    """
    settings = with_heat_content(settings, profile, records)
    default_unit = units.parse_multiple(
        profile.unit or units.parse_unit(settings.input.unit or "") or ""
    )
    log = IssueLog(records, file_ranks(records.source_file, records.file_time))
    rows = valid_rows(log)
    if not len(rows):
        log = replace(log, unit=default_unit[0] if default_unit else units.UNKNOWN)
        series = to_series(rows, np.zeros(0, bool), profile.account, log)
        return Wrangled(series, log.issues, profile.station)

    brokered = records.supplier[rows.source] == "broker"
    meters = identify(rows, brokered, log)
    kinds, kind = encode(records.kind[rows.source])
    stream = (meters.supply * len(kinds) + kind) * 2 + brokered
    unit, scale = to_one_unit(rows, stream, default_unit, log, settings.wrangle)
    log = replace(log, unit=unit)
    rows = replace(rows, value=rows.value * scale)

    zone = profile.timezone or settings.input.timezone or ""
    sources, timed, untimed = [], [], []
    for members in groups(stream):
        first = members[0]
        found, fine = _periods(
            rows[members], meters.label[members], scale[members], zone, log, settings
        )
        if fine and len(fine.spans):
            timed.append(replace(fine, supply=int(meters.supply[first])))
        else:
            untimed += found
        sources += [
            Source(periods, kinds[kind[first]], int(meters.supply[first]), bool(brokered[first]))
            for periods in found
            if len(periods)
        ]
    periods, added = combine(sources, log) if sources else (rows[:0], [])
    note_unusual_prices(periods, settings.wrangle.unusual_price_ratio, log)
    periods = with_billed_costs(periods, sources, log)
    series = to_series(periods, first_on_new_meter(periods, rows, meters), profile.account, log)
    series = replace(series, intervals=keep_intervals(series, timed, untimed, zone, log))
    station = profile.station or _latest_station(rows, log)
    each = meter_series(added, profile.account, log)
    bills = bill_rows(rows, stream, meters.supply, scale, sources, log)
    return Wrangled(series, sorted(log.issues, key=_reading_order), station, each, bills)


def _periods(
    rows: Spans, label: Ints, scale: Floats, zone: str, log: IssueLog, settings: Settings
) -> tuple[list[Spans], Timed | None]:
    """Days or bills from one meter's rows of one kind, and any intervals that make up the days."""
    records = log.records
    kind = records.kind[rows.source[0]]
    if kind == "bill":
        return [use_from_reads(bill_periods(rows, log), log)], None
    if kind == "day":
        return [day_periods(rows, log)], None
    offset, file = records.utc_offset[rows.source], log.file[rows.source]
    hour = settings.wrangle.gas_day_start_hour
    clock, start = read_clock(rows.start, offset, rows.value, file, zone, hour)
    end = np.where(rows.end == UNSTATED, UNSTATED, rows.end + (start - rows.start))
    rows = replace(rows, start=start, end=end)
    if kind == "interval":
        periods, fine = interval_periods(rows, clock, log)
        return periods, Timed(fine, clock)
    labels, scales = np.zeros(len(log.file), np.int64), np.ones(len(log.file))
    labels[rows.source], scales[rows.source] = label, scale
    exports = settings.analysis.facts.may_be_negative
    periods, fine = register_periods(rows, clock, labels, scales, log, exports)
    return periods, Timed(fine, clock)


def _latest_station(rows: Spans, log: IssueLog) -> str:
    names, station = encode(log.records.station[rows.source])
    if len(names) == 1:
        return names[0]
    stated = (station > 0) | (names[0] != "")
    return names[station[np.lexsort((station, log.file[rows.source], dated(rows), stated))[-1]]]


def _reading_order(issue: Issue) -> tuple[str, str, str]:
    return str(issue.start), issue.issue, issue.detail
