"""`[detectors]`: which published methods run, and their parameters."""

from typing import Literal, get_args

from pydantic import Field, field_validator

from gasclean_core.settings.section import Section

DetectorName = Literal[
    "rules", "regression", "stl", "prophet", "clustering", "dbscan", "thresholds", "limits"
]
DETECTOR_NAMES: tuple[DetectorName, ...] = get_args(DetectorName)
# These fit a model of their own to the readings. Each is a task, and the decision takes their
# flags. The others are quick, and run after the decision, since some test its residuals.
FITTING = ("regression", "stl", "prophet", "clustering")


class DetectorSettings(Section):
    use: tuple[DetectorName, ...] = DETECTOR_NAMES
    """The detectors to run (`--detectors`)."""

    regression_alpha: float = Field(0.01, gt=0, lt=1)
    """`regression` flags an extreme when chance would give it in fewer series than this."""

    prophet_interval: float = Field(0.95, gt=0, lt=1)
    """The share of valid readings that Prophet's interval should hold."""

    prophet_timeout_seconds: float = Field(60, gt=0, le=86_400)
    """A Prophet fit that takes longer is stopped, and recorded as failed."""

    dbscan_eps: float | None = Field(None, gt=0)
    """DBSCAN's radius, in robust standard deviations. Unset: the knee of the k-distance curve."""

    dbscan_min_points: int | None = Field(None, ge=2)
    """The points within that radius that make a cluster. Unset: 2% of the periods, 4 to 40."""

    dbscan_with_date: bool = False
    """Cluster (date, residual) pairs, in place of the residuals alone."""

    threshold_votes: int = Field(2, ge=1, le=4)
    """How many of 3 sigma, 5 sigma, half-or-twice and Hampel must agree in `thresholds`."""

    @field_validator("use")
    @classmethod
    def _once_each(cls, names: tuple[DetectorName, ...]) -> tuple[DetectorName, ...]:
        return tuple(name for name in DETECTOR_NAMES if name in names)
