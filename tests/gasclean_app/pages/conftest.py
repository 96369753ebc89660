"""A small lake whose faults are known, the review server, and a browser."""

import csv
import os
import shutil
import sys
import threading
from contextlib import ExitStack, closing, contextmanager
from datetime import date, timedelta

import numpy as np
import pytest

from data_lake.store.lake import Lake
from data_lake.store.query import connect
from gasclean_app.cli import main
from gasclean_app.report import write_report
from gasclean_app.report.formats import page_key
from gasclean_app.review.server import listen, make_server
from tests.gasclean_app.pages.driving import open_queue
from tests.lakes import run_lake

DETECTORS = {"use": ("rules", "regression", "clustering", "stl")}
# Chromium otherwise spends over a second on each window's own toolbar, and emulates a GPU.
LEAN_BROWSER = (
    "--disable-gpu",
    "--disable-software-rasterizer",
    "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,InitialWebUI,"
    "SpareRendererForSitePerProcess,RenderDocument,PaintHolding",
)
MARKUP = '</script><img src=x onerror="alert(1)">&amp;%{x}'


def _write(path, header, rows):
    with path.open("w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows([header.split(","), *rows])


@pytest.fixture(scope="session")
def markup():
    """An account's id, and its name, that a careless page would run."""
    return MARKUP


@pytest.fixture(scope="session")
def first_lake(tmp_path_factory):
    """Account 007 has 250,000 on 2023-02-10, zeros on 1 to 4 March and a gap on 1 and 2 April."""
    folder = tmp_path_factory.mktemp("input")
    rng = np.random.default_rng(0)
    days = [date(2023, 1, 1) + timedelta(days) for days in range(181)]
    fahrenheit = (np.linspace(25, 70, len(days)) + rng.normal(0, 4, len(days))).round(1)

    def readings(account, faults):
        use = 100 + 4 * np.maximum(65 - fahrenheit, 0) + rng.uniform(-4, 4, len(days))
        values = dict(zip(map(str, days), use.round(2), strict=True)) | faults
        return [(account, day, value, "therms") for day, value in values.items() if value != "gap"]

    zeros = {f"2023-03-0{day}": 0 for day in range(1, 5)}
    gap = {"2023-04-01": "gap", "2023-04-02": "gap"}
    rows = readings("007", {"2023-02-10": 250_000} | zeros | gap)
    rows += readings(MARKUP, {"2023-05-05": -130}) + readings("../../out", {})
    rows += readings("=1+1", {})[:5]
    _write(folder / "daily.csv", "account,date,consumption,unit", rows)
    _write(folder / "weather.csv", "date,temperature_f", zip(days, fahrenheit, strict=True))
    _write(folder / "accounts.csv", "account,name", [(MARKUP, MARKUP), ("007", "<r>Mill</r>")])
    _write(folder / "<b>menu.csv", "dish,price", [("soup", 4)])
    lake = Lake(tmp_path_factory.mktemp("lake"))
    run_lake([folder], lake, detectors=DETECTORS)
    return lake


@pytest.fixture
def lake(first_lake, tmp_path):
    """A copy that a test may change."""
    return Lake(shutil.copytree(first_lake.path, tmp_path / "lake"))


@pytest.fixture
def correct(tmp_path):
    """Runs a later file that gives account 007 these readings, from `day` on."""

    def correct(lake, day, *values):
        file, first = tmp_path / f"from-{day}.csv", date.fromisoformat(day)
        rows = [("007", first + timedelta(at), value, "therms") for at, value in enumerate(values)]
        _write(file, "account,date,consumption,unit", rows)
        run_lake([file], lake, detectors=DETECTORS)

    return correct


@pytest.fixture(scope="session")
def ask():
    def ask(lake, query, *parameters):
        with connect(lake) as db:
            return db.execute(query, parameters).fetchall()

    return ask


@pytest.fixture
def command(lake, monkeypatch, capsys):
    """Runs gasclean on the lake, and returns its exit status, output and errors."""

    def command(*arguments):
        line = ["gasclean", *map(str, arguments), "--lake", str(lake.path)]
        monkeypatch.setattr(sys, "argv", line)
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, *capsys.readouterr()

    return command


@pytest.fixture(scope="session")
def serving():
    """Serves a lake for the length of a `with` block, and gives its address."""

    @contextmanager
    def serving(lake):
        with listen(0) as listener:
            server = make_server(lake)
            thread = threading.Thread(target=server.run, args=([listener],))
            address = "http://{}:{}".format(*listener.getsockname())
            thread.start()
            try:
                yield address
            finally:
                server.should_exit = True
                thread.join()

    return serving


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)  # a busy machine is no failure
    with sync_playwright() as playwright:
        names = ("chromium", "chromium-browser", playwright.chromium.executable_path)
        program = next(filter(None, map(shutil.which, names)), None)
        if program is None:
            reason = "no browser is installed: install Chromium, or `playwright install chromium`"
            required = os.environ.get("GASCLEAN_REQUIRE_BROWSER") == "1"
            (pytest.fail if required else pytest.skip)(reason)
        with closing(
            playwright.chromium.launch(executable_path=program, args=LEAN_BROWSER)
        ) as browser:
            yield browser


def _watched(context):
    """A tab whose `problems` are its console errors, exceptions, dialogs and outside requests."""
    page = context.new_page()
    page.set_default_timeout(60_000)
    page.problems = problems = []
    page.on("console", lambda line: line.type == "error" and problems.append(line.text))
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
    local = ("file:", "data:", "http://127.0.0.1:")
    page.on("request", lambda sent: sent.url.startswith(local) or problems.append(sent.url))
    return page


@pytest.fixture(scope="module")
def tab(browser):
    """A module's tests share a tab, which keeps Plotly compiled. That halves the cost of a page."""
    return _watched(browser.new_context())


@pytest.fixture
def page(tab):
    tab.set_viewport_size({"width": 1280, "height": 800})
    tab.problems.clear()
    yield tab
    tab.unroute_all(behavior="ignoreErrors")
    tab.goto("about:blank")


@pytest.fixture
def review(page, serving):
    """Serves a lake to the end of the test, opens its review page, and gives the address."""
    with ExitStack() as stack:

        def review(lake, query=""):
            url = stack.enter_context(serving(lake))
            open_queue(page, f"{url}/{query}")
            return url

        yield review
        page.goto("about:blank")
    # The browser logs each refusal by the server, and the tests check what the page makes of those.
    assert [each for each in page.problems if "status of 4" not in each] == []


@pytest.fixture(scope="session")
def report_of(tmp_path_factory):
    """The address of a lake's report, which is written the first time that it is asked for."""
    written = {}

    def report_of(lake):
        if lake.path not in written:
            written[lake.path] = write_report(lake, tmp_path_factory.mktemp("report")).parent
        return written[lake.path].as_uri()

    return report_of


@pytest.fixture
def open_report(page, report_of):
    """Opens an account's page, or the front page. The test fails if the page had any problem."""

    def open_report(lake, account=None, fragment=""):
        name = "index" if account is None else f"accounts/{page_key(account)}"
        page.goto("about:blank")  # or a change of fragment alone would load nothing
        page.goto(f"{report_of(lake)}/{name}.html{fragment}")
        return page

    yield open_report
    assert page.problems == []
