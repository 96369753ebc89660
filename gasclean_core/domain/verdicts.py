"""What an analyst says of an event, kept together with what they were shown."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from gasclean_core.domain.causes import Nature

# confirmed: it is as the cause says, so make its repair. dismissed: nothing is wrong.
# real: the gas was burnt, and someone should act.
Word = Literal["confirmed", "dismissed", "real"]


@dataclass(frozen=True)
class Verdict:
    """A judgement of the periods from `start` up to `end`, or of one bill finding."""

    verdict_id: str
    start: np.datetime64
    end: np.datetime64
    verdict: Word
    observed: tuple[float, ...]  # the readings that were judged, NaN for a gap...
    unit: str  # ...and their unit, which is also that of every quantity below
    cause: str | None = None
    value: float | None = None  # the right total for the period that covers `value_day`
    value_day: np.datetime64 | None = None
    ongoing: bool = False  # the event had not ended when it was judged, so the verdict follows it
    finding_id: str | None = None  # a verdict on a bill finding changes no reading

    # The repair that was agreed to. Verdicts from before release 3 have at most the factor, and
    # otherwise take the repair that the account's latest analysis gives their cause.
    expected: tuple[float, ...] = ()  # estimates are made from this, however the model moves
    estimate: tuple[float, ...] = ()  # the estimates themselves, if they were already shown
    meter: str | None = None  # the one at fault, in an account with several
    factor: float | None = None
    keeps_total: bool = False
    nature: Nature | None = None

    shown_cause: str | None = None  # the event's cause when it was judged; None if there was none
    overruled: str | None = None  # the dispute of an earlier verdict that this one answers
