"""One account on its way through the steps of a run."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, Concatenate, ParamSpec

from gasclean_core.detectors import run_fitting_detectors
from gasclean_core.domain.arrays import Columns
from gasclean_core.domain.findings import Analysis, DetectorRun
from gasclean_core.domain.marks import Mark
from gasclean_core.domain.records import Profile
from gasclean_core.domain.series import Account
from gasclean_core.domain.stored_fits import Fits, using
from gasclean_core.domain.verdicts import Verdict
from gasclean_core.families.totals import Total
from gasclean_core.settings import Settings
from gasclean_core.settings.detectors import FITTING
from gasclean_core.wrangle.account import Wrangled
from gasclean_core.wrangle.weather.stations import Station

P = ParamSpec("P")


@dataclass
class Work:
    """What is known of the account so far. It passes between processes, so it must pickle."""

    profile: Profile
    station: Station | None
    settings: Settings  # the account's own
    verdicts: Sequence[Verdict] = ()
    marks: Sequence[Mark] = ()
    # By step: the last night's stored fits, until the step replaces them with those that it used.
    fits: dict[str, dict[str, bytes]] = field(default_factory=dict)
    runs: dict[str, DetectorRun] = field(default_factory=dict)  # of the fitting detectors
    wrangled: Wrangled | None = None
    total: Total | None = None  # of its parts' results, if it is a parent
    account: Account | None = None  # set only if it has a period to judge
    analysis: Analysis | None = None
    tables: dict[str, Columns] = field(default_factory=dict)
    summary: dict[str, Any] = field(default_factory=dict)  # its row of `accounts`

    @property
    def failed(self) -> bool:
        return self.summary.get("status") == "failed"

    def awaits(self, detector: str) -> bool:
        wanted = detector in self.settings.detectors.use and detector not in self.runs
        return wanted and self.account is not None


def step(function: Callable[Concatenate[Work, P], None]) -> Callable[Concatenate[Work, P], None]:
    """A step never raises: its failure is the account's status, and ends the account's steps."""

    @wraps(function)
    def guarded(work: Work, /, *args: P.args, **kwargs: P.kwargs) -> None:
        if not work.failed:
            with as_step(work, function.__name__):
                function(work, *args, **kwargs)

    return guarded


@contextmanager
def as_step(work: Work, name: str) -> Iterator[None]:
    """Stores the block's fits, and makes its error the account's status if it has none yet."""
    try:
        with _storing_fits(work, name):
            yield
    except Exception as error:
        if not work.failed:
            work.summary |= {"status": "failed", "note": f"{type(error).__name__}: {error}"}


def detect(work: Work, detector: str) -> None:
    """Runs one of the fitting detectors, unless its run is known or not wanted."""
    if work.account and work.awaits(detector):
        with _storing_fits(work, detector):
            [work.runs[detector]] = run_fitting_detectors(work.account, work.settings, [detector])


def detector_runs(work: Work) -> list[DetectorRun]:
    """The runs of all the fitting detectors in use. Any that no task has made is made now."""
    for detector in FITTING:
        detect(work, detector)
    return [work.runs[name] for name in work.settings.detectors.use if name in work.runs]


@contextmanager
def _storing_fits(work: Work, name: str) -> Iterator[None]:
    known = {key: fit for fits in work.fits.values() for key, fit in fits.items()}
    with using(Fits(known)) as fits:
        yield
    work.fits[name] = fits.used
