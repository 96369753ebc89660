"""Publishing between runs: a verdict, or a study's tables. It needs no Prefect and no run lock."""

from collections.abc import Iterable
from pathlib import Path

from data_lake.ingest.sources import Sources, find_sources
from data_lake.publish.publication import publish
from data_lake.store import published, verdicts
from data_lake.store.file_versions import read_loads
from data_lake.store.lake import Lake
from gasclean_core.domain.errors import GascleanError


def refresh_accounts(lake: Lake, accounts: Iterable[str]) -> None:
    """Recomputes accounts in this process, with the last run's files and settings, and publishes.

    Any other account with a verdict that the tables do not yet show is recomputed too.
    """
    lake.require()
    verdicts.keep_earlier_factors(lake)
    with lake.lock("publish") as staging:
        shown, sources = as_published(lake, staging)
        publish(lake, shown, shown, sources, staging, recompute=set(accounts))


def as_published(lake: Lake, staging: Path) -> tuple[published.Publication, Sources]:
    """The last publication and the rows behind it, whatever a run has ingested since."""
    shown = published.latest(lake)
    if not shown.runs:
        raise GascleanError(f"no run has finished in {lake.path}: start with `gasclean run FOLDER`")
    numbers = set(shown.loads)
    loads = [load for load in read_loads(lake) if load.number in numbers]
    return shown, find_sources(lake, loads, shown.settings, staging)
