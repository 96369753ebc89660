"""Sums by group and for the portfolio, over accounts in mixed units, and the manual's queries."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from data_lake.store.lake import Lake
from data_lake.store.query import connect
from tests.lakes import rows, run_lake, save, weather

PAGE = Path(__file__).parents[2] / "docs" / "questions.md"
EXAMPLES = re.findall(r"```sql\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
AIR = weather(365 * 3 + 1)
THERMS = 20 + 5 * np.maximum(15 - AIR.temperature_c, 0)
KWH_PER_THERM = 29.3071
ACCOUNTS = """account,group,heat_content (Btu/ft3)
school,north,
hall,north,900
bakery,north,
closed,south,
unitless,south,
opened,,
"""
PROJECTS = "account,project,started\nschool,Longer hours,2024-01-01\n"


def bills(account, unit, use, years=(2022, 2023, 2024)):
    monthly = pd.Series(np.asarray(use), AIR.date).resample("MS").sum()
    monthly = monthly[monthly.index.year.isin(years)]
    ends = monthly.index + pd.offsets.MonthBegin()
    frame = pd.DataFrame({"start": monthly.index, "end": ends, "consumption": monthly.to_numpy()})
    return frame.assign(account=account, unit=unit, cost=0.05 * frame.consumption)


@pytest.fixture(scope="module")
def estate(tmp_path_factory):
    folder = tmp_path_factory.mktemp("estate")
    kwh = THERMS * KWH_PER_THERM
    gas = [
        bills("school", "kWh", kwh * np.where(AIR.date.dt.year == 2024, 1.1, 1)),
        bills("hall", "CCF", THERMS / 0.9),
        bills("bakery", "kWh", np.random.default_rng(0).normal(500, 5, len(AIR))),
        bills("closed", "kWh", kwh, years=(2022, 2023)),
        bills("unitless", "", THERMS),
        bills("opened", "kWh", kwh, years=(2024,)),
    ]
    files = {"gas": pd.concat(gas), "air": AIR, "accounts": ACCOUNTS, "projects": PROJECTS}
    paths = [save(table, folder / f"{name}.csv") for name, table in files.items()]
    run_lake(paths, folder / "lake", years={"design_temperature": "-15 C"})
    return Lake(folder / "lake")


def row(lake, sql):
    with connect(lake) as db:
        [found] = db.sql(sql).df().to_dict("records")
    return found


def test_totals_are_in_the_commonest_unit_by_each_accounts_own_heat_content(estate):
    found = dict(rows(estate, "SELECT account, factor FROM account_units WHERE unit = 'kWh'"))
    assert (found["school"], found["unitless"]) == (1, None)
    assert found["hall"] == pytest.approx(0.9 * KWH_PER_THERM)


def test_pages_are_told_the_scale_of_the_weather_file(estate):
    shown = "SELECT display_unit, temperature_unit FROM accounts WHERE account = 'hall'"
    assert rows(estate, shown) == [("CCF", "C")]


def test_a_groups_year_sums_those_with_a_model_and_tells_of_the_rest(estate):
    north = row(estate, """FROM group_years WHERE "group" = 'north' AND year = 2024""")
    used = THERMS[AIR.date.dt.year == 2024].sum() * KWH_PER_THERM
    assert north["cleaned"] == pytest.approx(2.1 * used + 366 * 500, rel=0.002)
    assert north["design_day_pct"] == pytest.approx(100 / (1 + 366 * 500 / 2.1 / used), rel=0.002)
    assert north["carbon_kg"] == pytest.approx(5.31 * north["corrected"] / KWH_PER_THERM)
    assert north["change_pct"] == pytest.approx(5, abs=0.2)
    assert north["design_day"] == pytest.approx(2.1 * (20 + 5 * 30) * KWH_PER_THERM, rel=0.01)
    assert north["unmodelled_a_day"] == pytest.approx(500, rel=0.01)
    counts = [north[f"accounts{which}"] for which in ("", "_modelled", "_compared", "_missing")]
    assert counts == [3, 2, 2, 0]


def test_the_latest_year_leaves_out_closed_accounts_and_its_change_new_ones(estate):
    latest = row(estate, "FROM portfolio_years WHERE year IS NULL")
    counts = [latest[f"accounts{which}"] for which in ("", "_modelled", "_compared", "_missing")]
    assert counts == [4, 3, 2, 2]
    assert latest["change_pct"] == pytest.approx(5, abs=0.2)
    assert latest["design_day"] == pytest.approx(3.1 * (20 + 5 * 30) * KWH_PER_THERM, rel=0.01)


def test_the_groups_days_add_up_to_the_portfolios(estate):
    sums = "SELECT sum(cleaned), sum(forecast), sum(upper) FROM"
    [groups], [therms] = (
        rows(estate, f"{sums} group_totals"),
        rows(estate, f"{sums} portfolio_totals"),
    )
    assert groups == pytest.approx([total * KWH_PER_THERM for total in therms])
    south = row(estate, """FROM group_totals WHERE "group" = 'south' AND day = '2023-05-05'""")
    assert (south["accounts"], south["accounts_missing"]) == (1, 1)


@pytest.mark.parametrize("query", EXAMPLES, ids=range(len(EXAMPLES)))
def test_each_question_in_the_manual_gets_an_answer(estate, query):
    assert rows(estate, query)
