"""The sentence that explains an event of hours."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from gasclean_core.domain.arrays import Floats
from gasclean_core.domain.causes import cause_named
from gasclean_core.domain.display import Display, number
from gasclean_core.domain.findings import Fault
from gasclean_core.hours.events import HourEvent
from gasclean_core.hours.repairs import intervals_of
from gasclean_core.hours.screening import Screening
from gasclean_core.hours.waste_hours import Waste

DIAGNOSES = {
    "high": "a jump far beyond this account's own",
    "low": "a fall far beyond this account's own",
    "stuck": "one value repeated",
}
BEYOND_PLANT = "far more than the plant has ever burnt"
LIKELY_CAUSES = {
    "out_of_hours": "as when a time clock is overridden",
    "constant_flow": "as from a leak or a passing valve",
}


def explained(
    screening: Screening, event: HourEvent, cleaned: Floats, display: Display
) -> HourEvent:
    if event.waste:
        said = _of_waste(screening, event, event.waste, display)
        said += ", but an analyst dismissed it." if event.fault.verdict == "dismissed" else "."
    else:
        said = _of_faults(screening, event, cleaned, display)
    return replace(event, fault=replace(event.fault, explanation=said))


def _of_faults(screening: Screening, event: HourEvent, cleaned: Floats, display: Display) -> str:
    main, intervals = event.faults[0], screening.intervals
    span = intervals_of(screening, main)
    begins, ends = (
        _local(at)
        for at in (intervals.local[span][0], (intervals.local + intervals.seconds)[span][-1])
    )
    on_day = "" if begins.date() == ends.date() else f" on {_date(begins, year=False)}"
    observed, due = np.nansum(intervals.observed[span]), screening.expected[span].sum()
    diagnosis = DIAGNOSES.get(main.cause) or cause_named(main.cause).diagnosis
    if (main.cause, main.nature) == ("high", "metering"):
        diagnosis = BEYOND_PLANT
    said = (
        f"From {begins:%H:%M}{on_day} to {ends:%H:%M} on {_date(ends)} it recorded "
        f"{display.gas(observed)} against {display.amount(due)} expected: {diagnosis}, "
        f"{_remedy(event.fault, intervals.seconds[span].sum(), cleaned[span].sum(), display)}."
    )
    if others := len(event.faults) - 1:
        said += f" The same days have {others:,} more fault{'s' * (others > 1)} of hours."
    return said


def _remedy(judged: Fault, seconds: int, cleaned: float, display: Display) -> str:
    if judged.verdict == "dismissed":
        return "but an analyst dismissed it"
    if judged.verdict == "real":
        return "but left as observed because an analyst holds it to be real"
    if judged.doubt and not judged.verdict:
        return f"but left as observed because {judged.doubt}"
    if judged.keeps_total:
        return "so the total is shared by expected use"
    length = f"{seconds / 60:.0f} minutes" if seconds < 3600 else f"{number(seconds / 3600)} hours"
    which = "that hour is" if seconds == 3600 else f"those {length} are"
    return f"so {which} replaced by an estimate of {display.amount(cleaned)}"


def _of_waste(screening: Screening, event: HourEvent, waste: Waste, display: Display) -> str:
    first, last = (_local(screening.intervals.local[at]) for at in event.members[[0, -1]])
    going = waste.still_going and event.fault.stop > screening.period[-1]
    verb, when = "has used", f"since {_date(first)}"
    if not going:
        verb, when = "used", f"from {_date(first, year=first.year != last.year)} to {_date(last)}"
    during, before = display.gas(waste.during), display.amount(waste.before)
    if waste.clock:
        begins, ends = (f"{int(hour):02}:{round(hour % 1 * 60):02}" for hour in waste.clock)
        hours = f"From {begins} to {ends}{' on days off' * waste.days_off}"
        said = f"{hours} it {verb} {during} an hour {when}, against {before} before"
    elif waste.days_off:
        said = f"On days off it {verb} {during} an hour {when}, against {before} before"
    else:
        said = (
            f"It {verb} about {display.gas(waste.during - waste.before)} more in every hour "
            f"{when}, so {display.amount(waste.during)} in its quietest against {before} before"
        )
    # It is only an estimate, so it is given to two figures.
    excess = float(f"{(event.fault.excess or 0) * display.factor:.2g}") / display.factor
    total = f"{display.gas(excess)} {'so far' if going else 'in all'}"
    likely = LIKELY_CAUSES.get(event.fault.cause, LIKELY_CAUSES[waste.cause])
    return f"{said}, {likely}. That is about {total}"


def _local(seconds: int) -> datetime:
    return datetime.fromtimestamp(int(seconds), UTC)  # the seconds are on the local clock already


def _date(time: datetime, year: bool = True) -> str:
    return f"{time.day} {time:%B}" + f" {time.year}" * year
