"""The report in a real headless Chromium."""

import pytest
from playwright.sync_api import expect

from gasclean_app.report.formats import page_key

LINES = "#timeline .scatterlayer path.js-line"


@pytest.fixture(scope="module")
def report(first_lake, report_of):
    return report_of(first_lake)


def axis_range(page, axis):
    return page.evaluate(f"document.querySelector('#timeline .chart')._fullLayout.{axis}.range")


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
