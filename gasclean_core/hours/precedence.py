"""What becomes of the daily decision's findings, in the light of the hours."""

from dataclasses import replace

import numpy as np

from gasclean_core.domain.arrays import covered
from gasclean_core.domain.causes import Remedy
from gasclean_core.domain.findings import Analysis, Fault
from gasclean_core.hours.events import HourEvent

SOUND_HOURS = "its hours show no fault of the meter"
SAME_CHANGE_DAYS = 3  # a lasting change this near a spell of waste is that spell again


def real_use_kept(daily: Analysis) -> Analysis:
    """Odd days stay as they are in `cleaned` too, unless the meter is held to be at fault.

    Their faulty hours are repaired already, so the others are readings of real use. No hour says
    which of them a forecaster would rather not see.
    """
    real = [fault.nature != "metering" and fault.verdict != "confirmed" for fault in daily.faults]
    kept = np.array([*real, False])[daily.owner] & (daily.status == "repaired")
    kept[list(daily.entered)] = False
    undone = set(daily.owner[kept].tolist())
    return replace(
        daily,
        faults=[
            replace(fault, doubt=SOUND_HOURS, judged_nature=fault.nature) if at in undone else fault
            for at, fault in enumerate(daily.faults)
        ],
        cleaned=np.where(kept, daily.corrected, daily.cleaned),
        status=np.where(kept, "kept", daily.status),
    )


def in_order(of_days: list[Fault], events: list[HourEvent], size: int) -> list[Fault]:
    """All the faults, so that a later one takes days from an earlier one."""
    waste = [event.fault for event in events if event.waste]
    of_hours = [event.fault for event in events if not event.waste]
    near = SAME_CHANGE_DAYS
    wasting = covered((slice(max(f.first - near, 0), f.stop + near) for f in waste), size)
    beneath, repairs, lasting = list[Fault](), list[Fault](), list[Fault]()
    for fault in of_days:
        if fault.remedy is Remedy.RESCALE:
            beneath.append(fault)
        elif fault.verdict or fault.nature == "metering":
            (lasting if fault.lasting else repairs).append(fault)
        elif wasting[fault.span].mean() <= 1 / 2:
            (lasting if fault.lasting else beneath).append(fault)
    faults = [*beneath, *waste, *repairs, *of_hours]
    # A lasting change is one row, so it takes the first day that no event of hours has.
    free = ~covered((fault.span for fault in of_hours), size)
    for fault in lasting:
        first = fault.first + int(np.argmax(free[fault.first :]))
        faults.append(replace(fault, first=first, stop=max(fault.stop, first + 1)))
    return faults
