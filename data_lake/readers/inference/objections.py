"""Reasons to doubt that columns of unknown name are gas, or are an account each."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from data_lake.readers.inference import column_labels as names
from data_lake.readers.inference.numeric_columns import Rows, could_be_temperature
from data_lake.readers.inference.sample import Column, Sample

_NEGATIVE_SHARE = 0.1  # credits are rarer than frosty days
_WARM_IN_SUMMER, _HEATED_IN_WINTER = 1.15, 0.7  # summer's mean over winter's
_TAKE_TURNS = -0.25  # the correlation of day and night tariffs; sites' gas moves together
COLUMNS_TO_PAIR = 12  # more are a portfolio, in which any likeness may be chance
_UNLIKE_SHARE = 0.25  # of a portfolio's sites may use more gas in summer
UNSAID = "nothing says that they are gas"
BELOW_ZERO = "it is often below zero"


@dataclass(frozen=True)
class Evidence:
    """What says that a table's figures are gas, other than its columns' names."""

    in_file: bool  # a unit of gas in a title or a column
    hinted: bool  # `--unit`, or the word gas in a title or the file's name


def why_not_accounts(
    sample: Sample, sites: list[Column], rows: Rows, evidence: Evidence
) -> str | None:
    """Why columns of unknown name are not an account each, or None if they are."""
    if rows.repeat:
        return "its dates repeat"
    if len(sites) < 2 or len({names.without_version(each.heading) for each in sites}) < len(sites):
        return "their names do not tell accounts apart"
    are_named = sum(names.is_site(each.heading) for each in sites) * 2 >= len(sites)
    return _doubt_from_values(sample, sites, rows, evidence, are_named)


def _doubt_from_values(
    sample: Sample, sites: list[Column], rows: Rows, evidence: Evidence, are_named: bool
) -> str | None:
    """Names of places show that the columns are sites, but not that their figures are gas."""
    for each in () if are_named else sample.columns:
        if each.is_money or (each.is_number and rows.is_day_count(each) and not evidence.in_file):
            return f"{each.name} belongs to one account's bills"
        if each.heading.role is None and each.is_text and _describes_rows(each, rows):
            return f"{each.name} says something of each row"
    if len({rows.is_register(each) for each in sites if each.varies}) > 1:
        return "some of them only rise, and others do not"
    if evidence.in_file and not any(each.heading.role == "unit" for each in sample.columns):
        return None
    if not are_named and (pair := rows.same_gas_twice(sites)):
        return f"{pair[0].name} and {pair[1].name} move as one"
    unlike = [(each, why) for each in sites if (why := why_not_gas(each, rows))]
    if len(unlike) > _UNLIKE_SHARE * len(sites) or (
        unlike and len(sites) <= COLUMNS_TO_PAIR and unlike[0][0].known.min() < 0
    ):
        return f"{unlike[0][0].name} may not be gas: {unlike[0][1]}"
    for first, second in combinations(sites if len(sites) <= COLUMNS_TO_PAIR else (), 2):
        if len(rows.codes) > 50 and rows.correlation(first.values, second.values) < _TAKE_TURNS:
            return f"{first.name} falls as {second.name} rises"
    is_heated = np.median([rows.summer_to_winter(each) for each in sites]) < _HEATED_IN_WINTER
    return None if evidence.hinted or evidence.in_file or is_heated else UNSAID


def _describes_rows(column: Column, rows: Rows) -> bool:
    """Text that differs from row to row, other than a weekday, a month or an occasional remark."""
    filled = column.labels.where(bool)[rows.dated].mean()
    is_calendar = column.mostly(lambda text: text.isalpha()) and len(column.texts) in (5, 7, 12)
    return column.varies and filled > 0.5 and not is_calendar


def why_not_gas(column: Column, rows: Rows) -> str | None:
    if (column.known < 0).mean() > _NEGATIVE_SHARE:
        return BELOW_ZERO
    is_warm = rows.summer_to_winter(column) > _WARM_IN_SUMMER and not rows.is_register(column)
    return "it is highest in July" if is_warm and could_be_temperature(column) else None
