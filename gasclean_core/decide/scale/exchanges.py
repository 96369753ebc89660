"""A meter exchange after which readings are 2.83 times larger or smaller.

An imperial meter counts hundreds of cubic feet, and a metric one cubic metres. When one replaces
the other and the billing system is not told, every bill is out by their ratio. Real use can change
by that much too, so the factor is named only with a new meter number, and is never certain.
"""

from dataclasses import replace

import numpy as np

from gasclean_core.decide.changes import Shift
from gasclean_core.decide.factors import exchange_factor
from gasclean_core.domain.findings import Fault
from gasclean_core.model import Readings

# A step is dated to within one bill, or to within this many days.
DATING_DAYS = 7


def exchange_errors(shifts: list[Shift], readings: Readings) -> tuple[list[Fault], list[Shift]]:
    """The shifts that are such errors, each over its meter's time in service, and the others."""
    exchanges = np.append(np.flatnonzero(readings.new_meter), len(readings.values))
    reach = DATING_DAYS if readings.drivers.daily else 1
    errors: list[Fault] = []
    real = []
    for shift in shifts:
        fault = shift.fault
        near = np.flatnonzero(np.abs(exchanges[:-1] - fault.first) <= reach)
        factor = exchange_factor(fault.factor or 1)
        if not len(near) or not factor or fault.cause != "level_shift" or shift.new_plant:
            real.append(shift)
        elif not (errors and errors[-1].stop == exchanges[near[0]]):  # else it puts the last right
            first, stop = exchanges[near[0] : near[0] + 2].tolist()
            named = replace(fault, cause="unit_error", factor=factor, certain=False, change=None)
            errors.append(replace(named, first=first, stop=stop))
    return errors, real
