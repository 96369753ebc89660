"""The review page in a real headless Chromium, with runs made while it is open."""

from datetime import date

import httpx
import pytest
from playwright.sync_api import expect

from data_lake.store import verdicts
from data_lake.store.lake import Lake
from gasclean_app.report.formats import page_key
from gasclean_app.review import publisher
from tests.gasclean_app.pages.driving import click_day, in_first_screen, open_queue, press
from tests.lakes import SPIKE_DAY, daily, one, run_lake, save, weather

DROPOUT = "SELECT event_id FROM events WHERE account = '007' AND period_start = '2023-03-01'"
CLEANED = "SELECT cleaned FROM clean_series WHERE account = '007' AND period_start = '{}'"


@pytest.fixture
def unpublished(monkeypatch):
    """Verdicts are logged and the tables never follow, which is slow and is tested elsewhere."""
    monkeypatch.setattr(publisher.Publisher, "_publish", lambda _: None)


def logged(lake):
    """Each verdict in force, as its first day, its number of days, its word and its value."""
    given = [entry.verdict for entry in verdicts.read(lake) if not entry.undone]
    return [(str(v.start), len(v.observed), v.verdict, v.value) for v in given]


def test_the_queue_by_keyboard_and_its_verdicts_after_a_backfill(page, serving, lake, ask, markup):
    title, status = page.locator("#title"), page.locator("#status")
    with serving(lake) as url:
        open_queue(page, url)
        assert page.locator("#timeline .scatterlayer path.js-line").count() >= 2
        assert page.locator("#weather .point").count() > 20
        press(page, "j", "j")
        expect(page.locator("#account")).to_have_text(markup)
        press(page, "k", "k", "d")
        expect(title).to_contain_text("Dropout")
        assert in_first_screen(page, "#status")
        assert in_first_screen(page, "[data-key=u]")
        open_queue(page, url)  # undo outlives a reload
        press(page, "u")
        expect(title).to_contain_text("10 Feb 2023")

        press(page, "v", "1,250", "Enter")
        expect(page.locator("#problem")).to_contain_text("no commas")
        page.fill("[name=value]", "")
        press(page, "Escape", "a", "Main", "Enter", "n", "Seen on site", "Enter", "r")
        expect(title).to_contain_text("Dropout")
        press(page, "v", "180", "Enter", "v", "181", "Enter")
        expect(status).to_contain_text(
            "Corrected 007, Thu 2 Mar 2023: 181 therms. The rest of 1 Mar"
        )
        press(page, "j", "c")
        expect(title).to_have_text("Nothing left to judge")
        page.goto("about:blank")
    assert page.problems == []

    run_lake([], lake, redo="*")
    assert ask(lake, "SELECT cause, verdict, nature FROM events ORDER BY period_start") == [
        ("main_break", "real", "use"),
        ("dropout", "confirmed", "metering"),
        ("negative", "confirmed", "metering"),
    ]
    assert [one(lake, CLEANED.format(f"2023-03-0{day}")) for day in (1, 2)] == [180, 181]
    assert one(lake, "SELECT max(corrected) FROM clean_series") == 250_000
    assert one(lake, "SELECT note FROM verdicts WHERE verdict = 'real'") == "Seen on site"


def test_marking_by_two_clicks_from_an_account_with_no_events(page, review, lake, ask):
    review(lake, f"?account={page_key('../../out')}")
    expect(page.locator("#title")).to_have_text("Nothing left to judge")
    press(page, "m")
    page.fill("#verdict [name=first]", "0022-02-08")
    press(page, "c")
    expect(page.locator("#problem")).to_contain_text("within the readings, 1 Jan 2023")
    assert logged(lake) == []

    page.focus("#verdict [name=first]")
    click_day(page, "2023-04-08")
    expect(page.locator("#verdict [name=first]")).to_have_value("2023-04-08")
    page.wait_for_timeout(400)  # or Plotly takes the two clicks for a double click
    click_day(page, "2023-04-20")
    expect(page.locator("#verdict [name=last]")).to_have_value("2023-04-20")
    press(page, "a", "Low", "Enter")
    page.focus("#verdict [name=first]")
    press(page, "c")
    expect(page.locator("#status")).to_contain_text("Marked")
    expect(page.locator("#timeline .legend")).to_contain_text("Low")  # the tables have followed
    marked = "SELECT period_start, periods, cause FROM events WHERE account = '../../out'"
    assert ask(lake, marked) == [(date(2023, 4, 8), 13, "low")]


