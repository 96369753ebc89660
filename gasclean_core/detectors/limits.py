"""Plain IQR and XmR charts, for a series too short or gappy to decompose."""

import numpy as np

from gasclean_core.detectors.spread import control_chart
from gasclean_core.detectors.subject import NotApplicable, Subject
from gasclean_core.findings import Trace

STANDS_IN_FOR = {"stl", "prophet", "clustering"}


def detect(subject: Subject) -> Trace:
    """Chart use itself about its median, by the rule that `stl` applies to residuals."""
    if STANDS_IN_FOR.intersection(subject.settings.use) and not subject.irregularity:
        raise NotApplicable("not needed: the series is long and whole enough to decompose")
    subject.require()
    centre = np.full(len(subject.use), np.median(subject.use[subject.judged]))
    return subject.totals(control_chart(subject.use, centre, subject.floor))
