"""The pages of a portfolio in kWh and Celsius that has groups, an outage and a rise."""

import json
import re
import shutil
from datetime import date

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from data_lake.store import verdicts
from data_lake.store.lake import Lake
from data_lake.store.query import connect
from gasclean_app.report import write_report
from gasclean_app.report.chart_data import day_number
from gasclean_app.report.formats import page_key
from gasclean_app.report.portfolio import read_portfolio
from gasclean_app.review import publisher
from gasclean_app.review.queue import Filters, read_queue
from tests import lakes
from tests.gasclean_app.pages.driving import open_queue, press

DAYS = 740
ACCOUNTS = [f"site-{number}" for number in range(9)]
OUTAGE = ("2023-02-07", "2023-02-09")  # its first and last day


@pytest.fixture(scope="module")
def estate(tmp_path_factory):
    """All meters share an outage. site-1 has a spike, site-2 is dead now, site-3 uses 20% more."""
    folder = tmp_path_factory.mktemp("estate")
    air = lakes.weather(DAYS)
    frames = []
    for number, account in enumerate(ACCOUNTS):
        noise = np.random.default_rng(number).uniform(0.98, 1.02, DAYS)
        use = (500 + (100 + 10 * number) * np.maximum(16 - air.temperature_c, 0)) * noise
        use[air.date.between(*OUTAGE)] = 0
        use[air.date == "2022-03-02"] *= 3 if number == 1 else 1
        use.iloc[-4:] *= number != 2
        use.iloc[-365:] *= 1.2 if number == 3 else 1
        frames.append(air[["date"]].assign(account=account, consumption=use.round(), unit="kWh"))
    groups = pd.DataFrame({"account": ACCOUNTS, "group": ["<East>"] * 2 + ["West"] * 7})
    for name, frame in {"gas": pd.concat(frames), "air": air, "accounts": groups}.items():
        lakes.save(frame, folder / "in" / f"{name}.csv")
    lakes.run_lake([folder / "in"], folder / "lake")
    return Lake(folder / "lake")


@pytest.fixture
def lake(estate, tmp_path, monkeypatch):
    """A copy whose verdicts are logged and never published, which is slow and tested elsewhere."""
    monkeypatch.setattr(publisher.Publisher, "_publish", lambda _: None)
    return Lake(shutil.copytree(estate.path, tmp_path / "lake"))


@pytest.fixture(scope="module")
def report(estate, tmp_path_factory):
    return write_report(estate, tmp_path_factory.mktemp("report")).parent


@pytest.fixture(scope="module")
def front(estate):
    with connect(estate) as db:
        return read_portfolio(db)


def queued(lake, event=None, **filters):
    """Each item as its cause or its kind of incident, with the accounts of its events."""
    with connect(lake) as db:
        items = read_queue(db, [], 20, Filters(**filters), event)["events"]
    return [
        (
            item["incident"]["title"] if item["incident"] else item["cause"],
            sorted(member["account"] for member in item["members"]),
        )
        for item in items
    ]


def in_force(lake):
    return sorted((e.account, e.verdict.verdict) for e in verdicts.read(lake) if not e.undone)


def test_an_incident_is_one_row_of_the_front_page(front):
    [incident] = [row for row in front["incidents"] if row["kind"] == "outage"]
    assert (incident["unjudged"], incident["unit"]) == (9, "kWh")
    assert incident["excess"] == pytest.approx(incident["excess_therms"] * 29.307, rel=1e-3)
    [row] = [row for row in front["lists"]["top"] if row["period_start"] == date(2023, 2, 7)]
    assert (row["incident_id"], row["accounts"]) == (incident["incident_id"], 9)


def test_the_front_page_has_the_use_and_the_rise_in_the_users_unit(front, estate, ask, report):
    use = front["use"]
    [(last_day,)] = ask(
        estate, "SELECT sum(corrected) FROM clean_series WHERE period_start = ?", date(2024, 1, 10)
    )
    first = use["chart"]["first_forecast"]
    assert use["chart"]["total"][first - 1] == pytest.approx(last_day, rel=1e-3)
    assert (use["forecast"]["start"], use["forecast"]["end"]) == (
        date(2024, 1, 11),
        date(2024, 1, 25),
    )
    assert use["rises"][0]["account"] == "site-3"
    assert use["rises"][0]["change_pct"] == pytest.approx(20, abs=2)
    text = re.sub("<[^>]*>", "", (report / "index.html").read_text("utf-8"))
    assert "kWh a year" in text
    assert not re.search("therms|\\d °?F\b", text)


@pytest.mark.parametrize(
    ("times", "said"),
    [(3, "Not shown It would cover only 25.0% of the gas"), (1 / 3, "For 75.0% of the gas:")],
)
def test_a_total_that_leaves_out_much_gas_says_so_first_or_is_not_shown(
    open_report, tmp_path, times, said
):
    air = lakes.weather(DAYS)
    heated = 100 + 20 * np.maximum(16 - air.temperature_c, 0)
    heated *= np.random.default_rng(0).uniform(0.98, 1.02, DAYS)
    school = air[["date"]].assign(account="school", consumption=heated.round(), unit="kWh")
    # Too new to have a model, and it uses so many times the school's year.
    daily = times * school.consumption.tail(365).sum() / 20
    plant = school.tail(20).assign(account="plant", consumption=daily + np.tile([-1, 1], 10))
    for name, frame in {"gas": pd.concat([school, plant]), "air": air}.items():
        lakes.save(frame, tmp_path / "in" / f"{name}.csv")
    lakes.run_lake([tmp_path / "in"], tmp_path / "lake")
    figures = open_report(Lake(tmp_path / "lake")).locator("#use .figures").inner_text()
    assert " ".join(figures.split()).count(said) == 2