def test_a_refused_verdict_keeps_its_event_and_all_that_was_typed(page, serving, lake, correct):
    problem, note = page.locator("#problem"), page.locator("[name=note]")
    with serving(lake) as url:
        open_queue(page, f"{url}/?event={one(lake, DROPOUT)}")
        correct(lake, "2023-03-05", 0, 0)
        press(page, "n", "Typed with care", "Enter", "v", "175", "Enter")
        expect(problem).to_contain_text("Not saved: a run has changed this")
        expect(page.locator("#title")).to_contain_text("6 Mar 2023")
        expect(note).to_have_value("Typed with care")
        expect(page.locator("[name=value]")).to_have_value("175")
        assert logged(lake) == []
    press(page, "c")
    expect(problem).to_contain_text("Not saved: the server does not answer")
    expect(note).to_have_value("Typed with care")


def test_an_event_that_a_run_withdrew_takes_no_verdict(page, review, tmp_path):
    """The reading stays the same. It is the day's temperature that a later file puts right."""
    lake, air, gas = Lake(tmp_path / "lake"), weather(150), daily("A", days=150)
    gas.loc[gas.date == SPIKE_DAY, "consumption"] /= 10
    gas.loc[100, "consumption"] += 60  # what 12 degrees of cold would add
    colder = air.assign(temperature_c=air.temperature_c - 12 * (air.index == 100))
    run_lake([save(gas, tmp_path / "gas.csv"), save(air, tmp_path / "air.csv")], lake)
    raised = "SELECT event_id FROM events WHERE period_start = '2022-04-11'"
    review(lake, f"?event={one(lake, raised)}")
    run_lake([save(colder, tmp_path / "air.csv", day=2)], lake)
    press(page, "n", "Mine", "Enter", "c")
    expect(page.locator("#problem")).to_contain_text("Not saved: a run has withdrawn this")
    press(page, "c")
    expect(page.locator("#problem")).to_contain_text("no longer in the tables")
    expect(page.locator("[name=note]")).to_have_value("Mine")
    assert logged(lake) == []
    press(page, "Escape")
    expect(page.locator("#title")).not_to_contain_text("withdrawn")


@pytest.mark.usefixtures("unpublished")
def test_a_new_list_is_never_judged_on_an_old_chart(page, review, lake, correct):
    correct(lake, "2023-07-01", 0)
    review(lake, f"?account={page_key('007')}")
    correct(lake, "2023-07-02", *[0] * 8)
    page.check("[name=ongoing]")
    expect(page.locator("#title")).to_contain_text("9 Jul 2023")
    expect(page.locator("body")).to_have_attribute("aria-busy", "false")
    press(page, "d")
    assert logged(lake) == [("2023-07-01", 9, "dismissed", None)]


def test_a_value_from_another_tab_is_replaced_only_after_a_warning(page, review, lake):
    url = review(lake)
    other_tab = {"account": "007", "start": "2023-02-10", "end": "2023-02-11", "known": []}
    other_tab |= {"verdict": "confirmed", "value": 1234, "seen": [250_000]}
    with httpx.Client(headers={"Origin": url}, trust_env=False, timeout=60) as client:
        client.post(f"{url}/api/verdicts", json=other_tab).raise_for_status()
    press(page, "v", "200", "Enter")
    expect(page.locator("#problem")).to_contain_text("(confirmed, with the value 1,234 therms)")
    assert [value for *_, value in logged(lake)] == [1234]
    press(page, "c")
    assert [value for *_, value in logged(lake)] == [1234, 200]


@pytest.mark.usefixtures("unpublished")
def test_a_selection_is_only_what_it_names_and_takes_no_value(page, review, lake, correct):
    review(lake)
    press(page, "x", "j", "v", "1234", "Enter", "c")
    expect(page.locator("#problem")).to_contain_text("a value or a cause is for one event")
    assert logged(lake) == []
    press(page, "Escape", "c")
    assert logged(lake) == [("2023-03-01", 4, "confirmed", 1234)]

    # The dropout is still on screen, but it has its verdict.
    page.get_by_role("button", name="Select all 2").click()
    expect(page.locator("#scope")).to_have_text("For the selection: 2 events.")
    correct(lake, "2023-02-10", 260_000)
    press(page, "d")
    expect(page.locator("#problem")).to_contain_text("Not saved: 1 of these 2 have changed")
    press(page, "d")
    assert logged(lake)[1:] == [("2023-05-05", 1, "dismissed", None)]


