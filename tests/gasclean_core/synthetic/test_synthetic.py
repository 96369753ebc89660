import pandas as pd
import pytest

from gasclean_core.synthetic import demo_portfolio, portfolio
from gasclean_core.synthetic.demo import demo_meters
from gasclean_core.synthetic.planting import USUAL_CAUSES


@pytest.mark.parametrize("seed", range(3))
def test_the_demo_has_the_usual_faults_and_the_finer_ones(seed):
    meters, _ = demo_meters(seed)
    planted = {fault.cause for meter in meters for fault in meter.faults}
    assert planted >= {*USUAL_CAUSES, "level_shift", "main_break", "power_generation"}


def test_the_demo_files_fit_together():
    files = demo_portfolio()
    readings, bills, accounts = files["readings.csv"], files["bills.csv"], files["accounts.csv"]
    assert set(accounts.account) == {*readings.account, *bills.account, *files["hours.csv"].account}
    assert {*accounts.parent.dropna(), *files["projects.csv"].account} < set(accounts.account)
    assert set(accounts.station) == set(files["weather.csv"].station)
    assert files["weather.csv"].date.max() - readings.date.max() == pd.Timedelta(days=7)
    assert readings.duplicated().sum() == bills.drop(columns="invoice").duplicated().sum() == 1
    assert bills.cost.notna().all()


def test_a_portfolio_is_seeded_and_of_the_size_asked():
    bills = portfolio(50, "bill", seed=1)["bills.csv"]
    assert bills.account.nunique() == 50
    assert bills.groupby("account").size().between(60, 108).all()
    assert bills.equals(portfolio(50, "bill", seed=1)["bills.csv"])
    assert not bills.equals(portfolio(50, "bill", seed=2)["bills.csv"])
    assert len(portfolio(3, "day", years=2)["readings.csv"]) == 3 * 730
