"""The manual's examples of savings and forecast history, in the tables and in the report."""

import re
from pathlib import Path

import numpy as np
import pytest

from data_lake.store.lake import Lake
from gasclean_core.synthetic.portfolios import gas_frame, station_weather, weather_frame
from gasclean_core.synthetic.retrofit import ACCOUNT, retrofit
from tests.lakes import one, rows, run_lake, save

DOCS = Path(__file__).parents[3] / "docs"
MARKUP = "<i>Loft</i> & 'walls'"


def example(page, language, holding):
    blocks = re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)
    return next(block for block in blocks if holding in block)


@pytest.fixture(scope="module")
def lake(tmp_path_factory):
    """Two runs, the second with six more bills."""
    folder, rng = tmp_path_factory.mktemp("savings"), np.random.default_rng(0)
    weather = dict([next(iter(station_weather(1200, rng).items()))])
    [(station, air)] = weather.items()
    series, _ = retrofit(air, rng)
    bills = gas_frame([series], [station])
    projects = example("questions.md", "csv", "project") + f"{ACCOUNT},{MARKUP},2025-03-01\n"
    save(projects, folder / "in/projects.csv")
    save(weather_frame(weather), folder / "in/weather.csv")
    for name, part in (("first", bills[:-6]), ("second", bills[-6:])):
        save(part, folder / f"in/{name}.csv")
        run_lake([folder / "in"], folder / "lake")
    return Lake(folder / "lake")


def test_the_manuals_project_saves_a_fifth_and_is_no_unexplained_change(lake):
    found = rows(lake, example("questions.md", "sql", "FROM savings"))
    _, project, avoided, lower, upper, _, pct, cost, *_ = found[0]
    assert (project, pct) == ("New boilers", pytest.approx(20, abs=3))
    assert 0 < lower < avoided < upper
    assert cost / avoided == pytest.approx(1.15, abs=0.2)
    assert rows(lake, "SELECT cause FROM events") == []


def test_the_manuals_forecast_queries_are_answered(lake):
    scores = rows(lake, example("forecasts.md", "sql", "FROM forecast_accuracy"))
    assert [row[1:3] for row in scores] == [(30 * month, 1) for month in range(1, 7)]
    [(_, cold, normal, warm, _)] = rows(lake, example("forecasts.md", "sql", "FROM year_ahead"))
    assert normal == round(one(lake, "SELECT sum(forecast) FROM forecasts"))
    assert cold > normal > warm > 0.85 * normal
    assert len(rows(lake, example("forecasts.md", "sql", "FROM temperatures"))) == 365


def test_the_report_draws_the_saving_and_scores_the_forecasts(lake, open_report):
    avoided = one(lake, "SELECT max(avoided) FROM savings")
    page = open_report(lake, ACCOUNT)
    page.wait_for_selector("#savings .chart .scatterlayer .trace")
    drawn = page.evaluate("document.querySelector('#savings .chart').data[1].y")
    assert (drawn[0], drawn[-1]) == (0, pytest.approx(avoided, rel=1e-3))
    assert f"Savings: {MARKUP}" in page.inner_text("#savings")
    assert "6 months ahead\t1\t" in page.inner_text("#forecasts")

    page = open_report(lake)
    assert f"{avoided:,.0f} therms" in page.inner_text("#savings")
    cold = one(lake, "SELECT cold FROM year_ahead")
    assert f"{cold:,.0f} therms" in page.inner_text("#forecasts")
    page.click("#forecasts summary")
    assert "6 months ahead\t1\t" in page.inner_text("#forecasts")
