"""The pages in a real headless Chromium."""

import subprocess
import sys
from datetime import date

import pytest
from playwright.sync_api import expect

from data_lake.store import verdicts
from data_lake.store.lake import Lake
from gasclean_app.commands.demo import SEED
from gasclean_app.report import write_report
from gasclean_app.report.formats import page_key
from gasclean_app.review import publisher
from gasclean_core.synthetic import demo_portfolio
from tests.gasclean_app.pages.driving import open_queue, press

LINES = "#timeline .scatterlayer path.js-line"


@pytest.fixture(scope="module")
def report(first_lake, tmp_path_factory):
    return write_report(first_lake, tmp_path_factory.mktemp("report")).parent.as_uri()


def axis_range(page, axis):
    return page.evaluate(f"document.querySelector('#timeline .chart')._fullLayout.{axis}.range")


def test_verdicts_given_on_the_demo_survive_a_backfill(page, run_lake, serving, ask, tmp_path):
    files = demo_portfolio(SEED)
    for name, frame in files.items():
        if "account" in frame:
            frame = frame[frame.account.isin(["town-hall", "harbor-grill", "birch-court"])]
        frame.to_csv(tmp_path / name, index=False)
    lake = Lake(tmp_path / "lake")
    run_lake([tmp_path / name for name in files], lake, detectors={})  # all of them, as the demo
    first, second = ask(lake, "SELECT account, period_start FROM events ORDER BY rank LIMIT 2")

    with serving(lake) as url:
        open_queue(page, f"{url}/?order=rank")
        expect(page.locator("#account")).to_have_text(first[0])
        assert page.locator(LINES).count() >= 2
        assert page.locator("#weather .point").count() > 20
        press(page, "n", "Checked on site", "Enter", "d")
        expect(page.locator("#account")).to_have_text(second[0])
        press(page, "v", "1234.5", "Enter")
        expect(page.locator("#status")).to_contain_text("Corrected")
        page.goto("about:blank")
    assert page.problems == []

    gasclean = [sys.executable, "-m", "gasclean_app"]
    subprocess.run([*gasclean, "backfill", "--lake", lake.path], check=True, cwd=tmp_path)
    assert ask(lake, "SELECT count(*) FROM runs WHERE command = 'backfill' AND status = 'ok'") == [
        (1,)
    ]
    period = """
        SELECT verdict, cleaned = clean_series.observed, cleaned FROM clean_series
        JOIN anomalies USING (account, period_start) WHERE account = ? AND period_start = ?
    """
    assert ask(lake, period, *first)[0][:2] == ("dismissed", True)
    assert ask(lake, period, *second) == [("confirmed", False, 1234.5)]
    assert ask(lake, "SELECT note FROM verdicts ORDER BY given_at") == [
        ("Checked on site",),
        (None,),
    ]


def test_the_queue_by_keyboard(page, serving, lake, ask, markup):
    title = page.locator("#title")
    with serving(lake) as url:
        open_queue(page, url)
        press(page, "j", "j")
        expect(page.locator("#account")).to_have_text(markup)
        press(page, "k", "k", "d")
        expect(title).to_contain_text("Dropout")
        open_queue(page, url)  # undo outlives a reload
        press(page, "u")
        expect(title).to_contain_text("10 Feb 2023")

        press(page, "v", "1,250", "Enter")
        expect(page.locator("#problem")).to_contain_text("no commas")
        page.fill("[name=value]", "")
        press(page, "Escape", "a", "Main", "Enter", "c")
        expect(title).to_contain_text("Dropout")
        press(page, "v", "180", "Enter", "v", "181", "Enter", "j", "c")
        expect(title).to_have_text("Nothing left to judge")
        page.goto("about:blank")

    assert page.problems == []
    events = "SELECT cause, verdict FROM events ORDER BY period_start"
    assert ask(lake, events) == [(c, "confirmed") for c in ("main_break", "dropout", "negative")]
    entered = (
        "SELECT period_start FROM clean_series WHERE account = '007' AND cleaned IN (180, 181)"
    )
    assert sorted(ask(lake, entered)) == [(date(2023, 3, 1),), (date(2023, 3, 2),)]


