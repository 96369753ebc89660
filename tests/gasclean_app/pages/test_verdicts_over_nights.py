"""A verdict keeps what was agreed as later readings come in, or says that they dispute it."""

import json
from contextlib import suppress
from datetime import date, timedelta

import duckdb
import numpy as np
import pandas as pd
import pytest

from data_lake.publish.today import read_today
from data_lake.store import verdicts
from data_lake.store.lake import Lake
from data_lake.store.query import connect
from gasclean_app.review import by_date
from gasclean_app.review.queue import Filters, read_queue
from gasclean_core.domain.causes import CAUSES, Remedy
from gasclean_core.domain.errors import GascleanError
from tests.lakes import daily, one, rows, run_lake, save, weather

FIRST = date(2022, 1, 1)


def day(number):
    return FIRST + timedelta(int(number))


class Nights:
    """Runs more and more of one account's readings into a lake."""

    def __init__(self, folder, gas, air):
        self.folder, self.gas, self.lake = folder, gas, Lake(folder / "lake")
        self.air, self.known = save(air, folder / "air.csv"), 0

    def run(self, days):
        file = save(self.gas[self.known : days], self.folder / f"to-{days}.csv")
        self.known = days
        run_lake([file, self.air], self.lake)

    def cleaned(self, first, last):
        between = f"period_start BETWEEN '{first}' AND '{last}'"
        return one(
            self.lake,
            f"SELECT list(cleaned ORDER BY period_start) FROM clean_series WHERE {between}",
        )

    def queue(self):
        with connect(self.lake) as db:
            return read_queue(db, [], 20, Filters())["events"]


def test_a_confirmed_repair_stays_and_comes_back_when_its_level_turns_out_to_last(tmp_path):
    gas = daily("A", days=900)
    gas.loc[400:, "consumption"] *= 2
    nights = Nights(tmp_path, gas, weather(900))
    nights.run(406)
    by_date.judge(nights.lake, "A", day(400), "confirmed", last=day(404), cause="high")
    agreed = nights.cleaned(day(400), day(404))
    assert agreed == pytest.approx(gas.consumption[400:405] / 2, rel=0.1)

    nights.run(900)
    assert nights.cleaned(day(400), day(404)) == agreed
    with connect(nights.lake) as db:
        [(_, start, _, _, reason)] = read_today(db).disputed_verdicts
    assert start == day(400)
    assert "times higher than when the repair was agreed" in reason
    first = nights.queue()[0]
    assert (first["state"], first["verdict"], first["disputed"]) == (
        "disputed",
        "confirmed",
        reason,
    )

    by_date.judge(nights.lake, "A", day(400), "confirmed")
    assert not any(item["disputed"] for item in nights.queue())


def test_a_real_rise_keeps_its_id_and_verdict_as_it_becomes_a_level_shift(tmp_path):
    gas = daily("A", days=900)
    gas.loc[400:, "consumption"] *= 1.5
    nights = Nights(tmp_path, gas, weather(900))
    rise = f"SELECT event_id, verdict, cause FROM events WHERE period_start > '{day(390)}'"
    nights.run(420)
    by_date.judge(nights.lake, "A", day(410), "real")
    [(event_id, *_)] = rows(nights.lake, rise)
    for days, cause in ((450, "high"), (900, "level_shift")):
        nights.run(days)
        assert rows(nights.lake, rise) == [(event_id, "real", cause)]
    burnt = f"SELECT sum(corrected) FROM clean_series WHERE period_start >= '{day(400)}'"
    assert one(nights.lake, burnt) == pytest.approx(gas.consumption[400:].sum())


def test_a_repair_confirmed_on_cambridges_b55_outlasts_the_rest_of_december(shared, tmp_path):
    folder = shared / "data" / "cambridge"
    gas = pd.read_csv(folder / "readings.csv").query("account == 'b55' and date >= '2020'")
    nights = Nights(tmp_path, gas, pd.read_csv(folder / "weather.csv"))
    nights.run((gas.date <= "2022-12-09").sum())
    first, last = date(2022, 11, 6), date(2022, 12, 9)
    by_date.judge(nights.lake, "b55", first, "confirmed", last=last, cause="high")
    agreed = nights.cleaned(first, last)
    nights.run(len(gas))
    assert nights.cleaned(first, last) == pytest.approx(agreed)


def test_a_unit_error_confirmed_in_release_2_keeps_the_factor_in_its_tables(lake, correct):
    """Release 2 divided these days by 1,000, where today's analysis would take another factor."""
    days = "account = '007' AND period_start BETWEEN '2023-03-01' AND '2023-03-04'"
    correct(lake, "2023-03-01", *[7000, 7100, 7200, 7300])
    by_date.judge(
        lake, "007", date(2023, 3, 1), "confirmed", last=date(2023, 3, 4), cause="unit_error"
    )
    record = json.loads(lake.verdicts.read_text())
    earlier = {name: record[name] for name in record.keys() - {"expected", *verdicts.OPTIONAL}}
    lake.verdicts.write_text(json.dumps(earlier))
    with duckdb.connect(lake.database) as db:
        db.execute(f"UPDATE events SET factor = 1000 WHERE {days}")
    run_lake([], lake, redo="*")
    assert one(lake, f"SELECT sum(cleaned) FROM clean_series WHERE {days}") == pytest.approx(28.6)
    assert "times higher" in one(lake, "SELECT disputed FROM verdicts")


