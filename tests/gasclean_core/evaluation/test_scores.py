import numpy as np
import pytest

from gasclean_core.domain.findings import Fault
from gasclean_core.evaluation import Score
from gasclean_core.evaluation.scores import score


def test_a_worked_example():
    truth = np.array([10.0] * 10 + [np.nan])
    planted = [Fault(1, 3, "high", 5), Fault(5, 8, "low", 5)]
    flag = np.isin(np.arange(11), [1, 2, 5, 9, 10])
    cleaned = np.array([10, 11, 9, 10, 10, 10, 7, 7, 10, 12, 999.0])
    found = score(flag, cleaned, truth, planted)
    assert (found.tp, found.fp, found.fn, found.tn) == (3, 1, 2, 4)
    assert (found.accuracy, found.precision, found.recall, found.cost) == (0.7, 0.75, 0.6, 21)
    assert found.f1 == pytest.approx(2 / 3)
    assert (found.caught, found.false_alarms, found.event_f1) == (1, 1, 0.5)
    assert found.repair_error_pct == pytest.approx(10)
    assert found.sound_changed_pct == pytest.approx(4)  # 2 of the 50 in periods without a fault


def test_repair_error_is_capped_and_averaged_over_trials():
    truth, quiet = np.ones(4), np.zeros(4, bool)
    total = score(quiet, truth * 1000, truth, []) + score(quiet, truth, truth, [])
    assert (total.tn, total.repair_error_pct) == (8, 50)


def test_flagging_nothing_has_no_precision():
    assert np.isnan(Score(fn=3).precision)
    assert Score(fn=3).f1 == 0
