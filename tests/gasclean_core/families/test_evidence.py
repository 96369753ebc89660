import numpy as np
import pytest

from gasclean_core.families.days import Calendar
from gasclean_core.families.departures import Window
from gasclean_core.families.evidence import Evidence
from gasclean_core.families.panel import Member, Panel, panel_of

DAYS, DEAD = 300, Window(100, 110)
CALENDAR = Calendar(np.datetime64("2023-01-01"), DAYS)


def site(sizes, dead):
    """The true use of each part, and the panel in which those of `dead` read zero."""
    rng = np.random.default_rng(0)
    true = np.array(sizes)[:, None] * rng.normal(1, 0.1, (len(sizes), DAYS))
    read = true.copy()
    read[dead, DEAD.days] = 0

    def member(name, use, size):
        return Member(name, 1.0, CALENDAR, use, np.full(DAYS, float(size)), np.ones(DAYS + 1, bool))

    parts = [member(f"p{row}", use, sizes[row]) for row, use in enumerate(read)]
    return true, panel_of(parts, member("main", 1.02 * true.sum(axis=0), 1.02 * sum(sizes)))


def test_the_main_meter_gives_each_day_of_one_dead_part():
    true, panel = site([100, 100, 100], [0])
    assert Evidence(panel, 0, DEAD).estimate() == pytest.approx(true[0, DEAD.days], rel=0.02)


@pytest.mark.parametrize("sizes", [[100, 100, 100], [100, 40, 100]])
def test_two_dead_parts_do_not_both_claim_all_the_missing_gas(sizes):
    _, panel = site(sizes, [0, 1])
    evidence = Evidence(panel, 0, DEAD)
    assert evidence.unseen > 0
    estimate = evidence.estimate()
    assert estimate is None or estimate.mean() == pytest.approx(100, rel=0.1)


def test_a_saved_panel_gives_the_same_evidence(tmp_path):
    _, panel = site([100, 50], [0])
    np.savez(tmp_path / "panel.npz", **panel.arrays())
    with np.load(tmp_path / "panel.npz") as saved:
        again = Panel.from_arrays(saved)
    assert (again.names, again.calendar) == (panel.names, CALENDAR)
    assert Evidence(again, 0, DEAD).unseen == Evidence(panel, 0, DEAD).unseen
