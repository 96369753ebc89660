"""The views for statsforecast, and the manual's example where that library is installed."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.lakes import daily, run_lake, save, weather

PAGE = Path(__file__).parents[3] / "docs" / "forecasts.md"
[EXAMPLE] = re.findall(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("training")
    days = daily("whole", "broken", days=600)
    gap = days.account.eq("broken") & days.date.between("2022-03-10", "2023-06-30")
    use = days[days.account.eq("whole")].set_index("date").consumption
    bills = pd.concat(
        pd.DataFrame({"account": name, "start": edges[:-1], "end": edges[1:], "unit": "therms"})
        for name, edges in {
            "calendar": pd.date_range("2022-01-01", periods=19, freq="MS"),
            "mid-month": pd.date_range("2022-01-12", periods=19, freq="30D"),
        }.items()
    )
    bills["consumption"] = [use[bill.start : bill.end].sum() for bill in bills.itertuples()]
    files = {"days": days[~gap], "bills": bills, "air": weather(600)}
    run_lake([save(rows, folder / f"{name}.csv") for name, rows in files.items()], folder / "lake")
    return folder


@pytest.mark.parametrize(("name", "freq", "ahead"), [("days", "D", 14), ("months", "MS", 12)])
def test_the_manuals_example_reads_regular_numbers_whose_future_follows_on(
    folder, monkeypatch, name, freq, ahead
):
    monkeypatch.chdir(folder)
    reading = [line for line in EXAMPLE.splitlines() if "statsforecast" not in line.lower()]
    exec("\n".join(reading).replace("_days", f"_{name}"), found := {})
    past, future = found["past"], found["future"]
    assert list(past) == ["unique_id", "ds", "y", "temperature_f"]
    assert list(future) == ["unique_id", "ds", "temperature_f"]
    assert future.groupby("unique_id").size().tolist() == [ahead, ahead]
    assert past.notna().all(axis=None) and future.notna().all(axis=None)
    for _, series in pd.concat([past, future]).groupby("unique_id"):
        assert series.ds.tolist() == list(
            pd.date_range(series.ds.min(), series.ds.max(), freq=freq)
        )


def test_the_manuals_example_runs_in_statsforecast(folder, monkeypatch):
    pytest.importorskip("statsforecast")
    monkeypatch.chdir(folder)
    exec(EXAMPLE, found := {})
    assert len(found["ahead"]) == 28
    assert np.isfinite(found["ahead"]["ARIMA"]).all()