def test_an_accounts_page_adds_up_its_excess_over_the_year_before(report, estate, ask):
    page = (report / "accounts" / f"{page_key('site-3')}.html").read_text("utf-8")
    chart = json.loads(re.search('id="chart-data">(.*?)</script>', page)[1])
    [(used,)] = ask(
        estate, "SELECT corrected FROM account_years WHERE latest AND account = 'site-3'"
    )
    assert chart["baseline"]["excess"][-1] == pytest.approx(used * (1 - 1 / 1.2), rel=0.05)
    assert "kWh a °C day" in page


def test_the_queue_leads_with_what_is_going_on_and_folds_the_incident(estate):
    assert queued(estate)[:2] == [("level_shift", ["site-3"]), ("dropout", ["site-2"])]
    assert ("Outage", ACCOUNTS) in queued(estate)
    with connect(estate) as db:
        answer = read_queue(db, [], 1, Filters(order="rank"))
    assert [item["rank"] for item in answer["events"]] == [1]
    assert answer["events_left"] == answer["left"] + 8


@pytest.mark.parametrize(
    ("filters", "listed"),
    [
        ({"ongoing": True, "cause": "dropout"}, [("dropout", ["site-2"])]),
        ({"last": date(2022, 3, 2)}, [("high", ["site-1"])]),
        ({"last": date(2022, 3, 1)}, []),
        ({"first": date(2023, 2, 9), "last": date(2023, 3, 1)}, [("Outage", ACCOUNTS)]),
        ({"first": date(2023, 2, 10), "last": date(2023, 3, 1)}, []),
        ({"group": "<East>", "cause": "dropout"}, [("Outage", ACCOUNTS[:2])]),
        ({"account": "site-0"}, [("dropout", ["site-0"])]),
    ],
)
def test_filters(estate, filters, listed):
    assert queued(estate, **filters) == listed


def test_an_outage_lists_its_accounts_and_is_a_stripe_even_in_shared_cells(page, report):
    page.goto((report / "accounts" / f"{page_key('site-4')}.html").as_uri())
    page.get_by_text("part of an incident").click()
    expect(page.locator("#incidents tr:target li:visible")).to_have_text(ACCOUNTS)
    page.locator("#incidents tr:target [data-incident]").click()
    expect(page.locator("#departures .hm image")).to_be_attached()
    grid = page.evaluate("""() => {
        const data = JSON.parse(document.getElementById("departure-data").textContent);
        const { first, end } = data.accounts;
        const { cells, drawn } = new DepartureGrid(data, [0, 9], [first[0], end[0]], 3, 10);
        return { cells, drawn };
    }""")
    stripe = grid["drawn"].index(day_number(date(2023, 2, 7)))
    cells = np.array(grid["cells"], float)
    assert cells.shape == (3, 10)
    assert cells[:, stripe].tolist() == [-100] * 3
    assert np.abs(np.delete(cells, stripe, axis=1)).max() < 50

    expect(page.locator("[data-caption]")).to_contain_text("A column is one day")
    page.locator("#departures .nsewdrag").first.click(position={"x": 200, "y": 3})
    expect(page.locator("h1")).to_have_text("site-0")
    expect(page.locator("#weather .xtitle")).to_have_text("Mean temperature, °C")
    expect(page.locator("[data-chart=months] .legendtext")).to_have_text(["2023", "2022"])
    assert page.problems == []


def test_an_incident_takes_one_verdict_and_an_event_can_be_judged_apart(page, serving, lake):
    with serving(lake) as url:
        open_queue(page, url)
        row = page.locator("#list tr", has_text="Outage")
        row.get_by_role("button").click()
        expect(page.locator("#title")).to_contain_text("Outage")
        press(page, "i", "e")
        apart = page.locator("#account").text_content()
        expect(page.locator("#title")).to_contain_text("Dropout")
        expect(row).to_contain_text("8 events")
        press(page, "d")
        expect(page.locator("#evidence")).to_have_text("One verdict covers 8 of its 9 events.")
        expect(row).to_contain_text("8 events")
        expect(page.locator("[data-key=c] [data-count]")).to_have_text("8")
        press(page, "c")
        expect(row).to_have_count(0)
        assert in_force(lake) == [(a, "dismissed" if a == apart else "confirmed") for a in ACCOUNTS]
        press(page, "u")
        expect(page.locator("#title")).to_contain_text("Outage")
        assert in_force(lake) == [(apart, "dismissed")]
        page.goto("about:blank")
    assert page.problems == []


def test_a_filtered_selection_takes_one_verdict_and_one_undo(page, serving, lake):
    with serving(lake) as url:
        open_queue(page, url)
        page.select_option("#filters [name=group]", "<East>")
        expect(page.locator("#list tr")).to_have_count(2)
        page.get_by_role("button", name="Select all 2").click()
        expect(page.locator("#scope")).to_contain_text("3 events")
        press(page, "n", "Shut for works", "Enter", "d")
        expect(page.locator("#title")).to_have_text("Nothing left to judge")
        assert in_force(lake) == [(f"site-{n}", "dismissed") for n in (0, 1, 1)]
        assert {entry.note for entry in verdicts.read(lake)} == {"Shut for works"}

        page.reload()  # keeps the filter, and the undo
        expect(page.locator("#title")).to_have_text("Nothing left to judge")
        press(page, "u")
        assert in_force(lake) == []
        page.goto("about:blank")
    assert page.problems == []
