from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pytest

from gasclean_core.settings import Settings
from tests.frames import records_from_frame
from tests.gasclean_core.hours.school import TRUE, at, changed, frame, judged, times

FIRST, LAST = "2025-01-14 08:00", "2025-01-14 16:00"
DEAD = changed(FIRST, LAST, 0)
HELD_BACK = changed(LAST, LAST, TRUE[FIRST:LAST].sum(), DEAD)
FAULTS = {
    "dropout": DEAD,
    "catch_up": HELD_BACK,
    "stuck": changed(FIRST, LAST, TRUE[FIRST]),
    "high": changed(FIRST, LAST, TRUE * np.where(TRUE.index.hour == 8, 30, 1)),
    "negative": changed(FIRST, LAST, -TRUE),
}


def split(use, parts):
    """Each hour in uneven parts, as another meter would report it."""
    shares = np.random.default_rng(0).dirichlet(np.full(parts, 20), len(use))
    index = pd.date_range(use.index[0], periods=parts * len(use), freq=f"{60 // parts}min")
    return pd.Series((use.to_numpy()[:, None] * shares).ravel(), index)


def test_sound_hours_are_left_alone_and_expected_closely():
    result = judged(TRUE)
    assert result.events == []
    assert result.hours["cleaned"].tolist() == TRUE.tolist()
    assert set(result.hours["status"]) == set(result.days["status"]) == {"ok"}
    assert (result.hours["expected"] - TRUE).abs().sum() < 0.15 * TRUE.sum()
    lengths = result.hours.groupby("period_start").size()
    assert lengths[["2024-11-03", "2025-03-09"]].tolist() == [25, 23]


@pytest.mark.parametrize("cause", FAULTS)
def test_only_the_faulty_hours_are_repaired(cause):
    result = judged(FAULTS[cause])
    last, end = (FIRST, "2025-01-14 09:00") if cause == "high" else (LAST, "2025-01-14 17:00")
    assert [times(event) for event in result.events] == [(cause, FIRST, end)]
    assert result.events[0].nature == "metering"
    hours = result.hours
    faulty = (hours.index >= at(FIRST)) & (hours.index <= at(last))
    assert (hours["cause"].notna() == faulty).all()
    assert ((hours["status"] == "repaired") == faulty).all()
    assert hours["cleaned"][~faulty].tolist() == TRUE[~faulty].tolist()
    assert hours["corrected"][faulty].sum() == pytest.approx(TRUE[faulty].sum(), rel=0.2)
    day = result.days.loc["2025-01-14"]
    assert (day["status"], day["observed"]) == (
        "repaired",
        pytest.approx(FAULTS[cause]["2025-01-14"].sum()),
    )


def test_an_event_says_when_and_how_much():
    [event] = judged(DEAD).events
    assert event.explanation.startswith(
        "From 08:00 to 17:00 on 14 January 2025 it recorded 0 therms"
    )
    assert "so those 9 hours are replaced by an estimate" in event.explanation
    assert event.excess == pytest.approx(-TRUE[FIRST:LAST].sum(), rel=0.2)


@pytest.mark.parametrize("first", [FIRST, "2025-01-12 20:00"])
@pytest.mark.parametrize("lost", [0, np.nan])
def test_a_catch_up_keeps_its_total(first, lost):
    use = changed(LAST, LAST, TRUE[first:LAST].sum(), changed(first, LAST, lost))
    result = judged(use)
    assert [event.cause for event in result.events] == ["catch_up"]
    assert result.days["corrected"].sum() == pytest.approx(TRUE.sum(), rel=1e-9)
    assert result.hours["cleaned"][LAST] == pytest.approx(TRUE[LAST], rel=0.3)


