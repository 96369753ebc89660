"""Parents and parts, from files to tables."""

import shutil

import numpy as np
import pandas as pd
import pytest

from data_lake.store.lake import Lake
from gasclean_app.cli import main as gasclean
from tests.lakes import FIRST_DAY, one, rows, run_lake, save, weather

DAYS = 424  # fourteen whole months
KWH = 29.3071
ACCOUNTS = """account,parent
area,
north,area
south,area
west,area
site,
hall,site
labs,site
gym,site
billed,
shop,billed
store,billed
"""
DEAD, MOVED, SLOW, LEAK = slice(40, 50), slice(330, 345), slice(290, 310), slice(365, None)
SHUT, LATE = slice(70, 78), 200


def day(number):
    return (FIRST_DAY + pd.Timedelta(days=number)).date()


def flows():
    """The therms that really passed each meter. All share a noise that weather does not explain."""
    rng = np.random.default_rng(0)
    demand = (40 + 5 * np.maximum(18 - weather(DAYS).temperature_c.to_numpy(), 0)) * rng.normal(
        1, 0.06, DAYS
    )
    sizes = {
        "north": 3,
        "south": 2,
        "west": 2,
        "hall": 2,
        "labs": 3,
        "gym": 1,
        "shop": 1,
        "store": 2,
    }
    true = {name: size * demand * rng.normal(1, 0.02, DAYS) for name, size in sizes.items()}
    true["shop"] *= np.random.default_rng(1).uniform(0.8, 1.2, DAYS)
    true["shop"][DEAD] *= 1.1  # only the main meter can tell this
    true["south"][MOVED] += true["north"][MOVED]
    true["north"][MOVED] = true["gym"][:LATE] = true["store"][SHUT] = 0
    true["site"] = 1.02 * (true["hall"] + true["labs"] + true["gym"]) * rng.normal(1, 0.002, DAYS)
    true["billed"] = 1.02 * (true["shop"] + true["store"])
    true["site"][LEAK] += 40
    true["billed"][LEAK] += 30
    return true


TRUE = flows()


def write(folder, days=DAYS):
    read = {name: values.copy() for name, values in TRUE.items()}
    read["west"][DEAD] = read["labs"][DEAD] = read["shop"][DEAD] = 0
    read["site"][SHUT] = 0
    read["hall"][SLOW] *= 0.85
    read["gym"][:LATE] = np.nan
    dates, bills = weather(DAYS).date, read.pop("billed")
    frames = [
        pd.DataFrame({"account": name, "date": dates, "consumption": use, "unit": "therms"})[:days]
        for name, use in read.items()
    ]
    daily = pd.concat(frames).dropna()
    metric = daily.account.isin(["south", "labs"])
    daily = daily.assign(
        consumption=daily.consumption * np.where(metric, KWH, 1),
        unit=np.where(metric, "kWh", "therms"),
    )
    months = pd.DataFrame({"date": dates, "use": bills}).groupby(dates.dt.to_period("M"))
    billed = months.agg(start=("date", "min"), end=("date", "max"), consumption=("use", "sum"))
    billed = billed.assign(account="billed", unit="therms", cost=2 * billed.consumption)
    save(daily.round({"consumption": 3}), folder / "daily.csv")
    save(billed, folder / "bills.csv")
    save(weather(DAYS + 30), folder / "weather.csv")
    save(ACCOUNTS, folder / "accounts.csv")
    return folder


@pytest.fixture(scope="module")
def lake(tmp_path_factory):
    folder = tmp_path_factory.mktemp("families")
    run_lake([write(folder / "input")], folder / "lake")
    return folder / "lake"


def therms(lake, account, column="corrected", table="clean_series"):
    query = f"""
        SELECT {column} * therms_per_unit FROM {table} JOIN accounts USING (account)
        WHERE account = '{account}' ORDER BY period_start
    """
    return np.array(rows(lake, query), float).ravel()


def events(lake, *accounts):
    query = f"""
        SELECT account, cause, nature, period_start FROM events
        WHERE account IN {list(accounts)} ORDER BY account, period_start
    """
    return rows(lake, query)


def test_a_parent_with_no_readings_is_the_sum_of_its_parts(lake):
    for table, column in [
        ("clean_series", "observed"),
        ("clean_series", "corrected"),
        ("forecasts", "forecast"),
    ]:
        parts = sum(therms(lake, name, column, table) for name in ("north", "south", "west"))
        assert len(parts)
        assert therms(lake, "area", column, table) == pytest.approx(parts)
    facts = "SELECT status, summed, counted, parts, unit FROM accounts WHERE account = 'area'"
    assert rows(lake, facts) == [("ok", True, False, 3, "therms")]
    assert one(lake, "SELECT count(*) FROM readings WHERE account = 'area'") == 0


