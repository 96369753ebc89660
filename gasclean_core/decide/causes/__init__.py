"""The hypotheses that compete to explain an episode. A new cause is one file and one line."""

from typing import NamedTuple

from gasclean_core.decide.causes import (
    catch_up,
    curtailment,
    custom,
    dropout,
    impossible,
    negative,
    nothing,
    one_off,
    project,
    real_use,
    stuck,
    true_up,
    unit_error,
)
from gasclean_core.decide.episode import Episode, Nominator
from gasclean_core.decide.judge import Hypothesis
from gasclean_core.domain.findings import Fault


class Diagnosis(NamedTuple):
    explain: Hypothesis[Episode, Fault]
    # Finds the episodes that show in the readings alone. They are left out of every fit.
    nominate: Nominator | None = None


DIAGNOSES = [
    Diagnosis(nothing.explain),
    Diagnosis(custom.explain),
    Diagnosis(project.explain),
    Diagnosis(real_use.explain),
    Diagnosis(one_off.explain),
    Diagnosis(curtailment.explain),
    Diagnosis(dropout.explain),
    Diagnosis(catch_up.explain),
    Diagnosis(true_up.explain),
    Diagnosis(unit_error.explain),
    Diagnosis(impossible.explain),
    Diagnosis(negative.explain, negative.nominate),
    Diagnosis(stuck.explain, stuck.nominate),
]
