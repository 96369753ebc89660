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