def test_gas_that_moves_is_reported_once_and_left_alone(lake):
    assert events(lake, "area", "north", "south", "west") == [
        ("north", "rerouted", "use", day(MOVED.start)),
        ("west", "dropout", "metering", day(DEAD.start)),
    ]
    assert "south" in one(lake, "SELECT explanation FROM events WHERE account = 'north'")
    for name in ("north", "south"):
        assert therms(lake, name, "cleaned") == pytest.approx(TRUE[name], abs=0.01)


def test_siblings_give_a_dead_meters_repair(lake):
    assert therms(lake, "west")[DEAD] == pytest.approx(TRUE["west"][DEAD], rel=0.08)
    assert therms(lake, "west")[DEAD].sum() == pytest.approx(TRUE["west"][DEAD].sum(), rel=0.02)


def test_the_main_meter_finds_and_repairs_a_parts_faults(lake):
    assert events(lake, "hall", "labs", "gym") == [
        ("hall", "low", "metering", day(SLOW.start)),
        ("labs", "dropout", "metering", day(DEAD.start)),
    ]
    assert therms(lake, "hall") == pytest.approx(TRUE["hall"], rel=0.035)
    assert therms(lake, "hall")[SLOW].sum() == pytest.approx(TRUE["hall"][SLOW].sum(), rel=0.005)
    assert therms(lake, "labs") == pytest.approx(TRUE["labs"], rel=0.015)


def test_its_parts_repair_a_dead_main_meter(lake):
    assert events(lake, "site")[0] == ("site", "dropout", "metering", day(SHUT.start))
    assert therms(lake, "site")[SHUT] == pytest.approx(TRUE["site"][SHUT], rel=0.01)


def test_a_monthly_main_meter_gives_the_total_of_a_daily_repair(lake):
    assert therms(lake, "shop")[DEAD].sum() == pytest.approx(TRUE["shop"][DEAD].sum(), rel=0.02)


def test_a_leak_is_an_imbalance_and_a_part_that_starts_late_is_not(lake):
    found = """
        SELECT account, period_start, excess, excess_cost FROM events
        WHERE cause = 'imbalance' ORDER BY account
    """
    days = DAYS - LEAK.start
    assert rows(lake, found) == [
        (
            "billed",
            day(365),
            pytest.approx(30 * days, rel=0.03),
            pytest.approx(60 * days, rel=0.03),
        ),
        ("site", day(365), pytest.approx(40 * days, rel=0.03), None),
    ]


def test_balances_follow_the_main_meters_periods(lake):
    steady = f"""
        SELECT account, count(*), sum(unaccounted) / sum(parts),
            max(abs(main - parts - unaccounted))
        FROM balances WHERE period_start < '{day(365)}' GROUP BY account ORDER BY account
    """
    loss = pytest.approx(0.02, abs=0.001)
    assert rows(lake, steady) == [("billed", 12, loss, 0), ("site", 365, loss, 0)]


def test_a_main_meters_forecast_is_its_parts_and_the_latest_loss(lake):
    site, *parts = (
        therms(lake, name, "forecast", "forecasts") for name in ("site", "hall", "labs", "gym")
    )
    ratio = site / sum(parts)
    assert ratio == pytest.approx(np.full(len(site), ratio[0]))
    assert ratio[0] == pytest.approx(1.07, abs=0.02)


def test_totals_count_gas_once(lake):
    flowed = sum(TRUE[name].sum() for name in ("north", "south", "west", "site", "billed"))
    total = f"SELECT sum(total) FROM portfolio_totals WHERE day < '{day(DAYS)}'"
    assert one(lake, total) == pytest.approx(flowed, rel=0.002)


def test_a_new_reading_recomputes_its_family_alone_and_equals_one_run(lake, tmp_path):
    copy = shutil.copytree(lake, tmp_path / "lake")
    more = save(
        f"account,date,consumption,unit\nwest,{day(DAYS)},200,therms\n", tmp_path / "more.csv", 2
    )
    run_lake([more], copy)
    assert one(copy, "SELECT arg_max(accounts_computed, run_id) FROM runs") == 4
    run_lake([lake.parent / "input", more], tmp_path / "fresh")
    for table in ("clean_series", "forecasts", "balances", "accounts"):
        query = f"FROM {table} ORDER BY ALL"
        assert rows(copy, query) == rows(tmp_path / "fresh", query)
    # The other two parts are a day late, and their forecasts stand in for them.
    due = 200 + sum(therms(copy, name, "forecast", "forecasts")[0] for name in ("north", "south"))
    assert therms(copy, "area")[-1] == pytest.approx(due)