def test_marking_a_missed_period_from_an_account_with_no_events(page, serving, lake, ask):
    with serving(lake) as url:
        page.goto(f"{url}/accounts/{page_key('../../out')}.html")
        page.get_by_text("mark a missed period").click()
        expect(page.locator("#title")).to_have_text("Nothing left to judge")
        expect(page.locator("body")).to_have_attribute("aria-busy", "false")
        press(page, "m")
        area = page.locator("#timeline .nsewdrag").bounding_box()
        page.mouse.click(area["x"] + area["width"] / 2, area["y"] + 50)
        expect(page.locator("#verdict [name=first]")).to_have_value(
            "2023-04-08"
        )  # the middle of the chart
        page.fill("#verdict [name=last]", "2023-04-10")
        page.select_option("#verdict [name=cause]", "low")
        page.get_by_role("button", name="Confirm").click()
        expect(page.locator("#status")).to_contain_text("Marked")
        expect(page.locator("#timeline .legend")).to_contain_text(
            "Low"
        )  # once the tables have followed
        page.goto("about:blank")
    assert page.problems == []
    marked = "SELECT period_start, periods, cause FROM events WHERE account = '../../out'"
    assert ask(lake, marked) == [(date(2023, 4, 8), 3, "low")]


def test_a_verdict_that_cannot_be_saved_says_so_and_stays_on_screen(page, serving, lake, correct):
    with serving(lake) as url:
        open_queue(page, url)
        correct(lake, "2023-02-10", 260_000)
        press(page, "d")
        expect(page.locator("#problem")).to_contain_text("Not saved: a run has changed")
        expect(page.locator("#explanation")).to_contain_text("260,000")
    press(page, "n", "Typed with care", "Enter", "d")
    expect(page.locator("#problem")).to_contain_text("Not saved: the server does not answer")
    expect(page.locator("[name=note]")).to_have_value("Typed with care")
    assert verdicts.read(lake) == []


def test_the_accounts_can_be_searched_and_sorted(page, report, markup):
    page.goto(f"{report}/index.html")
    names = page.locator("#accounts tbody tr:visible a")
    page.get_by_role("button", name="Missing").click()
    expect(names.first).to_have_text("007")
    page.get_by_role("button", name="Missing").click()
    expect(names.last).to_have_text("007")
    page.get_by_role("searchbox").fill("ONERROR")
    expect(names).to_have_text([markup])
    names.click()
    expect(page.locator("h1 > bdi")).to_have_text(markup)
    expect(page.locator(LINES).first).to_be_attached()
    assert page.problems == []


def test_one_huge_value_does_not_flatten_the_chart(page, report):
    page.goto(f"{report}/accounts/{page_key('007')}.html")
    expect(page.locator("#timeline .annotation")).to_have_text("↑ 250,000")
    assert axis_range(page, "yaxis")[1] < 500
    page.get_by_role("button", name="Full").click()
    expect(page.locator("#timeline .annotation")).to_have_count(0)
    assert axis_range(page, "yaxis")[1] > 250_000

    # Dragging across June zooms in, and the value axis follows.
    area = page.locator("#timeline .nsewdrag").bounding_box()
    page.mouse.move(area["x"] + area["width"] * 0.8, area["y"] + 50)
    page.mouse.down()
    page.mouse.move(area["x"] + area["width"] * 0.9, area["y"] + 50, steps=4)
    page.mouse.up()
    page.wait_for_function(
        "() => document.querySelector('#timeline .chart').layout.yaxis.range[1] < 200"
    )
    assert page.problems == []


@pytest.mark.parametrize("name", ["index", "007", "=1+1"])
def test_pages_draw_everything_and_fit_a_phone(page, report, name):
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto(f"{report}/{name if name == 'index' else 'accounts/' + page_key(name)}.html")
    for method in page.locator("details.method").all():
        method.locator("summary").click()
        expect(
            method.locator(".cartesianlayer path.js-line, .barlayer path").first
        ).to_be_attached()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.problems == []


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


def test_a_slow_list_never_brings_back_a_judged_event(page, serving, lake, monkeypatch):
    """The page polls while the tables lag. A poll must not displace the list that it waits for."""
    monkeypatch.setattr(publisher.Publisher, "_publish", lambda _: None)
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
