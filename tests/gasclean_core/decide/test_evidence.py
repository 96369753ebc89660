"""What else bears on an episode: detectors, other findings, projects and the commodity."""

from dataclasses import replace

import numpy as np
import pytest

from gasclean_core.decide.find import Evidence, find_faults
from gasclean_core.domain.findings import DetectorRun, Fault, Trace
from gasclean_core.domain.records import Project
from gasclean_core.domain.stored_fits import Fits, using
from gasclean_core.output.events import anomalies_and_events
from tests.gasclean_core.episodes import DAYS, FIRST, SETTINGS, analysed, building, with_episode
from tests.made_up import with_values

VALID, _ = building()
TRUE = VALID.series.observed


def found(analysis):
    return [(f.first, f.stop, f.cause, f.nature) for f in analysis.faults]


def flagging(day, *names):
    trace = Trace(*[np.zeros(DAYS)] * 4, flag=np.arange(DAYS) == day)
    return [DetectorRun(name, "ran", None, 0.0, trace) for name in names]


def test_detectors_nominate_an_episode_that_the_segmenting_passes_over():
    slight, lenient = with_episode(VALID, 200, 1, 1.1), {"strictness": 0.5, "least_deviation": 0}
    runs = flagging(200, "regression", "stl", "prophet", "clustering")
    assert analysed(slight, **lenient).owner[200] < 0
    assert analysed(slight, runs, **lenient).owner[200] >= 0


def test_detectors_cannot_make_a_fault_of_a_valid_day():
    assert found(analysed(VALID, flagging(200, "regression", "stl", "prophet", "clustering"))) == []


def test_an_event_names_its_detectors_and_is_minor_under_the_setting():
    analysis = replace(analysed(with_episode(VALID, 200, 1, 2)), runs=flagging(200, "stl"))
    for least, minor in ((TRUE[200] / 2, False), (TRUE[200] * 2, True)):
        chosen = SETTINGS.analysis.model_copy(update={"least_event_therms": least})
        settings = SETTINGS.model_copy(update={"analysis": chosen})
        _, events = anomalies_and_events(analysis, np.zeros(DAYS), settings)
        assert (events["minor"].tolist(), events["detectors"].tolist()) == ([minor], [["stl"]])


def test_periods_that_are_explained_already_are_not_judged_again():
    waste = Fault(200, 210, "out_of_hours", 9.0)
    account = with_episode(VALID, 200, 10, 2)
    assert find_faults(account, SETTINGS, Evidence(explained=[waste])).faults == [waste]


@pytest.mark.parametrize("length", [40, 250])
@pytest.mark.parametrize(("size", "events"), [(0.6, 0), (1.6, 1)])
def test_a_fall_at_a_projects_start_is_no_event_and_a_rise_still_is(length, size, events):
    account = with_episode(VALID, 520, length, size, going=True)
    project = Project("New boiler", FIRST + 510)
    assert len(analysed(account).faults) == 1
    assert len(analysed(replace(account, projects=(project,))).faults) == events


@pytest.mark.parametrize("factor", [6, 23, 300])
def test_a_misread_digit_is_a_metering_fault_and_no_unit_error(factor):
    analysis = analysed(with_episode(VALID, 200, 1, factor))
    assert found(analysis) == [(200, 201, "high", "metering")]
    assert analysis.corrected[200] == pytest.approx(TRUE[200], rel=0.15)


@pytest.mark.parametrize("factor", [11.2, 1 / 11.2])
def test_the_heat_content_is_found_in_either_direction(factor):
    account = with_episode(VALID, 500, 80, factor)
    analysis = analysed(replace(account, series=replace(account.series, unit="kWh")))
    assert analysis.corrected[500:580].sum() == pytest.approx(TRUE[500:580].sum(), rel=0.025)


def test_a_lump_before_its_zeros_keeps_its_total():
    billed, _ = building(bills=48)
    true = billed.series.observed
    analysis = analysed(with_values(billed, {29: true[29:32].sum(), 30: 0, 31: 0}))
    assert found(analysis) == [(29, 32, "catch_up", "metering")]
    assert analysis.corrected.sum() == pytest.approx(true.sum())


def test_zeros_that_run_into_the_summer_shutdown_may_be_a_closure():
    school, _ = building("school")
    month = school.series.start.astype("datetime64[M]").astype(int) % 12 + 1
    off = np.flatnonzero(((month >= 6) & (month <= 9)) | np.isin(np.arange(DAYS), range(620, 705)))
    analysis = analysed(with_values(school, dict.fromkeys(off.tolist(), 0.0)))
    assert [fault[2:] for fault in found(analysis)] == [("dropout", "unclear")]
    assert analysis.corrected[620:705].sum() == 0


def test_a_site_that_exports_keeps_its_negative_days_and_its_spike_is_found():
    net = with_values(VALID, dict(enumerate(TRUE - 60)) | {200: TRUE[200] * 2})
    analysis = analysed(net, commodity="electricity")
    assert found(analysis) == [(200, 201, "high", "unclear")]
    assert analysis.corrected.min() == (TRUE - 60).min() < 0
    assert analysis.fit.expected == pytest.approx(TRUE - 60, abs=0.25 * TRUE.max())


def test_a_burst_water_pipe_is_no_impossible_value():
    burst = with_episode(VALID, 200, 2, 6)
    assert [fault[3] for fault in found(analysed(burst))] == ["metering"]
    water = analysed(burst, commodity="water")
    assert water.corrected[200:202].tolist() == burst.series.observed[200:202].tolist()


def test_the_next_night_reuses_every_stored_fit_and_gives_the_same_result():
    tonight, tomorrow = (with_episode(VALID, 830, days, 1.6, going=True) for days in (10, 11))
    with using(Fits()) as first:
        analysed(tonight)
    with using(Fits(first.used)) as second:
        analysis = analysed(tomorrow)
    assert second.used
    assert second.used.keys() <= first.used.keys()
    assert analysis.faults == analysed(tomorrow).faults
