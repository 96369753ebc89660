"""Puts the sentences of an account's tables in the words of the lake's commodity."""

import numpy as np

from gasclean_core.domain.arrays import Columns
from gasclean_core.settings import Settings

SENTENCE_COLUMNS = {"explanation", "detail", "reason", "note"}


def worded(columns: Columns, settings: Settings) -> Columns:
    commodity = settings.analysis.facts
    if commodity.name == "gas":
        return columns
    return columns | {
        name: np.array([text and commodity.worded(text) for text in columns[name]], object)
        for name in SENTENCE_COLUMNS & columns.keys()
    }
