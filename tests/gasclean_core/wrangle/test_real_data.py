import numpy as np
import pandas as pd
import pytest

from data_lake.readers import read_file
from data_lake.readers.records import to_columns
from gasclean_core.domain.records import Profile
from gasclean_core.settings import Settings
from gasclean_core.wrangle import wrangle_account
from tests.frames import records_from_frame
from tests.gasclean_core.wrangle.rows import codes, days, wrangle


def accounts(path):
    for name, frame in pd.read_csv(path).groupby("account"):
        records = records_from_frame(frame, Settings())[1]
        yield frame, wrangle_account(records, Profile(name), Settings()).series


def test_cambridge_days_are_unaltered_and_match_its_hours(shared):
    daily = {}
    for frame, series in accounts(shared / "data/cambridge/readings.csv"):
        assert series.observed[series.coverage > 0].tolist() == frame["consumption"].tolist()
        daily[series.account] = series
    for _, hourly in accounts(shared / "data/cambridge-hourly/readings.csv"):
        series = daily[hourly.account]
        same_days = series.observed[np.isin(series.start, hourly.start)]
        assert hourly.observed == pytest.approx(same_days, abs=0.051)


def test_yale_keeps_its_negatives_and_shows_no_step_at_the_switch(shared):
    found = [series for _, series in accounts(shared / "data/yale/bills.csv")]
    assert sum((series.observed < 0).sum() for series in found) == 5
    in_mcf = [series for series in found if series.unit == "MCF"]
    before, after = (
        np.array([np.nansum(series.observed[series.start == day]) for series in in_mcf])
        for day in np.array(["2011-01-01", "2014-01-01"], "datetime64[D]")
    )
    sizeable = (before > 5) & (after > 5)
    assert np.mean(abs(np.log10(after[sizeable] / before[sizeable])) < 0.5) > 0.9


def test_pge_bills_and_days_count_once(shared):
    files = []
    for name in ("gas-bills.csv", "gas-daily.csv"):
        (parsed,) = read_file(shared / "formats/pge" / name, Settings())
        files.append(days([0] * len(parsed.rows), source_file=name) | to_columns(parsed.rows))
    result = wrangle(*files)
    assert result.series.observed.sum() == pytest.approx(files[0]["value"].sum(), rel=0.005)
    assert (~result.series.billed).sum() == len(files[1]["value"])
    assert codes(result) == ["overlap", "superseded"]
