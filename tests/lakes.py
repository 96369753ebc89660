"""Lakes for tests: the steps of a run in this process, with no Prefect and no workers."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from data_lake import schema
from data_lake.compute.chunks import Outcome
from data_lake.compute.comparisons import compare_batch, plan_comparisons, with_comparisons
from data_lake.compute.steps import compute_chunk
from data_lake.erase.erasure import finish_erasure
from data_lake.ingest.intake import ingest
from data_lake.plan.jobs import fingerprint_lake, make_chunks, plan_run, share_out, waves
from data_lake.publish.publication import Tally, publish_run
from data_lake.publish.summary import summarise
from data_lake.store.lake import Lake
from data_lake.store.query import connect
from data_lake.store.runs import open_run
from data_lake.workers.pool import Workers
from gasclean_core.settings import Settings

QUICK = {"use": ("rules", "regression")}
FIRST_DAY = pd.Timestamp("2022-01-01")
SPIKE_DAY = "2022-03-02"


class InProcess(Workers):
    def call(self, function, *arguments):
        return function(*arguments)


def run_lake(paths, lake, redo=None, before_publishing=lambda: None, **sections):
    """Runs files into a lake and returns the summary. Only the quick detectors, unless told."""
    lake = lake if isinstance(lake, Lake) else Lake(lake)
    sections["run"] = {"settle_seconds": 0} | sections.get("run", {})
    settings = Settings(**{"detectors": QUICK} | sections)
    with open_run(lake, "backfill" if redo else "run", settings, print) as run:
        finish_erasure(lake)
        intake = ingest(run, list(map(Path, paths)), InProcess(1, run.tmp), lambda *_: None)
        plan = plan_run(run, redo, compared(run))
        outcome = Outcome()
        for wave in waves(plan.jobs, plan.standing, outcome.results):
            batches = share_out(wave, settings.run.workers or 1)
            for chunk in make_chunks(lake, settings, plan.sources, batches, run.tmp):
                outcome.add(compute_chunk(chunk))
        before_publishing()
        tally = Tally(outcome.computed, outcome.failed, len(intake.refused))
        warnings = publish_run(run, plan, outcome.results, tally)
        return summarise(lake, run.id, intake, tally, warnings, plan.notes)


def compared(run):
    fingerprints = fingerprint_lake(run)
    stations, batches = plan_comparisons(run, fingerprints)
    found = {key: marks for batch in batches for key, marks in compare_batch(batch).items()}
    return with_comparisons(run, fingerprints, stations, found)


def rows(lake, sql):
    with connect(lake if isinstance(lake, Lake) else Lake(lake)) as db:
        return db.execute(sql).fetchall()


def one(lake, sql):
    [(value,)] = rows(lake, sql)
    return value


def contents(lake):
    """Every computed table, less what depends on when and how fast it was computed."""
    kept = "COLUMNS(lambda name: name NOT IN ('seconds', 'first_seen_run'))"
    return {
        table.name: rows(lake, f"SELECT {kept} FROM {table.name} ORDER BY ALL")
        for table in schema.ACCOUNT_TABLES
    }


def weather(days=400, station="north"):
    day = np.arange(days)
    noise = np.random.default_rng(len(station)).normal(0, 3, days)
    celsius = (8 - 12 * np.cos(2 * np.pi * day / 365) + noise).round(1)
    dates = FIRST_DAY + pd.to_timedelta(day, "D")
    return pd.DataFrame({"station": station, "date": dates, "temperature_c": celsius})


def daily(*accounts, days=120):
    """Heated buildings, each with one reading ten times too large. More days only add rows."""
    air = weather(days)
    frames = []
    for account in accounts:
        noise = np.random.default_rng(list(account.encode())).normal(1, 0.02, days)
        use = ((20 + 5 * np.maximum(18 - air.temperature_c, 0)) * noise).round(1)
        use[air.date == SPIKE_DAY] *= 10
        frames.append(
            pd.DataFrame(
                {"account": account, "date": air.date, "consumption": use, "unit": "therms"}
            )
        )
    return pd.concat(frames, ignore_index=True)


def save(frame, path, day=1):
    """Writes a CSV file as if on that day of January 2024."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(frame if isinstance(frame, str) else frame.to_csv(index=False))
    when = pd.Timestamp(2024, 1, day).timestamp()
    os.utime(path, (when, when))
    return path