def test_a_line_from_an_earlier_release_applies_but_never_rescales_sound_days(lake):
    sound = "FROM clean_series WHERE account = '007' AND period_start = '2023-06-01'"
    observed = one(lake, f"SELECT observed {sound}")
    shared = {"account": "007", "unit": "therms", "value": None, "value_day": None, "note": None}
    shared |= {"verdict": "confirmed", "analyst": "a", "given_at": "2024-01-01T00:00:00"}
    lines = [
        {"start": "2023-06-01", "end": "2023-06-02", "observed": [observed], "cause": "unit_error"},
        {"start": "2023-03-01", "end": "2023-03-05", "observed": [0] * 4, "cause": "dropout"},
    ]
    records = [shared | line | {"verdict_id": line["cause"]} for line in lines]
    lake.verdicts.write_text("".join(f"{json.dumps(record)}\n" for record in records))
    by_date.publish(lake, ["007"])
    assert one(lake, f"SELECT cleaned {sound}") == observed
    assert one(lake, "SELECT min(cleaned) FROM clean_series WHERE observed = 0") > 100
    [(verdict_id, reason)] = rows(
        lake, "SELECT verdict_id, disputed FROM verdicts WHERE disputed > ''"
    )
    assert (verdict_id, "left as read" in reason) == ("unit_error", True)


def troubled(rng, days):
    """Readings with faults and real changes that overlap, so that their meaning keeps changing."""
    gas = daily("A", days=days)
    for first in rng.integers(100, days - 10, 7):
        length = rng.choice([1, 4, 12, 40, days])
        gas.loc[first : first + length - 1, "consumption"] *= rng.choice([0, 0.1, 0.5, 2, 10, 35.3])
    gaps = gas.index.isin(rng.integers(100, days - 1, 12))
    return gas.assign(consumption=gas.consumption.mask(gaps))


def random_verdict(rng, nights):
    """On an event or on any days, with any word, cause and value; or else an undo."""
    starts = [start for (start,) in rows(nights.lake, "SELECT period_start FROM events ORDER BY 1")]
    first, more = day(rng.integers(90, nights.known - 6)), {}
    word = str(rng.choice(["confirmed", "confirmed", "dismissed", "real", "undo"]))
    if starts and rng.random() < 0.75:
        first = starts[-1 - int(rng.integers(min(3, len(starts))))]
    elif word != "dismissed":
        more["last"] = first + timedelta(int(rng.integers(5)))
    if word == "confirmed":
        more["cause"] = rng.choice([None, None, None, "unit_error", "catch_up", "low"])
        more["value"] = rng.choice([None, None, 50.0])
    with suppress(GascleanError):  # some of these make no sense, and are refused
        if word == "undo":
            by_date.undo(nights.lake, "A", first)
        else:
            by_date.judge(nights.lake, "A", first, word, **more)


def check_random_history(folder, seed, steps):
    """Returns how many times a value under a verdict was compared across a night."""
    rng = np.random.default_rng(seed)
    nights = Nights(folder, troubled(rng, 520), weather(520))
    nights.run(int(rng.integers(150, 330)))
    series = "SELECT period_start, cleaned FROM clean_series WHERE cleaned IS NOT NULL"
    compared = 0
    for step in range(steps):
        before = dict(rows(nights.lake, series))
        recorded = one(nights.lake, "SELECT count(*) FROM event_changes")
        judged = [entry.verdict for entry in verdicts.read(nights.lake) if not entry.undone]
        is_night = step > 1 and rng.random() < 0.5 and nights.known < 520
        if is_night:
            nights.run(min(520, nights.known + int(rng.choice([1, 7, 30, 120]))))
        else:
            random_verdict(rng, nights)
        after = dict(rows(nights.lake, series))
        changes = f"SELECT period_start, period_end FROM event_changes WHERE rowid >= {recorded}"
        told = rows(nights.lake, changes)
        # Each day's latest verdict.
        under = {each: v for v in judged for each in np.arange(v.start, v.end).tolist()}
        for each in under.keys() & before.keys() if is_night else ():
            compared += 1
            if after.get(each) != pytest.approx(before[each], rel=0.1):
                assert any(start <= each < end for start, end in told), (step, each)
                # An agreed estimate stays. Only other faults or gaps under a verdict may move.
                verdict = under[each]
                replaced = verdict.cause and CAUSES[verdict.cause].remedy is Remedy.ESTIMATE
                assert not (replaced and verdict.verdict == "confirmed"), (step, each)
    return compared


@pytest.mark.parametrize("seed", [0, 1])
def test_no_value_under_a_verdict_moves_without_a_recorded_change(tmp_path, seed):
    assert check_random_history(tmp_path, seed, steps=9) > 0
