"""Publishing: bring a copy of the database up to date, then swap it in.

Readers never see half a run, a client that has the old file open blocks nothing, and the
copy carries users' own tables and views along.
"""

import shutil
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from pathlib import Path

import duckdb

import gasclean_core
from data_lake import schema
from data_lake.compute.steps import compute_chunk
from data_lake.ingest.sources import Sources
from data_lake.plan.families import ancestors
from data_lake.plan.fingerprints import account_inputs
from data_lake.plan.inputs import digest
from data_lake.plan.jobs import Job, Plan, make_chunks, share_out, verdict_digest, waves
from data_lake.publish import (
    bill_findings,
    database,
    event_history,
    forecast_history,
    freshness,
    temperatures,
)
from data_lake.publish.healing import heal_history
from data_lake.publish.incidents import fill_incidents
from data_lake.publish.staging import last_written, set_aside, stage_database
from data_lake.publish.stale import keep_last_good
from data_lake.schema.history import FILES, RUNS
from data_lake.store import disk, published, runs, verdicts
from data_lake.store.damage import checksum
from data_lake.store.engine import explain, open_engine
from data_lake.store.file_versions import file_rows, read_loads
from data_lake.store.lake import DATABASE, Lake
from data_lake.store.published import Publication
from data_lake.store.query import Connection, interruptible, wal
from data_lake.store.result_index import Result
from data_lake.store.results import is_publishable
from gasclean_core.domain.errors import GascleanError

# Replacing a few accounts' rows leaves holes in the file, so it is filled anew when more than
# this share of accounts changed, or when it has grown by this factor.
REFILL_SHARE = 0.2
REFILL_GROWTH = 2
# What a client writes while the staged copy is filled is not in it, so the copy is made again.
# A client that never stops writing must not hold up the run.
STAGING_TRIES = 3
NEW_METHODS = "This release's methods differ from the last run's, which may explain some changes."


@dataclass(frozen=True)
class Tally:
    """What a run did."""

    computed: int = 0
    failed: int = 0
    refused: int = 0


def publish_run(run: runs.Run, plan: Plan, found: dict[str, Result], tally: Tally) -> list[str]:
    """Publishes a run's results, clears away what they replace, and returns any warnings."""
    lake = run.lake
    with lake.lock("publish") as staging:
        old = published.latest(lake)  # with any verdict that was given during the run
        if old.run_id == run.id:  # a retry, after an I/O error in the last steps
            return publish(lake, old, old, plan.sources, staging)[1]
        *interrupted, row = runs.unpublished(lake, after=old.run_id)
        row |= {
            "finished": runs.now(),
            "status": "partial" if tally.failed or tally.refused else "ok",
            "accounts_computed": tally.computed,
            "accounts_failed": tally.failed,
        }
        merged = old.results | plan.resumed | found
        new = replace(
            old,
            runs=[*old.runs, *interrupted, row],
            loads=plan.sources.loads,
            stations=plan.stations,
            methods=gasclean_core.METHODS_VERSION,
            results={account: merged[account] for account in sorted(plan.accounts)},
        )
        new, warnings = publish(lake, old, new, plan.sources, staging)
        if old.results and old.methods != new.methods:
            warnings.append(NEW_METHODS)
        needed = {lake.results / chunk for chunk in plan.spare | _chunks(new)}
        needed |= plan.sources.needed
        for folder in (lake.results, lake.retained, lake.started):
            for path in set(disk.children(folder)) - needed:
                disk.remove(path)
    return warnings


def publish(
    lake: Lake,
    old: Publication,
    new: Publication,
    sources: Sources,
    staging: Path,
    recompute: Collection[str] = (),
    amend: Callable[[Path, Path], None] = lambda database, folder: None,
) -> tuple[Publication, list[str]]:
    """Makes `new` the publication in force. The caller holds the publish lock.

    `amend` may change the finished database and the files of history before anyone sees them.
    """
    warnings = heal_history(lake, old.folder(lake), staging)
    log = verdicts.read(lake)
    new = _apply_verdicts(lake, new, sources, log, recompute, staging)
    new = replace(keep_last_good(lake, old, new), number=old.number + 1)
    staged, folder = staging / DATABASE, staging / "publication"
    folder.mkdir()
    try:
        for _ in range(STAGING_TRIES):
            copied = last_written(lake)
            with interruptible():
                untouched, damage = stage_database(lake, staged, old.database.get("checksum"))
            refill = not untouched or _needs_refill(lake, old, new)
            if refill and new.run_id == old.run_id:  # a run has checked them as it planned
                _check_results(lake, new)
            _fill(lake, old, new, sources, log, staged, folder, refill)
            amend(staged, folder)
            if last_written(lake) == copied:
                break
    except duckdb.Error as error:
        hint = "\nDelete that file and run again." if str(lake.results) in str(error) else ""
        raise GascleanError(
            f"nothing was published, and the database is as it was: {explain(error)}{hint}"
        ) from error
    size = staged.stat().st_size if refill else old.database["filled_size"]
    state = {"checksum": checksum(staged), "layout": _layout(lake), "filled_size": size}
    new = replace(new, database=state | {"rejected": _rejected(sources)})
    new.write(folder)
    warnings += [set_aside(lake, damage)] if damage else []
    if lake.database.exists():
        shutil.copymode(lake.database, staged)
    disk.flush(staged)
    # Killed between these two steps, we leave a whole database whose checksum calls for a refill.
    disk.move_in(folder, new.folder(lake))
    wal(lake.database).unlink(missing_ok=True)  # it belongs to the old file, and the copy has it
    disk.move_in(staged, lake.database)
    for path in set(disk.children(lake.published)) - {new.folder(lake)}:
        disk.remove(path)
    for chunk in _chunks(old) - _chunks(new):
        disk.remove(lake.results / chunk)
    return new, warnings