def test_a_gap_is_filled_and_is_no_event():
    result = judged(changed("2025-01-13 15:00", "2025-01-15 09:00", np.nan))
    gap = result.hours["2025-01-13 15:00":"2025-01-15 09:00"]
    assert result.events == []
    assert (set(gap["status"]), gap["observed"].count()) == ({"filled"}, 0)
    assert (gap["cleaned"] - TRUE[gap.index]).abs().sum() < 0.2 * TRUE[gap.index].sum()
    assert set(result.days["status"]["2025-01-13":"2025-01-15"]) == {"filled"}


def test_a_gap_too_long_to_fill_is_missing_by_the_hour_too():
    result = judged(changed("2025-01-10", "2025-01-19", np.nan), analysis={"max_fill_days": 5})
    gap = result.hours["2025-01-10":"2025-01-19"]
    assert (set(gap["status"]), gap["cleaned"].count()) == ({"missing"}, 0)


def test_a_register_that_misses_reads_gives_the_total_of_the_repair():
    dial = TRUE.cumsum().round(2).shift(1, freq="h")
    dial["2025-01-14 03:00":"2025-01-14 09:00"] = np.nan
    records = records_from_frame(frame(dial, "reading"), Settings())[1]
    hours = judged(None, records=records).hours["2025-01-14 02:00":"2025-01-14 09:00"]
    assert hours["cleaned"].sum() == pytest.approx(TRUE[hours.index].sum())
    assert hours["cleaned"].iloc[-1] > 3 * hours["cleaned"].iloc[0]  # the school opens at six


def test_a_daily_reading_gives_the_total_of_the_repair():
    daily = pd.DataFrame({"date": ["2025-01-14"], "consumption": TRUE["2025-01-14"].sum()})
    parts = [
        records_from_frame(each, Settings())[1]
        for each in (frame(DEAD), daily.assign(unit="therms"))
    ]
    names = [field.name for field in fields(parts[0]) if getattr(parts[0], field.name) is not None]
    both = replace(parts[0], **{n: np.concatenate([getattr(p, n) for p in parts]) for n in names})
    result = judged(None, records=both)
    assert result.hours["corrected"][FIRST:LAST].sum() == pytest.approx(TRUE[FIRST:LAST].sum())


def test_zeros_before_a_burst_of_reheating_are_reported_and_kept():
    use = changed("2025-01-14 08:00", "2025-01-14 13:00", 0)
    result = judged(changed("2025-01-14 14:00", "2025-01-14 15:00", 1.7 * TRUE, use))
    assert [(event.cause, event.nature) for event in result.events] == [("dropout", "unclear")]
    assert result.hours["corrected"]["2025-01-14 08:00":"2025-01-14 13:00"].tolist() == 6 * [0]


def test_a_shutdown_is_kept_whole_though_the_plant_tried_to_relight():
    use = changed("2025-01-14 07:00", "2025-01-14 14:00", 0)
    use = changed("2025-01-14 15:00", "2025-01-14 16:00", 1.7 * TRUE, use)
    use[at("2025-01-14 11:00")] = 8
    result = judged(use)
    assert [(event.cause, event.nature) for event in result.events] == [("dropout", "unclear")]
    assert result.hours["corrected"].tolist() == use.tolist()


def test_in_a_first_year_a_spike_that_unseen_plant_could_have_burnt_stays_in_corrected():
    use = changed(FIRST, FIRST, 3 * TRUE.max())
    result = judged(use)
    assert [(event.cause, event.nature) for event in result.events] == [("high", "unclear")]
    assert result.hours["corrected"].tolist() == use.tolist()
    assert result.hours["cleaned"][FIRST] < TRUE.max()


def test_a_meter_that_ticks_in_whole_units_is_normal():
    ticks = np.floor(TRUE.cumsum() / 4).diff().fillna(0)
    assert (ticks == 0).mean() > 0.2
    assert judged(ticks).events == []


def test_a_boiler_that_cycles_is_normal():
    fires = np.random.default_rng(2).random(len(TRUE)) < 0.6
    assert judged((TRUE * fires / 0.6).round(2)).events == []


