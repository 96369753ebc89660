"""Lakes of electricity and of water, from the files to the pages."""

import re

import numpy as np
import pandas as pd
import pytest

from data_lake.store.lake import Lake
from data_lake.store.query import connect
from gasclean_app.report.pages import account_pages, portfolio_page
from gasclean_core.domain.commodities import GAS, WATER
from gasclean_core.domain.errors import GascleanError
from tests.lakes import one, rows, run_lake, save, weather

DAYS = 500
AIR = weather(DAYS)
NOISE = np.random.default_rng(3).normal(1, 0.05, DAYS)
LEAK = (AIR.date >= "2023-03-01") & (AIR.date < "2023-03-29")
WATER_M3 = ((8 + 0.6 * np.maximum(AIR.temperature_c - 14, 0)) * NOISE + 9 * LEAK).round(2)
COOLING = 40 * np.maximum(AIR.temperature_c - 16, 0)
POWER = ((300 + COOLING + 10 * np.maximum(10 - AIR.temperature_c, 0)) * NOISE).round()
SOLAR = (5 - 14 * np.maximum(AIR.temperature_c - 8, 0) / 12 * NOISE + 8 * (NOISE - 1)).round(1)


@pytest.fixture(scope="module")
def inbox(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inbox")
    columns = {"Water (m3)": WATER_M3, "Electricity (kWh)": POWER, "Gas (therms)": 7}
    save(pd.DataFrame({"account": "Gas Works", "date": AIR.date} | columns), folder / "site.csv")
    save(AIR, folder / "weather.csv")
    return folder


@pytest.fixture(scope="module")
def water(inbox, tmp_path_factory):
    lake = Lake(tmp_path_factory.mktemp("water"))
    gallons = pd.DataFrame({"account": "b", "date": AIR.date, "consumption": 1000 * NOISE.round(2)})
    more = save(gallons.assign(unit="gallons"), tmp_path_factory.mktemp("more") / "b.csv")
    run_lake([inbox, more], lake, analysis={"commodity": "water"})
    return lake


def test_a_water_lake_finds_a_leak_and_no_fault_in_summer(water):
    query = "SELECT period_start::VARCHAR, period_end::VARCHAR, excess, unit FROM events"
    [(start, end, excess, unit)] = rows(water, query)
    assert (start, end, unit) == ("2023-03-01", "2023-03-29", "m3")
    assert excess == pytest.approx(9 * 28, rel=0.1)
    corrected = "SELECT sum(corrected) FROM clean_series WHERE account = 'Gas Works'"
    assert one(water, corrected) == pytest.approx(WATER_M3.sum())


def test_water_is_added_up_as_a_volume(water):
    total = WATER_M3[0] + 1000 * NOISE[0].round(2) * 0.003785411784
    query = "SELECT total, unit FROM portfolio_totals ORDER BY day LIMIT 1"
    assert rows(water, query) == [(pytest.approx(total), "m3")]
    factors = dict(rows(water, "SELECT account, factor FROM account_units"))
    assert factors["Gas Works"] / factors["b"] == pytest.approx(264.172, abs=0.001)


def test_the_pages_and_sentences_of_a_water_lake_speak_of_water(water):
    with connect(water) as db:
        pages = portfolio_page(db) + dict(account_pages(water, db, ["Gas Works"]))["Gas Works"]
    assert "Gas Works" in pages and "Excess water" in pages
    assert not re.findall(
        r".{20}\b(?:gas|burnt|therms?)\b.{20}", pages.replace("excess_therms", "")
    )


def test_an_electricity_lake_expects_cooling_and_keeps_exports(inbox, tmp_path):
    roof = pd.DataFrame({"account": "roof", "date": AIR.date, "consumption": SOLAR, "unit": "kWh"})
    files = [inbox, save(roof, tmp_path / "roof.csv")]
    run_lake(files, tmp_path / "lake", analysis={"commodity": "electricity"})
    query = "SELECT account, sum(corrected), min(cleaned) FROM clean_series GROUP BY 1 ORDER BY 1"
    assert rows(tmp_path / "lake", query) == [
        ("Gas Works", POWER.sum(), POWER.min()),
        ("roof", pytest.approx(SOLAR.sum()), SOLAR.min()),
    ]
    assert (SOLAR < 0).sum() > 100
    assert one(tmp_path / "lake", "SELECT count(*) FROM events WHERE NOT minor") == 0


def test_water_is_not_shown_as_energy(inbox, tmp_path):
    with pytest.raises(GascleanError, match="water is measured in m3"):
        run_lake([inbox], tmp_path, analysis={"commodity": "water"}, display={"gas_unit": "kWh"})


def test_words_change_but_names_do_not():
    text = "Gas that was burnt: its gas went through Gas Works, meter 'old gas', on a gas day."
    assert GAS.worded(text) == text
    assert WATER.worded(text) == (
        "Water that was used: its water went through Gas Works, meter 'old gas', on a gas day."
    )
