"""Takes the manual's pictures again: `python docs/pictures.py`. It needs Chromium on the PATH."""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Thread

from playwright.sync_api import Page, expect, sync_playwright

from data_lake.store.lake import Lake
from gasclean_app.report.formats import page_key
from gasclean_app.review.server import listen, make_server

DOCS = Path(__file__).resolve().parent
WIDTH = 1280
TALL = 3200  # so that no picture needs scrolling
DRAWING_MS = 5000
PATIENCE_MS = 240_000  # a busy machine is no failure


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        gasclean = [sys.executable, "-m", "gasclean_app"]
        for command in (["demo", "--lake", "demo"], ["run", DOCS / "example", "--lake", "example"]):
            subprocess.run([*gasclean, *command], cwd=folder, check=True)
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-gpu"]
        )
        page = browser.new_page(viewport={"width": WIDTH, "height": TALL})
        page.set_default_timeout(PATIENCE_MS)
        with serving(Path(folder, "demo")) as address:
            demo_pictures(page, address)
        with serving(Path(folder, "example")) as address:
            visit(page, f"{address}/accounts/{page_key('rose-court')}.html")
            save(page, "example-account", "h1", ".columns.top")
            visit(page, f"{address}/?cause=high")
            save(page, "example-review", "#filters", "#picture")


def demo_pictures(page: Page, address: str) -> None:
    visit(page, f"{address}/index.html")
    save(page, "front-page", "h1", "#use")
    page.locator("#departures > summary").click()
    page.locator("#departures").get_by_text("90 days").click()
    page.wait_for_timeout(DRAWING_MS)
    save(page, "departures", "#incidents", "#departures")
    visit(page, f"{address}/accounts/{page_key('general-hospital')}.html")
    save(page, "account", "h1", ".columns.top")
    visit(page, f"{address}/accounts/{page_key('swimming-pool')}.html")
    save(page, "leak", "#years", "#years")
    visit(page, f"{address}/?cause=dropout")
    expect(page.locator("#title")).to_contain_text("Outage", timeout=PATIENCE_MS)
    save(page, "review", "#filters", "#list")


def visit(page: Page, address: str) -> None:
    page.goto(address, wait_until="networkidle")
    page.wait_for_timeout(DRAWING_MS)


def save(page: Page, name: str, first: str, last: str) -> None:
    """The page from the top of one element to the foot of another."""
    top, foot = (page.locator(selector).first.bounding_box() for selector in (first, last))
    start, end = top["y"] - 8, foot["y"] + foot["height"] + 8
    clip = {"x": 0, "y": start, "width": WIDTH, "height": end - start}
    page.screenshot(path=DOCS / "images" / f"{name}.png", clip=clip)


@contextmanager
def serving(lake: Path) -> Iterator[str]:
    with listen(0) as listener:
        server = make_server(Lake(lake))
        thread = Thread(target=server.run, args=([listener],))
        address = "http://{}:{}".format(*listener.getsockname())
        thread.start()
        try:
            yield address
        finally:
            server.should_exit = True
            thread.join()


if __name__ == "__main__":
    main()