def test_a_fault_belongs_to_its_gas_day():
    use = changed("2025-01-14 07:00", "2025-01-14 09:00", 0)
    [event] = judged(use, wrangle={"gas_day_start_hour": 10}).events
    assert (event.period_start, event.periods) == (pd.Timestamp("2025-01-13"), 1)


def test_a_week_of_zeros_is_a_fault_of_days_and_its_hours_take_the_usual_shape():
    result = judged(changed("2025-01-13", "2025-01-19", 0))
    [event] = result.events
    assert (event.cause, event.periods, pd.isna(event.start_time)) == ("dropout", 7, True)
    week = result.hours["2025-01-13":"2025-01-19"]
    assert set(week["cause"]) == {"dropout"}
    assert (week["corrected"] - TRUE[week.index]).abs().sum() < 0.25 * TRUE[week.index].sum()


@pytest.mark.parametrize(("cause", "value"), [("dropout", 0), ("stuck", 7.31)])
def test_a_long_outage_takes_in_the_hours_at_its_ends(cause, value):
    outage = slice("2025-01-14 09:00", "2025-01-21 11:00")
    result = judged(changed(outage.start, outage.stop, value))
    assert [(event.cause, event.periods) for event in result.events] == [(cause, 8)]
    hours = result.hours
    assert hours.index[hours["status"] == "repaired"].tolist() == TRUE[outage].index.tolist()
    assert hours["corrected"][outage].sum() == pytest.approx(TRUE[outage].sum(), rel=0.15)


@pytest.mark.parametrize("factor", [0.01, 10, 1000])
def test_days_in_the_wrong_unit_keep_the_shape_of_their_hours(factor):
    result = judged(changed("2025-01-13", "2025-01-19", factor * TRUE))
    assert [event.cause for event in result.events] == ["unit_error"]
    assert result.hours["corrected"].to_numpy() == pytest.approx(TRUE.to_numpy())


def test_a_site_that_exports_electricity_keeps_its_negative_hours():
    sun = np.clip(np.cos((TRUE.index.hour - 12) * np.pi / 12), 0, None)
    use = (TRUE - 9 * sun).round(2)
    records = records_from_frame(frame(use).assign(unit="kWh"), Settings())[1]
    result = judged(None, records=records, analysis={"commodity": "electricity"})
    assert (use < 0).mean() > 0.1
    assert result.hours["cleaned"].tolist() == use.tolist()


@pytest.mark.parametrize("parts", [2, 4])
def test_halves_and_quarters_give_the_events_of_the_hours(parts):
    use = changed("2025-02-04 10:00", "2025-02-04 10:00", 500, DEAD)
    use = changed("2025-02-18 09:00", "2025-02-19 02:00", 7.77, use)
    by_hour, finer = judged(use), judged(split(use, parts))
    assert [event.cause for event in by_hour.events] == ["dropout", "high", "stuck"]
    assert [times(event) for event in finer.events] == [times(event) for event in by_hour.events]
    assert finer.days["cleaned"].to_numpy() == pytest.approx(by_hour.days["cleaned"].to_numpy())


def test_among_quarter_hours_a_fault_keeps_its_own_edges():
    use = changed("2025-01-14 08:15", "2025-01-14 14:15", 0, split(TRUE, 4))
    use[at("2025-02-04 10:30")] = 500
    assert [times(event) for event in judged(use).events] == [
        ("dropout", "2025-01-14 08:15", "2025-01-14 14:30"),
        ("high", "2025-02-04 10:30", "2025-02-04 10:45"),
    ]


@pytest.mark.parametrize("use", [TRUE[:5], TRUE[:60], 0 * TRUE[:500], TRUE[::4], 0 * TRUE + 1])
def test_odd_accounts_are_left_as_read(use):
    hours = judged(use).hours
    assert hours["cleaned"][hours["observed"].notna()].sum() == pytest.approx(use.sum())
