import pandas as pd
import pytest

from gasclean_core.domain.findings import CAUSES
from gasclean_core.synthetic import demo_portfolio, portfolio
from gasclean_core.synthetic.demo import demo_meters
from gasclean_core.synthetic.planting import GAP


@pytest.mark.parametrize("seed", range(3))
def test_the_demo_has_a_fault_of_every_cause(seed):
    meters, _ = demo_meters(seed)
    assert {fault.cause for meter in meters for fault in meter.faults} == {*CAUSES, GAP}


def test_the_demo_files_fit_together():
    files = demo_portfolio()
    readings, bills, accounts = files["readings.csv"], files["bills.csv"], files["accounts.csv"]
    assert set(accounts.account) == {*readings.account, *bills.account}
    assert set(accounts.station) == set(files["weather.csv"].station)
    assert files["weather.csv"].date.max() - readings.date.max() == pd.Timedelta(days=7)
    assert readings.duplicated().sum() == bills.duplicated().sum() == 1
    assert bills.cost.notna().all()


def test_a_portfolio_is_seeded_and_of_the_size_asked():
    bills = portfolio(50, "bill", seed=1)["bills.csv"]
    assert bills.account.nunique() == 50
    assert bills.groupby("account").size().between(60, 108).all()
    assert bills.equals(portfolio(50, "bill", seed=1)["bills.csv"])
    assert not bills.equals(portfolio(50, "bill", seed=2)["bills.csv"])
    assert len(portfolio(3, "day", years=2)["readings.csv"]) == 3 * 730
