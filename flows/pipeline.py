"""The flows. Each returns its summary, or fails once all that could be done has landed."""

from collections.abc import Sequence
from pathlib import Path

from prefect import State

from data_lake.ingest.intake import Intake
from data_lake.publish.summary import Summary
from flows.self_serving import flow
from tasks.accounts import DETECT, check_missing, decide, forecast, wrangle
from tasks.announce import announce, final_state, notify
from tasks.comparison import compare_stations
from tasks.fan_out import ChunkGroup, fan_out
from tasks.session import Overrides, Session, open_session
from tasks.steps import fingerprint_accounts, ingest, mark_withdrawn, plan_accounts, publish
from tasks.weather import fetch_weather


def bring_up_to_date(
    session: Session, intake: Intake, redo: str | None = None, notes: Sequence[str] = ()
) -> Summary:
    """The graph from the ingested files to the published tables."""
    fingerprints = fingerprint_accounts(session, intake, return_state=True)
    stations, compared = compare_stations(session, fingerprints)
    plan = plan_accounts(session, fingerprints, stations, compared, redo, return_state=True)
    results = fan_out(session, plan, analyse_chunks)
    return publish(session, intake, plan, results, notes)


def analyse_chunks(chunks: ChunkGroup) -> None:
    """The part of the graph that is repeated for each chunk of accounts."""
    wrangled = chunks.start(wrangle)
    checked = chunks.map(check_missing, wrangled)
    detected = chunks.branch(DETECT, checked)  # regression, STL, Prophet and clustering
    decided = chunks.join(decide, checked, detected)
    chunks.map(forecast, decided)


@flow
def nightly(
    paths: list[Path],
    lake: Path | None = None,
    config: Path | None = None,
    settings: Overrides = None,
    dask: str | None = None,
) -> State:
    """Ingests files and folders, recomputes the accounts that changed, and publishes.

    Args:
        paths: Files and folders of readings, bills, weather and accounts.
        lake: The lake's folder. Unset: GASCLEAN_LAKE, or else ./lake.
        config: A TOML file of settings.
        settings: Settings by section, over those in the file.
        dask: The address of a Dask scheduler to compute on.
    """
    with open_session("run", lake, config, settings, dask) as session:
        intake = ingest(session, paths)
        summary = bring_up_to_date(session, intake, notes=fetch_weather(session, intake))
    notify(session, summary)
    announce(summary)
    return final_state(summary)


@flow
def backfill(
    paths: list[Path] | None = None,
    lake: Path | None = None,
    config: Path | None = None,
    settings: Overrides = None,
    dask: str | None = None,
    accounts: str = "*",
) -> State:
    """Ingests, then recomputes every account. It resumes where an interrupted one stopped.

    Args:
        paths: Files and folders to ingest first.
        lake: The lake's folder. Unset: GASCLEAN_LAKE, or else ./lake.
        config: A TOML file of settings.
        settings: Settings by section, over those in the file.
        dask: The address of a Dask scheduler to compute on.
        accounts: A glob that the accounts to recompute must match.
    """
    with open_session("backfill", lake, config, settings, dask) as session:
        summary = bring_up_to_date(session, ingest(session, paths or []), redo=accounts)
    notify(session, summary)
    announce(summary)
    return final_state(summary)


@flow
def withdraw(files: list[str], lake: Path, settings: Overrides, undo: bool) -> State:
    """Takes files out of force, or puts them back, and recomputes their accounts."""
    with open_session("withdraw", lake, None, settings, None) as session:
        mark_withdrawn(session, files, undo)
        summary = bring_up_to_date(session, Intake())
    announce(summary)
    return final_state(summary)
