"""The trials' outcomes, added up into the evaluation's three tables."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from math import nan

import pandas as pd
from scipy.stats import ks_2samp

from gasclean_core.decide.classifier.training import PLAIN
from gasclean_core.domain.series import Grain
from gasclean_core.evaluation.confusion import Cell
from gasclean_core.evaluation.scores import Score
from gasclean_core.evaluation.study import Outcome
from gasclean_core.evaluation.trial import COMBINED, UNCLEANED
from gasclean_core.settings.detectors import DETECTOR_NAMES
from gasclean_core.synthetic.planting import Pattern, usual_pattern

COUNTS = ("tp", "fp", "fn", "tn")
FIGURES = ("accuracy", "precision", "recall", "f1", "cost", "event_f1")
GAS_FIGURES = ("repair_error_pct", "sound_changed_pct")


def evaluation_tables(
    outcomes: Sequence[Outcome], patterns: Mapping[Grain, Pattern], seed: int
) -> dict[str, pd.DataFrame]:
    cells: Counter[Cell] = sum((outcome.confusion for outcome in outcomes), Counter())
    matrix = [Cell(*cell) for cell in product(("point", "month"), PLAIN, PLAIN)]
    return {
        "evaluations": pd.DataFrame(_scores(outcomes)).assign(seed=seed),
        "evaluation_confusion": pd.DataFrame(matrix).assign(cases=[cells[c] for c in matrix]),
        "evaluation_draws": pd.DataFrame(_ks_tests(outcomes, patterns)),
    }


def _scores(outcomes: Sequence[Outcome]) -> Iterator[dict[str, object]]:
    for name in (COMBINED, *DETECTOR_NAMES, UNCLEANED):
        if ran := [outcome for outcome in outcomes if name in outcome.scores]:
            total = sum((outcome.scores[name] for outcome in ran), Score())
            figures = {
                figure: getattr(total, figure) for figure in (*COUNTS, *FIGURES, *GAS_FIGURES)
            }
            yield {"detector": name, "accounts": len({one.account for one in ran}), **figures}


def _ks_tests(
    outcomes: Sequence[Outcome], patterns: Mapping[Grain, Pattern]
) -> Iterator[dict[str, object]]:
    for grain in sorted({outcome.grain for outcome in outcomes}):
        source = patterns.get(grain) or usual_pattern(grain)
        draws = [outcome.drawn for outcome in outcomes if outcome.grain == grain]
        for quantity, values_of in (("gap", _gaps), ("size", _sizes)):
            known, drawn = values_of(source), [value for one in draws for value in values_of(one)]
            test = (
                ks_2samp(known, drawn, method="asymp") if min(len(known), len(drawn)) > 1 else None
            )
            yield {
                "grain": grain,
                "quantity": quantity,
                "source": "lake" if grain in patterns else "defaults",
                "known": len(known),
                "drawn": len(drawn),
                "ks_statistic": test.statistic if test else nan,
                "ks_p": test.pvalue if test else nan,
            }


def _gaps(pattern: Pattern) -> list[float]:
    return pattern.gaps.tolist()


def _sizes(pattern: Pattern) -> list[float]:
    return [fault.score for fault in pattern.examples if fault.cause in ("high", "low")]
