import shutil
from dataclasses import replace
from datetime import date, timedelta

import pytest

from data_lake.publish.event_changes import describe, kind_of_change
from data_lake.publish.event_history import CHANGES, KNOWN_EVENTS
from data_lake.publish.event_matching import Event, match
from data_lake.publish.refresh import refresh_accounts
from data_lake.publish.today import read_today
from data_lake.store import verdicts
from data_lake.store.query import connect
from gasclean_app.review.judging import verdicts_on_events
from gasclean_core.domain.display import Display
from gasclean_core.domain.errors import GascleanError
from tests.lakes import SPIKE_DAY, daily, one, rows, run_lake, save

FIRST = date(2024, 1, 1)


def event(first, stop, cause="dropout", **more):
    name = f"from {first}"
    days = FIRST + timedelta(first), FIRST + timedelta(stop)
    gas = -100.0 * (stop - first), 100.0 * (stop - first)
    plain = Event(name, name, "A", *days, cause, "certain", None, False, "kWh", *gas, 1)
    return replace(plain, **more)


def ids(known, found):
    return [after.event_id for _, after in match(known, found) if after]


@pytest.mark.parametrize(
    ("known", "found", "expected"),
    [
        ([event(5, 9)], [event(4, 12, "low")], ["from 5"]),
        ([event(5, 9)], [event(9, 12)], ["from 9"]),
        ([event(5, 6), event(7, 20)], [event(5, 21)], ["from 7"]),
        ([event(5, 6, "level_shift")], [event(35, 36, "drift")], ["from 5"]),
        ([event(5, 6, "level_shift")], [event(6, 7, "level_shift", excess=9.0)], ["from 6"]),
        ([event(5, 6, "level_shift")], [event(95, 96, "level_shift")], ["from 95"]),
        ([event(5, 60, "low", ongoing=True)], [event(2, 3, "level_shift")], ["from 5"]),
        ([event(5, 60, "low", ongoing=True)], [event(2, 3, "level_shift", excess=9)], ["from 2"]),
        ([event(5, 60, "low")], [event(2, 3, "level_shift")], ["from 2"]),
        ([event(2, 3, "level_shift")], [event(5, 60, "low", ongoing=True)], ["from 2"]),
        ([event(5, 9, withdrawn=True)], [event(6, 9)], ["from 5"]),
        ([event(5, 9, withdrawn=True), event(8, 9)], [event(5, 9)], ["from 8"]),
        (
            [event(0, 50, "unit_error"), event(20, 21, "high")],
            [event(1, 9, "unit_error"), event(19, 50, "high")],
            ["from 0", "from 20"],
        ),
    ],
)
def test_an_event_takes_the_id_of_the_one_that_it_continues(known, found, expected):
    assert ids(known, found) == expected


def test_a_split_leaves_the_id_with_the_larger_part_and_never_gives_it_twice():
    small, large = ids([event(5, 20)], [event(5, 6), event(8, 20)])
    assert large == "from 5" != small


@pytest.mark.parametrize(
    ("before", "after", "change"),
    [
        (event(0, 3), event(0, 3, excess=-310.0, repaired=310.0), None),
        (event(0, 3), event(0, 3, excess=-320.0, repaired=320.0), "revised"),
        (event(0, 3), event(0, 3, repaired=0.0), "revised"),
        (event(0, 3), event(0, 3, confidence="likely"), "revised"),
        (event(0, 3), event(0, 3, unit="m3"), "revised"),
        (event(0, 3), event(1, 3), "revised"),
        (event(0, 3, ongoing=True), event(0, 4, ongoing=True), "extended"),
        (event(0, 3, ongoing=True), event(0, 4), "ended"),
        (event(0, 3, withdrawn=True), event(0, 3), "new"),
        (event(0, 3, withdrawn=True), None, None),
        (event(0, 3), None, "withdrawn"),
        (event(0, 3, minor=True), event(0, 4, minor=False), "new"),
        (event(0, 3, minor=True), event(0, 4, minor=True), "extended"),
        (event(0, 2, agreed=[10, 90]), event(0, 2, agreed=[10.3, 90]), None),
        (event(0, 2, agreed=[10, 90]), event(0, 2, agreed=[12, 88]), "revised"),
    ],
)
def test_each_change_has_its_name(before, after, change):
    assert kind_of_change(before, after) == change


