"""`[detectors]`: which published methods run, and their parameters."""

from typing import Literal, get_args

from gasclean_core.settings.section import Section

DetectorName = Literal[
    "rules", "regression", "stl", "prophet", "clustering", "dbscan", "thresholds", "limits"
]
DETECTOR_NAMES: tuple[DetectorName, ...] = get_args(DetectorName)


class DetectorSettings(Section):
    use: tuple[DetectorName, ...] = DETECTOR_NAMES
    """The detectors to run (`--detectors`)."""
