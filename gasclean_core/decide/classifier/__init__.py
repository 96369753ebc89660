"""The Bayesian classifier of Akouemo and Povinelli (2016), which refines `high` and `low`."""

from dataclasses import replace

from gasclean_core.decide.classifier.phase_space import PhaseSpace
from gasclean_core.decide.classifier.signatures import signatures
from gasclean_core.decide.classifier.training import PLAIN, train
from gasclean_core.domain.arrays import Flags
from gasclean_core.domain.causes import FAMILY, cause_named
from gasclean_core.domain.findings import Fault, Fit
from gasclean_core.domain.series import Account


def with_finer_names(
    account: Account, fit: Fit, faults: list[Fault], labels: list[Fault], regression: Flags | None
) -> list[Fault]:
    """Takes the classifier's class where it agrees. With the regression test too, it is certain."""
    space, named = PhaseSpace(account, fit), []
    tested = [
        fault.certain and regression is not None and regression[fault.span].mean() >= 1 / 2
        for fault in faults
    ]
    # Training takes longer than the rest of the decision, so it is done only if it can matter.
    matters = labels or any(
        fault.cause in PLAIN and (sure or signatures(space, fault))
        for fault, sure in zip(faults, tested, strict=True)
    )
    classes = classify(account, fit, faults, labels) if matters else [None] * len(faults)
    for fault, sure, found in zip(faults, tested, classes, strict=True):
        if found and FAMILY.get(found) == fault.cause:
            nature = cause_named(found).nature
            fault = replace(fault, cause=found, certain=bool(sure), judged_nature=nature)
        elif fault.cause in PLAIN:
            fault = replace(fault, certain=bool(sure and found == fault.cause))
        named.append(fault)
    return named


def classify(
    account: Account, fit: Fit, faults: list[Fault], labels: list[Fault]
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
