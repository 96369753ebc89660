"""Forecasting an account's own history, to learn from how that went at each lead.

An origin is a count of periods already seen, and a lead of 1 is the first period not seen. Arrays
of forecasts have a row for each lead and a column for each origin.
"""

from dataclasses import dataclass

import numpy as np

from gasclean_core.domain.arrays import Flags, Floats, Ints
from gasclean_core.forecast.history import History

# Corrections and intervals are learnt from this many of the latest periods: three years of days.
LEARNING_PERIODS = 1095
# What holds at these leads is learnt, and interpolated for those between: it changes slowly.
LEARNT_LEADS = np.array([1, 2, 4, 8, 28, 56, 112, 224])
NEARLY = 0.7  # a lead over this share of the last one would add little to it


@dataclass(frozen=True)
class Hindcast:
    """The origins and leads from which the history is forecast, and how use turned out."""

    origins: Ints
    leads: Ints
    actual: Floats  # 0 where not `real`
    real: Flags

    def error(self, forecasts: Floats) -> float:
        """The absolute errors of `forecasts` at the first lead, as a share of use."""
        used = np.abs(self.actual[0]).sum()
        missed = np.abs(forecasts[0] - self.actual[0]) @ self.real[0]
        return float(missed / used) if used else np.nan


def hindcast(history: History, last_lead: int) -> Hindcast:
    size = len(history)
    early = LEARNT_LEADS[NEARLY * last_lead > LEARNT_LEADS]
    leads, origins = np.append(early, last_lead), np.arange(max(size - LEARNING_PERIODS, 0), size)
    targets = np.minimum(origins + leads[:, None] - 1, size)
    real = np.append(history.real, False)[targets] & (origins > 0)
    return Hindcast(origins, leads, np.where(real, np.append(history.rate, 0)[targets], 0), real)


def at_leads(values: Floats, learnt: Ints, leads: Ints) -> Floats:
    """`values`, which has a row for each of `learnt`, with a row for each of `leads`."""
    place = np.interp(leads, learnt, np.arange(len(learnt)))
    return np.maximum(1 - np.abs(place[:, None] - np.arange(len(learnt))), 0) @ values
