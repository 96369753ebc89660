"""The manual's examples work as printed."""

import re
from pathlib import Path

import pytest

from data_lake.store.lake import Lake
from data_lake.store.query import select
from gasclean_app.commands.demo import SEED
from gasclean_app.options import DEMO_INPUT
from gasclean_core.synthetic import demo_portfolio
from tests.lakes import daily, rows, run_lake, save

DOCS = Path(__file__).parents[2] / "docs"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def test_the_python_examples_run_on_the_demos_files(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, frame in demo_portfolio(SEED).items():
        save(frame, tmp_path / DEMO_INPUT / name)
    for block in blocks(DOCS / "python.md", "python"):
        exec(block, {})
    assert "dropout" in capsys.readouterr().out


def test_every_query_is_answered(tmp_path):
    run_lake([save(daily("A"), tmp_path / "gas.csv")], tmp_path / "lake")
    queries = [query for page in sorted(DOCS.glob("*.md")) for query in blocks(page, "sql")]
    assert queries
    for query in queries:
        with select(Lake(tmp_path / "lake"), query) as (names, _):
            assert names


def test_the_tutorials_account_has_the_two_events_that_it_explains(tmp_path):
    run_lake([DOCS / "example"], tmp_path)
    events = "SELECT period_start::VARCHAR, cause, confidence FROM events ORDER BY rank"
    assert rows(tmp_path, events) == [
        ("2023-03-01", "unit_error", "certain"),
        ("2025-07-01", "high", "likely"),
    ]


def test_the_demo_tells_the_tutorials_three_stories(tmp_path):
    files = demo_portfolio(SEED)
    accounts = files["accounts.csv"]
    daily_at_lakeside = accounts.station.eq("lakeside") & accounts.account.isin(
        files["readings.csv"].account
    )
    chosen = [*accounts.account[daily_at_lakeside], "oak-court"]
    for name, frame in files.items():
        kept = frame[frame.account.isin(chosen)] if "account" in frame else frame
        save(kept, tmp_path / "input" / name)
    lake = tmp_path / "lake"
    run_lake([tmp_path / "input"], lake)

    incidents = "SELECT kind, period_start::VARCHAR, accounts FROM incidents"
    assert rows(lake, incidents) == [("outage", "2026-01-13", 9)]
    leak = """
        SELECT cause, period_start::VARCHAR, 'mostly in base load' IN explanation FROM events
        WHERE account = 'swimming-pool' AND incident_id IS NULL
    """
    assert rows(lake, leak) == [("level_shift", "2025-06-16", True)]
    rise = "SELECT change_pct FROM account_years WHERE account = 'oak-court' AND latest"
    assert rows(lake, rise) == [(pytest.approx(25, abs=2),)]