def test_filters_that_match_nothing_say_so_and_show_nothing(page, review, first_lake):
    url = review(first_lake, "?cause=stuck&group=Gone")
    expect(page.locator("#explanation")).to_contain_text("Nothing that waits for a verdict passes")
    expect(page.locator("#filters option:checked").nth(1)).to_have_text("Gone (none now)")

    page.fill("#filters [name=first]", "2023-03-02")
    page.fill("#filters [name=last]", "2023-03-01")
    expect(page.locator("#problem")).to_contain_text("the From date is after the To date")

    for query, message in {"account=x": "no such account", "first=May": "first=May"}.items():
        open_queue(page, f"{url}/?{query}")
        expect(page.locator("#problem")).to_contain_text(message)
        expect(page.locator("#title")).to_have_text("Nothing to show")
    page.locator("[data-clear]").click()
    expect(page.locator("#left")).to_have_text("3 to judge")


def test_small_events_wait_in_the_tables_until_they_are_asked_for(page, review, lake):
    run_lake([], lake, analysis={"least_event_therms": 10_000})
    review(lake, "?cause=dropout")
    expect(page.locator("#explanation")).to_contain_text("“Small events too” lists 1 event")
    page.check("[name=small]")
    expect(page.locator("#title")).to_contain_text("Dropout")


def hold(page, pattern):
    """Keeps the page's requests for `pattern` waiting. Returns them, for the test to let go."""
    held = []
    page.route(pattern, lambda route: held.append(route))
    return held


def wait_for(page, condition):
    for _ in range(3000):
        if condition():
            return
        page.wait_for_timeout(20)
    pytest.fail(f"the page never sent the request: {page.text_content('#problem')}")


def test_keys_pressed_while_the_page_is_busy_wait_their_turn(page, serving, lake, markup):
    with serving(lake) as url:
        held = hold(page, "**/api/accounts/*")
        page.goto(url)
        wait_for(page, lambda: held)
        page.keyboard.type("jjkj")
        page.unroute("**/api/accounts/*")
        expect(page.locator("body")).to_have_attribute("aria-busy", "false")
        assert page.locator("#account").text_content() == markup
        page.goto("about:blank")


@pytest.mark.usefixtures("unpublished")
def test_a_verdict_on_an_event_not_yet_shown_is_refused_aloud(page, serving, lake):
    with serving(lake) as url:
        open_queue(page, url)
        held = hold(page, "**/api/verdicts")
        page.keyboard.type("dd")
        wait_for(page, lambda: held)
        page.keyboard.type("nMeant for the next")
        page.unroute("**/api/verdicts")
        expect(page.locator("body")).to_have_attribute("aria-busy", "false")
        expect(page.locator("#problem")).to_contain_text("before this was on screen")
        expect(page.locator("#title")).to_contain_text("Dropout")
        expect(page.locator("[name=note]")).to_have_value("Meant for the next")
        page.goto("about:blank")
    assert [entry.note for entry in verdicts.read(lake)] == [None]


@pytest.mark.usefixtures("unpublished")
def test_a_slow_list_never_brings_back_a_judged_event(page, serving, lake):
    """The page polls while the tables lag. A poll must not displace the list that it waits for."""
    with serving(lake) as url:
        open_queue(page, url)
        held = hold(page, "**/api/queue?*")
        press(page, "c", "v", "180", "Enter", "j")  # the dropout is judged, and stays in the list
        wait_for(page, lambda: len(held) == 3)
        earlier = len(held)
        page.keyboard.type("c")
        wait_for(page, lambda: len(held) > earlier)
        page.evaluate("queue.loadQuietly()")  # a poll falls due
        held[earlier].continue_()
        expect(page.locator("body")).to_have_attribute("aria-busy", "false")
        assert page.locator("#title").text_content() == "Nothing left to judge"
        page.goto("about:blank")