def _chunks(publication: Publication) -> set[str]:
    return {result.chunk for result in publication.results.values()}


def _apply_verdicts(
    lake: Lake,
    new: Publication,
    sources: Sources,
    log: list[verdicts.Entry],
    recompute: Collection[str],
    staging: Path,
) -> Publication:
    """Recomputes, here and now, each account whose results do not show all its verdicts."""
    judged = verdicts.by_account(log)
    stale = {
        account
        for account, result in new.results.items()
        if account in recompute or result.verdicts != verdict_digest(judged.get(account, ()))
    }
    inputs = account_inputs(sources, new.settings, staging, only=stale, stations=new.stations)
    stale |= set(ancestors(inputs, stale & inputs.keys()))
    jobs = [
        Job(account, found, judged.get(account, ()), new.results[account])
        for account, found in inputs.items()
        if account in stale and account in new.results
    ]
    results = dict(new.results)
    for wave in waves(jobs, new.results, results):
        for chunk in make_chunks(lake, new.settings, sources, share_out(wave, 1), staging):
            results |= compute_chunk(chunk).results
    return replace(new, results=results)


def _layout(lake: Lake) -> str:
    """Changes with the schema, and with the studies' tables."""
    studies = [(file.name, file.stat().st_mtime_ns) for file in disk.children(lake.studies)]
    return digest(schema.TABLES, schema.VIEWS, studies)


def _rejected(sources: Sources) -> str:
    """Changes with the rows that the readers set aside."""
    return digest([source.identity for source in sources.tables["rejected"]])


def _check_results(lake: Lake, new: Publication) -> None:
    for chunk in _chunks(new):
        if not is_publishable(lake, chunk):
            raise GascleanError(
                f"nothing was published, because {lake.results / chunk} is missing or damaged. "
                "The next `gasclean run` computes it again."
            )


def _changed(old: Publication, new: Publication) -> list[str]:
    return [
        name
        for name, result in new.results.items()
        if (old.results.get(name), old.stale.get(name)) != (result, new.stale.get(name))
    ]


def _needs_refill(lake: Lake, old: Publication, new: Publication) -> bool:
    return (
        not (old.folder(lake) / event_history.KNOWN_EVENTS).exists()
        or old.database["layout"] != _layout(lake)
        or len(_changed(old, new)) > max(1, REFILL_SHARE * len(new.results))
        or lake.database.stat().st_size > REFILL_GROWTH * old.database["filled_size"]
    )


def _fill(
    lake: Lake,
    old: Publication,
    new: Publication,
    sources: Sources,
    log: list[verdicts.Entry],
    staged: Path,
    folder: Path,
    refill: bool,
) -> None:
    accounts = list(new.results) if refill else _changed(old, new)
    gone = sorted(old.results.keys() - new.results.keys())
    all_issues = refill or old.database.get("rejected") != _rejected(sources)
    with open_engine(new.settings, staged.parent, staged) as db:
        recorded = event_history.recall_events(db, old.folder(lake))
        indexes = database.create_tables(db) if refill else []
        db.execute("BEGIN")
        if refill:
            database.add_studies(db, lake)
            event_history.recall_changes(db, old.folder(lake))
        else:
            database.remove_accounts(db, accounts + gone)
        database.recall_first_seen(db, old.folder(lake))
        database.add_accounts(db, lake, new, accounts)
        if all_issues and not refill:
            database.refill_issues(db, lake, new)
        database.add_rejected_rows(db, sources.files("rejected"), everyone=all_issues)
        database.mark_stale(db, new.stale)
        _track_events(db, old, new, recorded)
        if accounts or gone:
            event_history.name_events(db, accounts)
            database.rank_events(db)
        fill_incidents(db, new.stations, new.settings.analysis.facts)
        event_history.keep_events(db, folder)
        database.keep_first_seen(db, folder)
        if refill or new.run_id != old.run_id:
            loads = [load for load in read_loads(lake) if load.run_id <= new.run_id]
            database.replace_rows(db, FILES, file_rows(loads))
            database.replace_rows(db, RUNS, new.runs)
            temperatures.fill(db, sources.files("weather"), new)
        forecast_history.fill(db, accounts, old.folder(lake), folder, new.settings.forecast)
        freshness.fill(db, sources.files("weather"), old.folder(lake), folder)
        database.replace_verdicts(db, lake, new, log)
        bill_findings.complete(db, old.folder(lake), folder, new.run_id)
        event_history.date_incidents(db, old.folder(lake), folder, new.run_id)
        db.execute("COMMIT")
        database.restore_indexes(db, indexes)
        db.execute("CHECKPOINT")  # closing would do it too, but would hide a full disk


def _track_events(db: Connection, old: Publication, new: Publication, recorded: bool) -> None:
    """`recorded` says whether `old` kept its events. If not, every account's are taken up."""
    gone = old.results.keys() - new.results.keys()
    accounts = [*(_changed(old, new) if recorded else new.results), *sorted(gone)]
    made_by = "verdict" if new.run_id == old.run_id else "run"
    occasion = event_history.Occasion(new.run_id, made_by, runs.now())
    event_history.track_events(db, accounts, occasion, 0 if recorded else old.run_id)
