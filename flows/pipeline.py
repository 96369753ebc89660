"""The flows. Each returns its summary, or fails once all that could be done has landed."""

from pathlib import Path

from prefect import State

from data_lake.ingest.intake import Intake
from flows.self_serving import flow
from tasks.accounts import fan_out
from tasks.announce import announce, final_state, notify
from tasks.comparison import compare_stations
from tasks.session import Overrides, open_session
from tasks.steps import fingerprint_accounts, ingest, mark_withdrawn, plan_accounts, publish
from tasks.weather import fetch_weather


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
        notes = fetch_weather(session, intake)
        fingerprints = compare_stations(session, fingerprint_accounts(session))
        plan = plan_accounts(session, fingerprints)
        outcome = fan_out(session, plan)
        summary = publish(session, intake, plan, outcome, notes)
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
        intake = ingest(session, paths or [])
        fingerprints = compare_stations(session, fingerprint_accounts(session))
        plan = plan_accounts(session, fingerprints, redo=accounts)
        outcome = fan_out(session, plan)
        summary = publish(session, intake, plan, outcome)
    notify(session, summary)
    announce(summary)
    return final_state(summary)


@flow
def withdraw(files: list[str], lake: Path, settings: Overrides, undo: bool) -> State:
    """Takes files out of force, or puts them back, and recomputes their accounts."""
    with open_session("withdraw", lake, None, settings, None) as session:
        mark_withdrawn(session, files, undo)
        fingerprints = compare_stations(session, fingerprint_accounts(session))
        plan = plan_accounts(session, fingerprints)
        outcome = fan_out(session, plan)
        summary = publish(session, Intake(), plan, outcome)
    announce(summary)
    return final_state(summary)