def test_repairs_that_vanish_are_told_with_the_gas_before_and_after():
    before, after = event(0, 180, ongoing=True), event(0, 1, "level_shift", repaired=0.0)
    assert kind_of_change(before, after) == "revised"
    assert describe(before, after, [after], {}) == (
        'The "dropout" event of 2024-01-01 to 2024-06-28 is renamed "level shift" and now dates '
        "from 2024-01-01 (was 18,000 kWh short, repaired; "
        "now 100 kWh short, left as read)."
    )


def test_a_change_is_told_in_the_unit_that_the_user_chose():
    assert describe(event(0, 30), None, [], {"kWh": Display("MWh", 0.001)}) == (
        'The "dropout" event of 2024-01-01 to 2024-01-30 is no longer raised '
        "(was 3 MWh short, repaired; now 0 MWh short)."
    )


def test_an_event_keeps_its_id_and_history_through_its_whole_life(inbox, lake):
    def night(days, negative):
        gas = daily("A", days=days)
        gas.loc[negative, "consumption"] = -5.0 - gas.index[negative]
        run_lake([save(gas, inbox / "readings.csv", day=days - 100), inbox / "weather.csv"], lake)
        return rows(lake, "SELECT event_id, ongoing FROM events WHERE cause = 'negative'")

    [(event_id, ongoing)] = night(121, [120])
    assert ongoing
    assert night(122, [119, 120, 121]) == [(event_id, True)]
    assert night(123, [119, 120, 121]) == [(event_id, False)]
    lake.database.unlink()
    shutil.rmtree(lake.results)
    run_lake([], lake)
    assert one(lake, f"SELECT count(*) FROM anomalies WHERE event_id = '{event_id}'") == 3
    assert night(124, []) == []
    assert rows(lake, "SELECT run_id, change FROM event_changes WHERE cause = 'negative'") == [
        (1, "new"),
        (2, "extended"),
        (3, "ended"),
        (5, "withdrawn"),
    ]


def test_a_minor_event_is_news_on_the_night_that_it_grows_large_enough(inbox, lake):
    def night(days):
        gas = daily("A", days=days)
        gas.loc[120:, "consumption"] = -500.0 - gas.index[120:]
        files = [save(gas, inbox / "readings.csv", day=days - 100), inbox / "weather.csv"]
        run_lake(files, lake, analysis={"least_event_therms": 1000})
        with connect(lake) as db:
            return [item.cause for item in read_today(db).new].count("negative")

    assert [night(121), night(123)] == [0, 1]


def test_one_verdict_on_many_events_is_recorded_as_changes_and_undone_together(inbox, lake):
    run_lake([inbox], lake)
    chosen = one(
        lake,
        f"SELECT list(event_id) FROM events WHERE period_start = '{SPIKE_DAY}' AND account < 'C'",
    )
    with connect(lake) as db:
        with pytest.raises(GascleanError, match="no event gone"):
            verdicts_on_events(db, [*chosen, "gone"], "dismissed")
        given = verdicts_on_events(db, chosen, "dismissed")
    verdicts.append_many(lake, given, "boiler tests")
    refresh_accounts(lake, [])
    judged = "SELECT account FROM events WHERE verdict = 'dismissed' ORDER BY 1"
    assert rows(lake, judged) == [("A",), ("B",)]
    given_ids = [verdict.verdict_id for _, verdict in given]
    with pytest.raises(GascleanError, match="no verdict other"):
        verdicts.undo_many(lake, [*given_ids, "other"])
    verdicts.undo_many(lake, given_ids)
    refresh_accounts(lake, [])
    assert rows(lake, judged) == []
    changes = "SELECT run_id, change, detail FROM event_changes WHERE made_by = 'verdict'"
    dismissed, undone = rows(lake, f"{changes} AND event_id = '{chosen[0]}'")
    assert dismissed[:2] == undone[:2] == (1, "revised")
    assert "is dismissed" in dismissed[2]
    assert dismissed[2].endswith("over, left as read).")
    assert undone[2].endswith("over, repaired).")


@pytest.mark.parametrize("with_database", [True, False])
def test_events_from_before_the_history_was_kept_are_not_news(inbox, lake, with_database):
    run_lake([inbox], lake)
    for name in (KNOWN_EVENTS, CHANGES):
        next(lake.published.glob(f"*/{name}")).unlink()
    if not with_database:
        lake.database.unlink()
    save(daily("D"), inbox / "more.csv")
    run_lake([inbox], lake)
    tonight = "SELECT DISTINCT account, change FROM event_changes WHERE run_id = 2"
    assert rows(lake, tonight) == [("D", "new")]
    assert one(lake, "SELECT count(*) FROM events WHERE ongoing IS NULL") == 0
