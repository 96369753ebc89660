from dataclasses import asdict

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.gasclean_core.wrangle.rows import (
    HOUR,
    codes,
    pick,
    rows,
    stack,
    wrangle,
)


def messy_rows(random):
    """An account of every kind of row, with every kind of collision."""
    parts = []
    for _ in range(random.integers(1, 6)):
        kind = random.choice(["day", "bill", "interval", "register"])
        size = random.integers(1, 40)
        step = {"day": 24, "bill": 24 * 7}.get(kind) or random.choice([1, 6, 24, 240])
        start = np.datetime64("2024-10-20", "s") + random.integers(0, 30, size) * step * HOUR
        end = start + random.choice([0, 7, 30, 31, 400], size) * 24 * HOUR
        value = random.choice([0, 5, 5, -5, 10, 12.5, 900], size)
        if kind == "register" and random.random() < 0.7:
            value = value + (start - start.min()) / HOUR

        def some(*options, size=size):
            return random.choice(options, size if random.random() < 0.3 else None)

        parts.append(
            rows(
                kind,
                np.where(
                    (kind == "bill") & (random.random(size) < 0.1), np.datetime64("NaT", "s"), start
                ),
                value,
                end=end if kind == "bill" else "NaT",
                utc_offset=some(np.nan, np.nan, 0, 60),
                unit=some("CCF", "CCF", "MCF", ""),
                cost=some(np.nan, 3, 40),
                multiplier=some(np.nan, np.nan, 10),
                estimated=some(False, False, True),
                meter=some("", "", "A", "0a", "B", "3.95E+14"),
                supplier=some("", "", "", "broker") if kind == "bill" else "",
                revision=some("", "", "", "", "cancel", "rebill") if kind == "bill" else "",
                source_file=some("a.csv", "b.csv"),
            )
        )
    columns = stack(*parts)
    return columns | {"source_row": np.arange(len(columns["value"])) + 2}


@settings(max_examples=100)
@given(seed=st.integers(0, 10**6))
def test_any_rows_give_one_unbroken_series_whatever_their_order(seed):
    random = np.random.default_rng(seed)
    columns = messy_rows(random)
    shuffled = pick(columns, random.permutation(len(columns["value"])))
    first, second = wrangle(columns), wrangle(shuffled)
    series = first.series
    assert (series.start < series.end).all()
    assert (series.start[1:] == series.end[:-1]).all()
    assert (series.days[~series.billed] == 1).all()
    assert (np.isnan(series.observed) == (series.coverage == 0)).all()
    assert (series.coverage <= 1).all()
    np.testing.assert_equal(asdict(series), asdict(second.series))
    assert first.issues == second.issues

    # The same rows written in another order in their files have other lines, and no more.
    rewritten = wrangle(shuffled | {"source_row": columns["source_row"]})
    for name in ("start", "observed", "coverage", "cost", "estimated", "unit"):
        np.testing.assert_equal(getattr(series, name), getattr(rewritten.series, name))
    assert codes(first) == codes(rewritten)


@given(seed=st.integers(0, 10**6))
def test_the_same_file_under_a_later_name_changes_no_value(seed):
    columns = messy_rows(np.random.default_rng(seed))
    columns["source_file"][:] = "a.csv"
    copy = columns | {"source_file": "copy of " + columns["source_file"]}
    once, twice = wrangle(columns).series, wrangle(columns, copy).series
    np.testing.assert_allclose(twice.observed, once.observed)
