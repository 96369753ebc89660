"""Plain IQR and XmR charts, for a series too short or gappy to decompose."""

import numpy as np

from gasclean_core.detectors.detector_input import DetectorInput, NotApplicable
from gasclean_core.detectors.spread import control_chart
from gasclean_core.domain.findings import Trace

STANDS_IN_FOR = {"stl", "prophet", "clustering"}


def detect(data: DetectorInput) -> Trace:
    """Chart use itself about its median, by the rule that `stl` applies to residuals."""
    if STANDS_IN_FOR.intersection(data.settings.use) and not data.irregularity:
        raise NotApplicable("not needed: the series is long and whole enough to decompose")
    data.require()
    centre = np.full(len(data.use), np.median(data.use[data.eligible]))
    return data.totals(control_chart(data.use, centre, data.floor))
