"""Invoices through a whole lake: the tables, the views across accounts, and later nights."""

import shutil
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from data_lake.store import verdicts
from data_lake.store.lake import Lake
from gasclean_core.domain.verdicts import Verdict
from tests.lakes import one, rows, run_lake, save, weather

STARTS = pd.date_range("2022-01-01", periods=25, freq="MS")
DAYS = np.diff(STARTS).astype("timedelta64[D]").astype(int)
ACCOUNTS = """account,group,parent,floor area (m2)
hall,town,,1000
kitchen,town,hall,50
pool,town,,250
depot,abroad,,
"""
OLD_FILE = """account,invoice,start,end,consumption,unit,cost
hall,A1,2023-01-01,2023-01-31,300,therms,480.00
hall,A2,2023-02-01,2023-02-28,250,therms,405.00
hall,A3,2023-02-01,2023-02-28,250,therms,405.00
hall,A4,2023-03-01,2023-03-31,200,therms,330.00
hall,A4,2023-03-01,2023-03-31,,therms,12.50
"""


def bills(account, a_day, rate, currency="USD", months=24):
    """Steady use, at a standing charge of 1 a day."""
    noise = np.random.default_rng(len(account)).normal(1, 0.05, 24)
    gas = (a_day * DAYS * noise).round()
    frame = {"account": account, "invoice": [f"{account}-{month}" for month in range(24)]}
    frame |= {"start": STARTS[:-1], "end": STARTS[1:] - pd.Timedelta(days=1), "consumption": gas}
    frame |= {"unit": "therms", "cost": (gas * rate + DAYS).round(2), "currency": currency}
    return pd.DataFrame(frame)[:months]


HALL = bills("hall", 100, 1.5)
AGAIN = HALL[5:6].assign(invoice="hall-90")
INVOICES = pd.concat(
    [
        HALL,
        AGAIN,
        bills("kitchen", 10, 2),
        bills("pool", 50, 1, months=22),
        bills("depot", 20, 3, "EUR"),
    ]
)


@pytest.fixture(scope="module")
def billed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bills")
    save(INVOICES, folder / "in" / "bills.csv")
    save(ACCOUNTS, folder / "in" / "accounts.csv")
    save(weather(730), folder / "in" / "weather.csv")
    run_lake([folder / "in"], folder / "lake")
    return Lake(folder / "lake")


@pytest.fixture
def copy(billed, tmp_path):
    return Lake(shutil.copytree(billed.path, tmp_path / "copy"))


def test_the_money_of_each_currency_is_in_both_tables(billed):
    sent = INVOICES.groupby("currency").cost.sum().to_dict()
    for cost in ("sum(cost) FROM bills", "sum(billed) FROM monthly_costs"):
        assert dict(rows(billed, f"SELECT currency, {cost} GROUP BY 1")) == approx(sent)
    gas = one(billed, "SELECT sum(consumption) FROM readings WHERE account = 'hall'")
    assert gas == HALL.consumption.sum()


def test_a_budget_is_the_forecast_year_at_the_accounts_tariff(billed):
    [(use, low, high, cost, rate, standing)] = rows(
        billed,
        "SELECT consumption, consumption_lower, consumption_upper, cost, rate, standing_charge "
        "FROM budgets WHERE account = 'hall'",
    )
    assert (rate, standing) == approx((1.5, 1), rel=0.01)
    assert use == approx(36_600, rel=0.05) and 0.7 * use < low < 36_600 < high < 1.3 * use
    assert cost == approx(use * rate + 366 * standing)
    assert one(billed, "SELECT sum(forecast) FROM monthly_costs WHERE account = 'hall'") == approx(
        cost
    )


def test_a_groups_budget_counts_gas_once_and_money_in_full(billed):
    own = "SELECT account, [consumption, cost, consumption_upper - consumption] FROM budgets"
    own = {account: np.array(figures) for account, figures in rows(billed, own)}
    [(use, cost, upper)] = rows(
        billed,
        """SELECT consumption, cost, consumption_upper FROM group_budgets WHERE "group" = 'town'""",
    )
    metered = own["hall"] + own["pool"]
    assert (use, cost) == approx((metered[0], metered[1] + own["kitchen"][1]))
    assert np.hypot(own["hall"][2], own["pool"][2]) < upper - use < metered[2]
    whole = dict(rows(billed, "SELECT currency, cost FROM portfolio_budgets"))
    assert whole == approx({"USD": cost, "EUR": own["depot"][1]})


