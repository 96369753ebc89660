"""A new cause needs its declaration and its hypothesis, and nothing else."""

import sys

import numpy as np
import pytest

from data_lake.store.lake import Lake
from gasclean_app.review import by_date
from gasclean_core.decide import expected, faults
from gasclean_core.decide.causes import HYPOTHESES
from gasclean_core.decide.segment import Window
from gasclean_core.domain.causes import CAUSES, Cause, Remedy, Style
from gasclean_core.domain.findings import IMPOSSIBLE
from tests.lakes import daily, rows, run_lake, save, weather

SENTINEL = Cause(
    "sentinel",
    Remedy.ESTIMATE,
    "a logger's code for no reading",
    Style("Sentinel", "A code in place of a reading", "#999933", "?", "hourglass"),
)


def nominate(readings):
    return [Window(at, at + 1, IMPOSSIBLE) for at in np.flatnonzero(readings.values == 99999)]


def explain(episode):
    if episode.nominator is not nominate:
        return None
    return episode.settled_as(episode.fault("sentinel", certain=True))


def test_a_new_cause_is_found_repaired_explained_and_judged(monkeypatch, tmp_path):
    lake = Lake(tmp_path / "lake")
    monkeypatch.setitem(CAUSES, "sentinel", SENTINEL)
    for module in (expected, faults):
        monkeypatch.setattr(module, "HYPOTHESES", [*HYPOTHESES, sys.modules[__name__]])
    gas = daily("A")
    true, gas.loc[30, "consumption"] = gas.loc[30, "consumption"], 99999
    run_lake([save(gas, tmp_path / "gas.csv"), save(weather(), tmp_path / "air.csv")], lake)
    by_date.judge(lake, "A", by_date.parse_day("2022-01-31"), "confirmed", cause="sentinel")
    [(sentence, verdict, cleaned)] = rows(
        lake,
        """SELECT explanation, verdict, cleaned FROM anomalies
        JOIN clean_series USING (account, period_start) WHERE cause = 'sentinel'""",
    )
    assert "a logger's code for no reading, so replaced by an estimate" in sentence
    assert (verdict, cleaned) == ("confirmed", pytest.approx(true, rel=0.1))
