"""A whole lake that release 2 wrote, database and results included, opens in this release.

It holds made-up readings: a daily account with a confirmed unit error, an hourly one and a billed
one. Never write it again. Release 1's lake is tested in `tests/data_lake/test_format_1.py`.
"""

import tarfile
from pathlib import Path

import pytest
from typer.testing import CliRunner

from data_lake import schema
from data_lake.store.lake import Lake
from data_lake.store.query import connect
from gasclean_app import cli
from tests.lakes import one, rows, run_lake

CONFIRMED = """
    SELECT event_id, cause, cleaned, corrected FROM anomalies
    JOIN clean_series USING (account, period_start) WHERE verdict = 'confirmed'
"""
AS_CONFIRMED = [("35324437136000c7", "unit_error", pytest.approx(83.3), pytest.approx(83.3))]


@pytest.fixture
def lake(tmp_path):
    with tarfile.open(Path(__file__).with_name("release_2_lake.tar.xz")) as archive:
        archive.extractall(tmp_path, filter="data")
    return Lake(tmp_path / "lake")


def test_it_can_be_read_reported_and_judged_before_any_run(lake, tmp_path):
    with connect(lake) as db:
        for table in (*schema.TABLES, *schema.VIEWS):
            assert db.sql(f"FROM {table.name}").columns == [c.name for c in table.columns]
    assert rows(lake, CONFIRMED) == AS_CONFIRMED
    for command in (
        ["report", "--out", str(tmp_path / "report")],
        ["verdict", "hall", "2022-03-02", "--dismiss"],
    ):
        done = CliRunner().invoke(cli.app, [*command, "--lake", str(lake.path)])
        assert done.exit_code == 0, done.output
    spike = (
        "SELECT corrected FROM clean_series WHERE account = 'hall' AND period_start = '2022-03-02'"
    )
    assert one(lake, spike) == 833
    assert one(lake, "SELECT sum(corrected) FROM clean_series WHERE account = 'flats'") == 4576


def test_a_run_without_its_files_keeps_all_and_adds_intervals_and_bills(lake):
    run_lake([], lake)
    assert rows(lake, CONFIRMED) == AS_CONFIRMED
    totals = "SELECT account, round(sum(consumption), 2) FROM readings GROUP BY 1 ORDER BY 1"
    assert rows(lake, totals) == [("flats", 4576), ("hall", 12581.3), ("school", 7496.06)]
    assert rows(lake, "SELECT count(*), sum(cost) FROM bills") == [(14, 6000)]
    hours = "SELECT count(*), round(sum(observed), 2) FROM clean_intervals"
    assert rows(lake, hours) == [(60 * 24, 7496.06)]
