"""Drives the review page as an analyst does."""

from playwright.sync_api import expect


def open_queue(page, url):
    page.goto(url)
    expect(page.locator("body")).to_have_attribute("aria-busy", "false")


def press(page, *keys):
    """Each key once the page is ready for it. A longer string is typed."""
    for key in keys:
        (page.keyboard.press if key in ("Enter", "Escape") else page.keyboard.type)(key)
        expect(page.locator("body")).to_have_attribute("aria-busy", "false")


def click_day(page, day):
    """Clicks the main chart at a date."""
    page.locator("#timeline .chart.main").scroll_into_view_if_needed()
    area = page.locator("#timeline .chart.main .nsewdrag").bounding_box()
    across = "day => document.querySelector('#timeline .chart.main')._fullLayout.xaxis.d2p(day)"
    page.mouse.click(area["x"] + page.evaluate(across, day), area["y"] + 50)


def in_first_screen(page, selector):
    box = page.locator(selector).first.bounding_box()
    return box is not None and 0 <= box["y"] <= page.viewport_size["height"] - box["height"]
