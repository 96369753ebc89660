"""What holds for every account's tables, however odd its readings."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gasclean_core import Settings, clean
from gasclean_core.domain.records import Profile, Records
from gasclean_core.output import steps
from gasclean_core.output.work import Work
from gasclean_core.wrangle.frames import weather_from_frame
from gasclean_core.wrangle.weather.stations import build_station
from tests.frames import records_from_frame
from tests.gasclean_core.buildings import QUICK, bills, changed, cleaned, days, weather

OUTSIDE = weather(5)
STATION = build_station(weather_from_frame(OUTSIDE))
DAYS = days(OUTSIDE)
BILLS = bills(DAYS)


def tables_of(*frames, station=STATION, **analysis):
    settings = Settings(detectors=QUICK, analysis=analysis)
    parts = [vars(records_from_frame(frame, settings)[1]) for frame in frames]
    given = [name for name, column in parts[0].items() if column is not None]
    records = Records(**{name: np.concatenate([p[name] for p in parts]) for name in given})
    work = Work(Profile("007"), station, settings)
    steps.wrangle(work, records)
    for step in (steps.check_missing, steps.decide, steps.forecast):
        step(work)
    made = steps.finish(work, records)
    return {name: pd.DataFrame(columns) for name, columns in made.items()}


spoils = st.lists(
    st.tuples(
        st.floats(0, 1),
        st.sampled_from([1, 2, 5, 30, 400]),
        st.sampled_from([0, -1, 1e-6, 0.1, 3, 10, 1e9, np.nan, "flat"]),
    ),
    max_size=6,
)


@given(st.booleans(), st.sampled_from([1, 2, 7, 13, 30, 59, 500]), st.booleans(), spoils)
def test_any_series_gives_tables_that_keep_the_contract(billed, size, with_weather, spoils):
    frame = (BILLS if billed else DAYS)[:size]
    for place, length, how in spoils:
        rows = slice(int(place * len(frame)), int(place * len(frame)) + length)
        frame = changed(frame, rows, 123.45 if how == "flat" else lambda use, by=how: use * by)
    frame = changed(frame, 0, np.nan_to_num)
    frame = changed(frame, slice(None), lambda use: use.clip(-1e14, 1e14))  # more is refused
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        made = tables_of(frame, station=STATION if with_weather else None)

    assert made["accounts"]["status"][0] != "failed", made["accounts"]["note"][0]
    series = made["clean_series"].set_index("period_start")
    assert series["observed"].dropna().tolist() == frame["consumption"].dropna().tolist()
    assert (series["cleaned"].isna() == (series["status"] == "missing")).all()
    assert (series["cleaned"].dropna() >= 0).all()
    assert ((series["lower"] <= series["expected"]) & (series["expected"] <= series["upper"])).all()
    left = series[series["status"].isin(["ok", "kept"])]
    assert left["cleaned"].tolist() == left["observed"].tolist()
    years = made["account_years"]
    assert years["latest"].sum() == 1
    assert (years["change_pct"].isna() == years["reason"].notna()).all()
    flagged = series.index[series["status"].isin(["repaired", "kept"])].tolist()
    assert flagged == list(made.get("anomalies", {"period_start": []})["period_start"])
    if flagged:
        assert made["events"]["event_id"].is_unique
        assert set(made["events"]["event_id"]) == set(made["anomalies"]["event_id"])
        assert np.isfinite(made["events"]["priority"]).all()


def test_an_explanation_gives_the_numbers():
    result = cleaned(changed(DAYS, 200, lambda use: use * 10), OUTSIDE)
    [row] = result.anomalies.itertuples()
    assert row.explanation == (
        f"{row.observed:,.0f} therms against {row.expected:,.0f} expected at "
        f"{OUTSIDE['temperature_f'][200]:.0f} F: 10 times too large, so divided by 10."
    )
    assert row.detectors == ["regression"]


def test_an_explanation_never_opens_like_a_formula():
    [sentence] = cleaned(changed(DAYS, 200, np.negative), OUTSIDE).anomalies["explanation"]
    assert sentence.startswith("Recorded as -")


def test_an_explanation_leaves_out_weather_that_use_ignores():
    process = changed(days(OUTSIDE[:1095], slope=0), 200, lambda use: use * 2)
    [sentence] = cleaned(process, OUTSIDE).anomalies["explanation"]
    assert "expected: " in sentence and "more than habit explains" in sentence


def test_a_catch_up_has_no_excess():
    lumped = changed(DAYS, slice(200, 207), lambda use: np.append(use[:-1] * 0, use.sum()))
    [event] = tables_of(lumped)["events"].itertuples()
    assert (event.cause, event.excess) == ("catch_up", 0)
    assert event.priority > 0


def test_an_event_has_its_excess_in_gas_and_in_money():
    faulty = changed(BILLS, 18, lambda use: use * 10).assign(unit="Dth")
    [event] = tables_of(faulty.assign(cost=faulty["consumption"] * 8))["events"].itertuples()
    excess = 9 * BILLS["consumption"][18]
    assert (event.excess, event.excess_therms, event.excess_cost, event.priority) == pytest.approx(
        (excess, 10 * excess, 8 * excess, 8 * excess)
    )


def test_the_whole_analysis_can_run_on_cost():
    cost = changed(BILLS, 18, lambda use: use * 2)["consumption"]
    made = tables_of(BILLS.assign(cost=cost), quantity="cost")
    assert made["clean_series"]["observed"].tolist() == cost.tolist()
    assert made["events"][["cause", "unit"]].to_numpy().tolist() == [["high", "cost"]]
    assert made["readings"]["consumption"].tolist() == BILLS["consumption"].tolist()


def test_bills_and_then_days_are_each_judged_in_their_own_grain():
    early = changed(BILLS[:36], 18, 0)
    late = days(OUTSIDE, noise=0.02)[OUTSIDE["date"] >= early["end"].iloc[-1]]
    made = tables_of(early, changed(late, 200, np.negative))
    assert made["anomalies"][["period_start", "cause"]].to_numpy().tolist() == [
        [early["start"][18], "dropout"],
        [late["date"].iloc[200], "negative"],
    ]
    assert made["accounts"]["grain"][0] == "day"


@pytest.mark.parametrize(
    ("slope", "station", "sensitive"), [(6, STATION, True), (0, STATION, False), (6, None, None)]
)
def test_temperature_sensitivity(slope, station, sensitive):
    account = tables_of(days(OUTSIDE[:730], slope=slope), station=station)["accounts"]
    assert account["temperature_sensitive"].tolist() == [sensitive]


def test_residual_diagnostics_of_normal_noise():
    [account] = tables_of(days(OUTSIDE, slope=0))["accounts"].itertuples()
    assert account.residual_skewness == pytest.approx(0, abs=0.3)
    assert account.residual_kurtosis == pytest.approx(3, abs=0.6)


def test_a_failure_is_the_accounts_status_and_its_readings_are_kept(monkeypatch):
    monkeypatch.setattr(steps, "analyse", lambda *_: 1 / 0)
    made = tables_of(BILLS)
    assert made["accounts"][["status", "note"]].to_numpy().tolist() == [
        ["failed", "ZeroDivisionError: division by zero"]
    ]
    assert len(made["readings"]) == len(BILLS)


def test_clean_leaves_its_input_alone_and_empty_results_can_be_queried():
    before = BILLS.copy()
    result = clean(BILLS, OUTSIDE, Settings(detectors=QUICK))
    assert BILLS.equals(before)
    assert result.anomalies.query("cause == 'high'")["period_start"].dt.year.tolist() == []
    assert result.issues["issue"].tolist() == []
