"""The report's section for a parent, on the demo's campus."""

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from data_lake.store.lake import Lake
from gasclean_core.synthetic import campus
from gasclean_core.synthetic.portfolios import gas_frame, station_weather, weather_frame
from tests.lakes import rows, run_lake, save


@pytest.fixture(scope="module")
def college(tmp_path_factory, markup):
    folder, rng = tmp_path_factory.mktemp("college"), np.random.default_rng(0)
    weather = {"lakeside": station_weather(campus.DAYS, rng)["lakeside"]}
    meters = campus.campus(weather["lakeside"], rng)
    accounts = pd.DataFrame({"account": list(campus.PARTS), "name": markup, "parent": campus.MAIN})
    save(gas_frame(meters, ["lakeside"] * len(meters)), folder / "input/readings.csv")
    save(weather_frame(weather), folder / "input/weather.csv")
    save(accounts, folder / "input/accounts.csv")
    run_lake([folder / "input"], folder / "lake")
    return Lake(folder / "lake")


def test_the_campus_tells_its_three_stories(college):
    assert rows(college, "SELECT account, cause FROM events ORDER BY period_start") == [
        ("college-east-boilers", "rerouted"),
        ("college-laboratories", "dropout"),
        ("college", "imbalance"),
    ]


def test_a_parents_page_stacks_its_parts_and_draws_its_balance(college, open_report):
    page = open_report(college, campus.MAIN)
    expect(page.locator("[data-family] .main-svg").last).to_be_visible()
    traces = page.evaluate("document.querySelector('[data-family=stack]').data.map(t => t.y)")
    *parts, main, _ = np.array(traces)
    assert len(parts) == len(campus.PARTS)
    assert np.median(main / sum(parts)) == pytest.approx(1 + campus.LOSS, abs=0.002)
    assert (
        page.evaluate("document.querySelector('[data-family=balance]').layout.shapes.length") == 1
    )

    page.locator("#family").get_by_role("link", name="college-laboratories").click()
    expect(page.locator("#family")).to_contain_text("so totals count it there")
