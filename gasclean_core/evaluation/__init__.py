"""Kiware's evaluation: plant faults in faultless series, and score what finds them."""

from gasclean_core.evaluation.scores import Score
from gasclean_core.evaluation.trial import COMBINED, Trial, plant_and_score

__all__ = ["COMBINED", "Score", "Trial", "plant_and_score"]
