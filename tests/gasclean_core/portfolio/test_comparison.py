"""From a station's readings to its marks, and from those to each account's repairs."""

from dataclasses import replace

import numpy as np
import pytest

from gasclean_core.analyse import analyse, with_context
from gasclean_core.domain.records import Profile
from gasclean_core.domain.series import bare_series
from gasclean_core.portfolio.comparison import compare
from gasclean_core.portfolio.departures import departures_of
from gasclean_core.portfolio.panel import build_panel, history_of
from gasclean_core.settings import Settings
from gasclean_core.wrangle.weather.stations import Station
from tests.estates import FIRST, air, at, days_of, use

SETTINGS = Settings(detectors={"use": ("rules", "regression")})
DAYS = 730


class Estate:
    """Change `therms` or `celsius`, then look at the marks or at one account."""

    def __init__(self, days=DAYS, accounts=12, celsius=None):
        self.celsius = air(days) if celsius is None else celsius
        self.therms = use(self.celsius, accounts)
        self.true = self.therms.copy()
        self.edges = [np.arange(days + 1)] * accounts

    def bill(self):
        """Monthly, each account on its own day of the month."""
        months = (np.datetime64("2021-01") + np.arange(len(self.celsius) // 31)).astype("M8[D]")
        self.edges = [(months - FIRST).astype(int) + n % 10 for n in range(len(self.therms))]
        self.therms = np.array(
            [np.add.reduceat(row, e)[:-1] for row, e in zip(self.therms, self.edges, strict=True)]
        )
        self.true = self.therms.copy()
        return self

    def account(self, number, marks=()):
        edges, station = FIRST + self.edges[number], None
        series = replace(
            bare_series(edges[:-1], edges[1:], self.therms[number]), account=str(number)
        )
        if self.celsius is not None:
            days = FIRST + np.arange(len(self.celsius))
            station = Station(days, self.celsius * 1.8 + 32, np.full(len(days), np.nan))
        return with_context(series, Profile(str(number)), station, SETTINGS, marks)

    def histories(self):
        return [history_of(self.account(n)[0]) for n in range(len(self.therms))]

    def compare(self):
        return compare(self.histories())

    def incidents(self):
        found = self.compare()
        marks = [m for m in found.marks if m.kind != "shared_change"]
        marks += [change.mark for change in found.changes]
        return [(m.kind, str(m.start), int((m.end - m.start).astype(int))) for m in marks]

    def analysis(self, number):
        return analyse(self.account(number, self.compare().marks)[0], SETTINGS)


def causes(analysis, span):
    return [analysis.faults[n].cause if n >= 0 else None for n in analysis.owner[span]]


@pytest.mark.parametrize("weather", [True, False])
@pytest.mark.parametrize("billed", [True, False])
def test_an_ordinary_estate_has_no_incident(weather, billed):
    estate = Estate(1500).bill() if billed else Estate()
    estate.celsius = estate.celsius if weather else None
    assert estate.compare().compared
    assert estate.incidents() == []


def test_seven_accounts_are_not_compared():
    estate = Estate(accounts=7)
    estate.therms[:, days_of("2022-02-07", 3)] = 0
    assert (estate.compare().compared, estate.compare().marks) == (False, ())


def test_a_summer_outage_is_a_dropout_with_its_part_days():
    estate, span = Estate(), days_of("2022-07-04", 5)
    estate.therms[:6, span] *= [0.5, 0, 0, 0, 0.6]
    assert estate.incidents() == [("outage", "2022-07-04", 5)]
    struck, spared = estate.analysis(0), estate.analysis(6)
    assert causes(struck, days_of("2022-07-03", 7)) == [None, *["dropout"] * 5, None]
    assert struck.cleaned[span].sum() == pytest.approx(estate.true[0, span].sum(), rel=0.1)
    assert causes(spared, span) == [None] * 5


def test_gas_that_arrives_after_an_outage_is_not_counted_twice():
    estate, span = Estate(), days_of("2022-02-07", 4)
    estate.therms[:6, span] = 0
    estate.therms[:6, span.stop - 1] = estate.true[:6, span].sum(axis=1)
    assert estate.incidents() == [("outage", "2022-02-07", 3)]
    analysis = estate.analysis(0)
    assert causes(analysis, span) == ["catch_up"] * 4
    assert analysis.cleaned[span].sum() == pytest.approx(estate.true[0, span].sum())


def test_a_building_that_is_shut_at_weekends_loses_no_gas_on_them():
    estate = Estate()
    estate.therms[0, (np.arange(DAYS) - at("2021-01-02")) % 7 < 2] = 0
    estate.therms[:7, days_of("2022-02-04", 4)] = 0  # Friday to Monday
    found = causes(estate.analysis(0), days_of("2022-02-04", 4))
    assert found == ["dropout", None, None, "dropout"]


def test_an_outage_is_marked_on_its_first_night():
    estate = Estate(at("2022-02-08"))
    estate.therms[:6, -1] = 0
    assert estate.incidents() == [("outage", "2022-02-07", 1)]
    assert not estate.analysis(0).faults[-1].certain


def test_multiples_of_one_meter_count_once():
    estate = Estate(accounts=16)
    estate.therms[0, days_of("2022-02-07", 3)] = 0
    estate.therms[1:6] = estate.therms[0] * np.array([[0.5], [2], [3], [0.25], [7]])
    assert estate.incidents() == []
    assert estate.compare().copies == ("1", "2", "3", "4", "5")


def test_heating_that_goes_off_for_the_summer_is_no_outage():
    estate = Estate()
    estate.therms[:6, days_of("2021-05-15", 140)] = estate.therms[:6, days_of("2022-05-15", 9)] = 0
    assert "outage" not in [kind for kind, _, _ in estate.incidents()]


def test_buildings_that_shut_for_christmas_are_left_alone():
    estate, span = Estate(), days_of("2021-12-24", 4)
    estate.therms[:6, span] = 0
    assert estate.incidents() == []
    assert not estate.analysis(0).cleaned[span].any()


@pytest.mark.parametrize("weather", [True, False])
def test_a_load_sent_twice_is_halved_in_its_group_alone(weather):
    estate, span = Estate(), days_of("2022-02-07", 3)
    estate.celsius = estate.celsius if weather else None
    estate.therms[:5, span] *= 2
    assert estate.incidents() == [("shared_fault", "2022-02-07", 3)]
    for number in (0, 5):
        assert estate.analysis(number).cleaned[span] == pytest.approx(estate.true[number, span])


def test_wrong_weather_is_set_aside_and_no_gas_is_repaired_for_it():
    estate, span = Estate(), days_of("2022-02-07", 5)
    estate.celsius[span] += 7  # too little for the station's own check
    estate.therms[0, span.start + 2] *= 10
    assert not estate.account(0)[0].marks
    assert estate.incidents() == [("bad_weather", "2022-02-07", 5)]
    account, issues = estate.account(1, estate.compare().marks)
    assert not account.weather.given[span].any()
    assert "colder" in next(issue.detail for issue in issues if issue.issue == "bad_weather")
    assert causes(estate.analysis(1), span) == [None] * 5
    assert [cause is not None for cause in causes(estate.analysis(0), span)] == [0, 0, 1, 0, 0]


def test_a_cold_snap_with_no_weather_file_is_kept():
    celsius, span = air(DAYS), days_of("2022-02-07", 3)
    celsius[span] -= 14
    estate = Estate(celsius=celsius)
    estate.celsius = None
    assert estate.incidents() == []
    for number in range(3):
        assert (estate.analysis(number).cleaned[span] == estate.true[number, span]).all()


def test_idle_heating_that_a_cold_spell_brings_on_is_kept():
    celsius, span = air(DAYS), days_of("2022-11-07", 7)
    celsius[span] -= 9
    estate = Estate(celsius=celsius)
    estate.celsius = None
    estate.therms[0, at("2022-04-01") :] = np.random.default_rng(0).normal(40, 2, 275)
    estate.therms[0, span] = estate.true[0, span] * 1.2
    assert causes(analyse(estate.account(0)[0], SETTINGS), span) == ["high"] * 7
    assert "high" not in causes(estate.analysis(0), span)
    assert (estate.analysis(0).cleaned[span] == estate.therms[0, span]).all()


def test_two_faulty_meters_do_not_set_the_size_of_a_shared_rise():
    estate, day = Estate(accounts=8), at("2022-02-07")
    estate.therms[:, day] *= [2.5, 2.5, *[1.3] * 6]
    assert [estate.analysis(number).status[day] for number in (0, 2)] == ["repaired", "ok"]


def test_a_boiler_that_runs_flat_out_in_a_cold_snap_is_not_stuck():
    celsius, span = air(DAYS), days_of("2022-02-07", 7)
    celsius[span] -= 14
    estate = Estate(celsius=celsius)
    estate.celsius, estate.therms[0, span] = None, estate.true[0, span].mean()
    estate.therms[1, span] = estate.true[1, span.start - 90]
    assert causes(estate.analysis(0), span) == [None] * 7
    assert causes(estate.analysis(1), span)[1:] == ["stuck"] * 6


def test_a_cold_snap_is_no_shared_fault_though_only_the_heated_accounts_jump():
    celsius = air(DAYS)
    celsius[days_of("2022-02-07", 3)] -= 16
    estate = Estate(celsius=celsius)
    estate.therms[6:] = np.random.default_rng(0).normal(100, 3, (6, DAYS))
    estate.celsius = None
    assert estate.incidents() == []


def test_a_spike_on_a_holiday_dip_is_still_found():
    estate, day = Estate(), at("2022-02-07")
    estate.therms[:, day] *= 0.55
    estate.therms[0, day] *= 6
    assert estate.analysis(0).status[day] == "repaired"
    assert estate.analysis(1).status[day] == "ok"


@pytest.mark.parametrize(("weather", "first"), [(True, "2022-01-17"), (False, "2022-07-01")])
def test_a_lockdown_is_reported_once_and_left_alone(weather, first):
    estate, span = Estate(), days_of(first, 50)
    estate.celsius = estate.celsius if weather else None
    estate.therms[:, span] *= 0.5
    [(kind, start, days)] = estate.incidents()
    assert (kind, at(start), days) == (
        "shared_change",
        pytest.approx(span.start, abs=2),
        pytest.approx(50, abs=4),
    )
    assert (estate.analysis(0).cleaned[span] == estate.therms[0, span]).all()


def test_heating_that_comes_on_at_once_is_no_change_if_it_came_on_by_turns_last_year():
    estate = Estate(accounts=14)
    for number, row in enumerate(estate.therms):
        row[: at("2021-08-20") + 6 * number] *= 0.4
    estate.therms[:, at("2022-01-01") : at("2022-10-03")] *= np.linspace(1, 0.4, 275)
    assert estate.incidents() == []


def test_changeable_weather_is_believed_though_the_buildings_answer_it_at_once():
    celsius = air(DAYS) + np.random.default_rng(3).normal(0, 3, DAYS)
    assert Estate(celsius=celsius).incidents() == []


def test_an_outage_does_not_vouch_for_the_rest_of_a_stop_that_goes_on():
    estate, span = Estate(at("2022-02-16")), days_of("2022-02-07", 3)
    estate.therms[:6, span] = 0
    estate.therms[0, span.start :] = 0
    analysis = estate.analysis(0)
    assert causes(analysis, span) == ["dropout"] * 3
    assert [analysis.faults[analysis.owner[day]].certain for day in (span.start, -1)] == [1, 0]


def test_incidents_among_bills():
    estate = Estate(1900, accounts=20).bill()
    estate.therms[:8, 18] = 0
    estate.therms[10:17, 25] *= 2
    estate.therms[:, 37:40] *= 0.6
    assert estate.incidents() == [
        ("outage", "2022-07-01", 31),
        ("shared_fault", "2023-02-01", 28),
        ("shared_change", "2024-02-01", 90),
    ]
    first, other = estate.analysis(0), estate.analysis(10)
    assert causes(first, [18, 25, 38, 39]) == ["dropout", None, None, None]
    assert (first.cleaned[37:40] == estate.therms[0, 37:40]).all()
    assert other.cleaned[25] == pytest.approx(estate.true[10, 25])


def test_months_of_wrong_weather_among_bills():
    estate = Estate(1500).bill()
    estate.celsius[days_of("2023-01-01", 70)] += 7
    assert estate.incidents() == [("bad_weather", "2023-01-01", 59)]
    assert causes(estate.analysis(0), slice(23, 27)) == [None] * 4


@pytest.mark.parametrize("weather", [True, False])
def test_new_nights_move_no_mark_over_a_month_old(weather):
    whole = Estate()
    whole.therms[:6, days_of("2022-02-07", 3)] = 0
    old, seen = np.datetime64("2022-08-01"), set()
    for days in (at(old) + 31, at(old) + 45, DAYS):
        estate = Estate(days)
        estate.therms, estate.celsius = whole.therms[:, :days], whole.celsius[:days]
        estate.celsius = estate.celsius if weather else None
        seen.add(tuple(mark for mark in estate.compare().marks if mark.end < old))
    assert len(seen) == 1 and seen != {()}


def test_a_late_reading_changes_nothing_about_the_days_before():
    estate = Estate(200)
    usual = []
    for newest in (np.nan, 1.5 * estate.true[0, -1]):
        estate.therms[0, -1] = newest
        found = departures_of(build_panel(estate.histories(), "day"))
        usual.append(np.stack([found.residual, found.spread])[:, :, :-1])
    np.testing.assert_array_equal(*usual)
