"""Each of an account's meters as a series of its own, so that it can be judged alone."""

from dataclasses import replace

import numpy as np

from gasclean_core.domain.series import Meter
from gasclean_core.wrangle.gaps import to_series
from gasclean_core.wrangle.issue_log import IssueLog, encode
from gasclean_core.wrangle.meters.succession import normalise
from gasclean_core.wrangle.spans import DAY_S, Spans


def meter_series(meters: list[Spans], account: str, log: IssueLog) -> tuple[Meter, ...]:
    """A meter and those that replace it are one series. One meter alone gives nothing."""
    quiet = replace(log, issues=[])  # their sum has reported the gaps and estimates
    each = [_meter(periods, account, quiet) for periods in meters if len(meters) > 1]
    return tuple(sorted(each, key=lambda meter: meter.numbers))


def _meter(periods: Spans, account: str, log: IssueLog) -> Meter:
    spellings, spelling = encode(log.records.meter[periods.source])
    numbers = np.array([normalise(text) for text in spellings])[spelling]
    named = np.flatnonzero(numbers != "")
    changes = named[1:][numbers[named[1:]] != numbers[named[:-1]]]
    series = to_series(periods, np.isin(np.arange(len(periods)), changes), account, log)
    firsts = np.append(named[:1], changes)
    return Meter(
        series,
        numbers=tuple(spellings[at].strip() for at in spelling[firsts]),
        fitted=(periods.start[firsts] // DAY_S).astype("datetime64[D]"),
    )
