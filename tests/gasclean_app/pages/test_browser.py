"""The report in a real headless Chromium."""

import re
import shutil
from io import BytesIO

import pandas as pd
import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from data_lake.store.lake import Lake
from gasclean_app.report import formats, write_report
from tests.gasclean_app.pages.driving import in_first_screen
from tests.lakes import daily, one, rows, run_lake, save, weather


def axis_range(page, axis):
    return page.evaluate(f"document.querySelector('#timeline .chart')._fullLayout.{axis}.range")


@pytest.fixture(scope="module")
def town(tmp_path_factory, markup):
    """Readings sorted by date, with costs. Café Noël has six spikes, and the Slate Hall's meter has
    read high for its last days. One account is late, and another has closed with a dead meter."""
    folder = tmp_path_factory.mktemp("town")
    gas = daily("cafe", "hall", "night", "closed", days=420).set_index(["account", "date"])
    use, days = gas.consumption.copy(), gas.loc["cafe"].index
    use.loc["cafe", days[[20, 90, 330, 350, 370]]] *= [9, 8, 7, 6, 5]
    use.loc["hall", days[-4:]] += 300
    use.loc["closed", days[96:]] = 0
    gas = gas.assign(consumption=use.round(1), cost=(2 * use).round(2)).reset_index()
    last = gas.account.map({"night": days[-30], "closed": days[100]}).fillna(days[-1])
    save(gas[gas.date <= last].sort_values(["date", "account"]), folder / "in" / "gas.csv")
    names = {"cafe": "Café Noël", "hall": "Slate Hall", "night": markup, "closed": "Old Mill"}
    save(
        pd.Series(names, name="name").rename_axis("account").reset_index(), folder / "in" / "a.csv"
    )
    save(weather(420), folder / "in" / "weather.csv")
    run_lake([folder / "in"], folder / "lake")
    return Lake(folder / "lake")


def test_the_first_screen_says_what_goes_on_what_it_costs_and_what_to_open(open_report, town):
    page = open_report(town)
    assert in_first_screen(page, "#briefing")
    assert page.evaluate("document.documentElement.scrollHeight") < 3000
    expect(page.locator("#briefing div", has_text="Still going on")).to_contain_text("1 event")
    extra = page.locator("#briefing div", has_text="Extra gas in these").inner_text()
    gas, cost = (float(each.replace(",", "")) for each in re.findall(r"\d[\d,]*", extra))
    assert (gas, cost) == pytest.approx((1200, 2400), rel=0.05)

    page.locator("#first a").first.click()
    expect(page.locator("h1")).to_contain_text("Slate Hall")
    # Each of its four days is one line in four, or in two once the other accounts have stopped.
    lines = rows(town, "SELECT source_row FROM readings WHERE account = 'hall' ORDER BY 1")[-4:]
    own = ", ".join(str(line) for (line,) in lines)
    expect(page.locator(".events [aria-current]")).to_contain_text(f"gas.csv, lines {own}.")


def test_the_accounts_can_be_sorted_and_searched_and_back_keeps_the_search(open_report, town):
    page = open_report(town)
    search, names = page.get_by_role("searchbox"), page.locator("#accounts tbody tr:visible a")
    page.get_by_role("button", name="Last day").click()
    expect(names.first).to_have_text("closed")
    page.get_by_role("button", name="Last day").click()
    expect(names.last).to_have_text("closed")
    found = {
        "NOEL": "cafe",
        "late": "night",
        "slate": "hall",
        "onerror": "night",
        "stopped": "closed",
    }
    for typed, account in found.items():
        search.fill(typed)
        expect(names).to_have_text([account])

    names.click()
    expect(page.locator("#behind")).to_contain_text("stopped reporting")
    expect(page.locator(".tag.ongoing")).to_have_count(0)
    page.go_back()
    expect(search).to_have_value("stopped")
    expect(names).to_have_text(["closed"])


def test_a_feed_that_has_stopped_is_the_first_thing_said(open_report, town, tmp_path):
    assert 'id="no-data"' not in write_report(town, tmp_path / "fresh").read_text("utf-8")
    lake = Lake(shutil.copytree(town.path, tmp_path / "lake"))
    run_lake([], lake)
    notice = open_report(lake).locator("#no-data")
    arrived = formats.day(one(lake, "SELECT min(started) FROM runs"))
    expect(notice).to_contain_text(f"No new data has come since {arrived}")
    expect(notice).to_contain_text("The newest reading is for 24 Feb 2023")
    assert in_first_screen(notice.page, "#no-data")


def test_a_link_shows_an_event_behind_show_more_and_paper_shows_them_all(open_report, town):
    events = "SELECT event_id, explanation FROM events WHERE account = 'cafe' ORDER BY rank"
    (*_, (fifth, _), (sixth, last_sentence)) = rows(town, f"{events} LIMIT 6")
    page = open_report(town, "cafe", f"#event={fifth}")
    expect(page.locator(f"[data-event='{fifth}']")).to_be_visible()
    expect(page.locator(f"[data-event='{sixth}']")).to_be_hidden()

    page.get_by_role("button", name="All", exact=True).click()
    printed = PdfReader(BytesIO(page.pdf(format="A4")))
    texts = [re.sub(r"\s", "", sheet.extract_text()) for sheet in printed.pages]
    assert re.sub(r"\s", "", last_sentence)[:30] in "".join(texts)
    assert "Designday" in "".join(texts)
    # The time axis reaches the newest months, and lies within the sheet.
    ticks = {}
    printed.pages[0].extract_text(
        visitor_text=lambda text, cm, tm, *_: ticks.update({text.strip(): cm[4] + cm[0] * tm[4]})
    )
    assert 0.6 < ticks["Jan 2023"] / printed.pages[0].mediabox.width < 0.95
    assert "Expected,anditsrange" in texts[0]
    expect(page.locator(f"[data-event='{sixth}']")).to_be_hidden()


def test_one_huge_value_does_not_flatten_the_chart(open_report, first_lake):
    page = open_report(first_lake, "007")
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


def test_pages_draw_everything_and_fit_a_phone_with_their_figures(
    page, open_report, first_lake, markup
):
    page.set_viewport_size({"width": 360, "height": 740})
    for account in (None, "007", "=1+1"):
        open_report(first_lake, account)
        page.evaluate("for (const each of document.querySelectorAll('details')) each.open = true")
        for chart in page.locator("details .chart").all():
            expect(chart.locator("path.js-line, .barlayer path, .hm image").first).to_be_attached()
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        figures = page.locator("tr:visible td.number:not(:empty):not(.muted)")
        edges = figures.evaluate_all("cells => cells.map(td => td.getBoundingClientRect().right)")
        assert all(0 < edge <= 360 for edge in edges)
        assert edges or account
    open_report(first_lake, markup)
    expect(page.locator("h1 > bdi")).to_have_text(markup)