def test_an_account_that_is_two_bills_behind_has_an_accrual(billed):
    owed = dict(rows(billed, "SELECT account, accrual FROM accruals"))
    assert owed == approx({"pool": 61 * 51, "hall": 0, "kitchen": 0, "depot": 0}, rel=0.1)


def test_use_by_floor_area_is_ranked_within_the_group(billed):
    ranked = rows(billed, "SELECT account, use_per_m2, rank, ranked FROM use_by_area")
    assert {account: place for account, _, *place in ranked}["hall"] == [3, 3]
    assert ranked[2][1] == approx(HALL.consumption[12:].sum() / 1000)


def test_a_finding_keeps_its_id_and_first_run_and_takes_a_verdict(copy, tmp_path):
    claim = "SELECT invoice, reason, claimed, last_day, finding_id FROM bill_claims"
    [(*found, finding_id)] = rows(copy, claim)
    assert found == ["hall-90", "Billed twice", AGAIN.cost.item(), date(2022, 6, 30)]
    day = np.datetime64("2022-06-01")
    verdicts.append(
        copy, "hall", Verdict("v", day, day + 1, "dismissed", (), "", finding_id=finding_id)
    )
    run_lake([save(HALL[9:10].assign(invoice="hall-91"), tmp_path / "more.csv", day=2)], copy)
    listed = "SELECT invoice, first_seen_run, verdict FROM bill_findings ORDER BY rank"
    assert rows(copy, listed) == [("hall-91", 2, None), ("hall-90", 1, "dismissed")]
    assert [row[0] for row in rows(copy, claim)] == ["hall-91"]


def test_a_lake_of_release_2_gains_bills_and_its_file_brings_back_the_rest(lake, tmp_path):
    """That lake holds `OLD_FILE` as release 2 read it. Never write it again."""
    shutil.copytree(Path(__file__).with_name("release_2_bills_lake"), lake.path)
    file, load = save(OLD_FILE, tmp_path / "bills.csv"), lake.raw / "000001" / "load.json"
    load.write_text(load.read_text().replace("/example/inbox/bills.csv", str(file)))
    kept = "SELECT count(*), count(invoice), sum(cost) FROM bills"
    found = "SELECT invoice, finding, amount FROM bill_findings"
    run_lake([], lake)
    assert (rows(lake, kept), rows(lake, found)) == ([(4, 0, 1620)], [(None, "duplicate", 405)])
    run_lake([file], lake)
    assert (rows(lake, kept), rows(lake, found)) == ([(5, 5, 1632.5)], [("A3", "duplicate", 405)])


def test_a_daily_account_is_budgeted_for_a_year_at_the_price_of_its_bills(lake, tmp_path):
    days = pd.date_range("2022-01-01", "2024-01-20")
    use = np.random.default_rng(0).normal(100, 3, len(days)).round(1)
    meter = pd.DataFrame({"account": "hall", "date": days, "consumption": use, "unit": "therms"})
    files = save(meter, tmp_path / "days.csv"), save(HALL, tmp_path / "bills.csv")
    run_lake(files, lake, billing={"price_risk": 0})
    january = "SELECT billed, accrued, forecast FROM monthly_costs WHERE month = '2024-01-01'"
    assert rows(lake, january)[0] == approx((0, 20 * 151, 11 * 151), rel=0.05)
    [(start, end, cost, upper, most)] = rows(
        lake, "SELECT period_start, period_end, cost, cost_upper, consumption_upper FROM budgets"
    )
    assert (start, end) == (date(2024, 1, 21), date(2025, 1, 21))
    assert (cost, upper) == approx((366 * 151, most * 1.5 + 366), rel=0.03)


def test_new_york_housing_bills_keep_all_their_charges(lake, shared):
    run_lake([shared / "formats" / "nycha" / "bronx-2019.csv"], lake, detectors={"use": ("rules",)})
    for cost in ("sum(cost) FROM bills", "sum(billed) FROM monthly_costs"):
        assert one(lake, f"SELECT {cost}") == approx(13_294_356.08, abs=0.005)
    assert one(lake, "SELECT sum(consumption) FROM readings") == approx(15_265_508.01)
    assert rows(lake, "SELECT DISTINCT invoice FROM bill_claims") == [("8048587",)]
