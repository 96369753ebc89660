"""The Bayesian classifier of Akouemo and Povinelli (2016), which refines `high` and `low`."""

from gasclean_core.decide.classifier.phase_space import PhaseSpace
from gasclean_core.decide.classifier.signatures import signatures
from gasclean_core.decide.classifier.training import PLAIN, train
from gasclean_core.domain.causes import FAMILY
from gasclean_core.domain.findings import Fault, Fit
from gasclean_core.domain.series import Account
from gasclean_core.settings import Settings


def classify(
    account: Account, fit: Fit, faults: list[Fault], labels: list[Fault], settings: Settings
) -> list[str | None]:
    """The class of each `high` or `low` fault; None for the others, and if history is too short.

    `labels` are faults that analysts confirmed or dismissed. A finer class is in the running
    only if they gave an example of it, or the fault bears that cause's signature.
    """
    found: list[str | None] = [None] * len(faults)
    space = PhaseSpace(account, fit)
    labels = [label for label in labels if len(space.observed(label.span))]
    taught = {label.cause for label in labels if label.verdict != "dismissed"}
    finer = {
        place: sorted(
            name for name in taught | signatures(space, fault) if FAMILY.get(name) == fault.cause
        )
        for place, fault in enumerate(faults)
        if fault.cause in PLAIN
    }
    if finer and (classifier := train(space, faults, labels, set().union(*finer.values()))):
        for place, kinds in finer.items():
            if len(points := space.observed(faults[place].span)):
                found[place] = classifier.of_run(points, [*PLAIN, *kinds])
    return found