def test_a_verdict_on_a_part_updates_its_parent(lake, tmp_path, monkeypatch):
    copy = Lake(shutil.copytree(lake, tmp_path / "lake"))
    line = [
        "gasclean",
        "verdict",
        "west",
        str(day(DEAD.start)),
        "--dismiss",
        "--lake",
        str(copy.path),
    ]
    monkeypatch.setattr("sys.argv", line)
    with pytest.raises(SystemExit) as stopped:
        gasclean()
    assert not stopped.value.code
    assert therms(copy, "area")[DEAD] == pytest.approx((TRUE["north"] + TRUE["south"])[DEAD])


def small_lake(tmp_path, accounts, **spans):
    frames = [
        pd.DataFrame(
            {"account": name, "date": weather(90).date, "consumption": use, "unit": "therms"}
        )[span]
        for name, (use, span) in spans.items()
    ]
    files = [
        save(pd.concat(frames), tmp_path / "gas.csv"),
        save(accounts, tmp_path / "accounts.csv"),
    ]
    return run_lake(files, tmp_path / "lake"), tmp_path / "lake"


def test_a_cycle_or_an_unknown_parent_is_named_by_its_line(tmp_path):
    whole = (10 + np.arange(90) % 7, slice(None))
    summary, lake = small_lake(
        tmp_path, "account,parent\na,b\nb,a\nc,nobody\n", a=whole, b=whole, c=whole
    )
    issues = "SELECT account, source_row FROM data_issues WHERE issue = 'bad_parent' ORDER BY 1"
    assert rows(lake, issues) == [("a", 2), ("b", 3), ("c", 4)]
    assert "accounts.csv line 4: The parent of c is ignored: its parent nobody" in str(summary)
    assert rows(lake, "SELECT DISTINCT parent, counted FROM accounts") == [(None, True)]


def test_parts_stay_in_the_totals_on_days_that_their_main_meter_lacks(tmp_path):
    use = 10.0 + np.arange(90) % 7
    accounts = "account,parent\ntop,\nmain,top\nwing,main\na,wing\nb,wing\n"
    everything = slice(None)
    _, lake = small_lake(
        tmp_path,
        accounts,
        main=(3.3 * use, slice(20, 60)),
        a=(use, everything),
        b=(2 * use, everything),
    )
    assert therms(lake, "top") == pytest.approx(3.3 * use)
    total = f"SELECT sum(total) FROM portfolio_totals WHERE day < '{day(90)}'"
    assert one(lake, total) == pytest.approx(3.3 * use.sum())
    assert rows(lake, "SELECT DISTINCT counted_in FROM accounts WHERE account < 'c'") == [("main",)]


def test_an_outage_of_a_main_meter_and_its_parts_counts_its_gas_once(tmp_path):
    rng, air = np.random.default_rng(0), weather(150)
    demand = 20 + 5 * np.maximum(18 - air.temperature_c, 0)
    true = {f"part{at}": demand * rng.normal(1, 0.03, 150) for at in range(9)}
    true["main"] = sum(true.values())
    frames = [
        air.assign(account=name, consumption=use, unit="therms") for name, use in true.items()
    ]
    gas = pd.concat(frames).drop(columns="temperature_c")
    gas.loc[gas.index.isin([60, 61, 62]), "consumption"] = 0
    accounts = pd.DataFrame({"account": list(true)[:-1], "parent": "main"})
    files = {"gas.csv": gas, "weather.csv": air, "accounts.csv": accounts}
    run_lake([save(frame, tmp_path / name) for name, frame in files.items()], tmp_path / "lake")
    lost = pytest.approx(-true["main"][60:63].sum(), rel=0.05)
    assert rows(tmp_path / "lake", "SELECT kind, excess_therms FROM incidents") == [
        ("outage", lost)
    ]


def test_a_closure_that_the_main_meter_sees_is_not_filled_in(lake):
    assert events(lake, "store") == [("store", "low", "use", day(SHUT.start))]
    assert therms(lake, "store")[SHUT].tolist() == [0] * (SHUT.stop - SHUT.start)
