import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from data_lake.store.lake import Lake
from gasclean_app.export import export_table
from gasclean_app.report.formats import page_key
from gasclean_core import clean
from gasclean_core.settings import Settings
from gasclean_core.synthetic.climate import CLIMATES, make_weather
from gasclean_core.synthetic.hourly import ACCOUNT, ZONE, demo_hours
from gasclean_core.synthetic.portfolios import weather_frame
from tests.gasclean_app.pages.driving import press
from tests.lakes import QUICK, one, rows, run_lake, save

END = np.datetime64("2025-06-15")
WEATHER = make_weather(CLIMATES["lakeside"], END + np.arange(-230, 7), np.random.default_rng(0))
READINGS = demo_hours(WEATHER, END, days=225)
SECTIONS = {"input": {"timezone": ZONE}, "analysis": {"country": "US"}}


@pytest.fixture(scope="module")
def hourly(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hours")
    weather = save(weather_frame({"lakeside": WEATHER}), folder / "weather.csv")
    run_lake([save(READINGS, folder / "hours.csv"), weather], folder / "lake", **SECTIONS)
    return Lake(folder / "lake")


def event_of(lake, cause):
    return one(lake, f"SELECT event_id FROM events WHERE cause = '{cause}'")


def drawn(page):
    page.wait_for_selector("[data-event-hours] .scatterlayer .trace")
    chart = "document.querySelector('[data-event-hours] .chart')"
    names = page.evaluate(f"{chart}.data.map((trace) => trace.name)")
    return names, page.evaluate(f"{chart}.layout.shapes.map(({{x0, x1}}) => (x1 - x0) / 36e5)")


def test_the_demo_school_has_its_four_events(hourly):
    assert rows(hourly, "SELECT cause, nature, ongoing FROM events ORDER BY start_time") == [
        ("dropout", "metering", False),
        ("high", "metering", False),
        ("out_of_hours", "use", False),
        ("constant_flow", "use", True),
    ]


def test_the_view_gives_the_shares_of_the_corrected_hours(hourly):
    query = "SELECT local_start, corrected, holiday FROM clean_intervals"
    hours = pd.DataFrame(rows(hourly, query), columns=["start", "use", "holiday"])
    night, weekend = ~hours.start.dt.hour.between(6, 21), hours.start.dt.day_of_week >= 5
    assert "2024-12-25" in set(hours.start[hours.holiday].dt.date.astype(str))
    times = (night, weekend, hours.holiday, night | weekend | hours.holiday)
    columns = "night_share, weekend_share, holiday_share, out_of_hours_share"
    [shares] = rows(hourly, f"SELECT {columns} FROM out_of_hours_use")
    assert shares == pytest.approx([hours.use[each].sum() / hours.use.sum() for each in times])
    assert 0 < one(hourly, "SELECT warm_day_heating_share FROM out_of_hours_use") < 0.1


def test_export_and_clean_give_the_same_intervals(hourly, tmp_path):
    export_table(hourly, "clean_intervals", tmp_path / "hours.csv")
    exported = pd.read_csv(tmp_path / "hours.csv")
    starts = pd.to_datetime(exported["interval_start"], utc=True)
    assert starts.tolist() == READINGS["timestamp"].tolist()
    settings = Settings(detectors=QUICK, **SECTIONS)
    intervals = clean(READINGS, weather_frame({"lakeside": WEATHER}), settings).intervals
    assert intervals["interval_start"].tolist() == starts.tolist()
    assert intervals["cleaned"].tolist() == pytest.approx(exported["cleaned"].tolist())


def test_the_page_has_a_heat_map_and_draws_an_event_by_the_hour(hourly, open_report):
    page = open_report(hourly, ACCOUNT, f"#event={event_of(hourly, 'dropout')}")
    assert drawn(page) == (["Expected", "Observed", "Cleaned", "Details"], [9])
    z = np.array(page.evaluate("document.querySelector('[data-heat-map]').data[0].z"), float)
    assert z.shape == (24, 225)
    assert z[:, -1].tolist() == pytest.approx(READINGS["consumption"][-24:].tolist(), rel=0.01)
    night = one(hourly, "SELECT 100 * night_share FROM out_of_hours_use")
    assert f"At night\n{night:.1f}%" in page.inner_text("#hours .figures")


def test_an_event_of_hours_is_drawn_and_dismissed_in_review(hourly, review, page):
    review(hourly, f"?account={page_key(ACCOUNT)}&event={event_of(hourly, 'high')}")
    assert drawn(page)[1] == [1]
    press(page, "d")
    expect(page.locator("#publishing")).to_be_hidden(timeout=60_000)
    assert one(hourly, "SELECT max(corrected) FROM clean_intervals") == 400
