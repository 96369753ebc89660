"""Rebuilding a damaged file of the last publication's history from the database."""

from pathlib import Path

import duckdb
import pyarrow.parquet as pq

from data_lake.schema.forecasting import FORECAST_HISTORY
from data_lake.store import disk
from data_lake.store.damage import CHECKSUMS, checksums_text, is_intact, read_checksums
from data_lake.store.lake import Lake
from data_lake.store.published import OWN_FILES
from data_lake.store.query import connect
from gasclean_core.domain.errors import GascleanError

# The query that gives each file's rows. Any other file is removed: publishing then takes the
# events from the database, and learns the rest anew.
QUERIES = {
    "event_changes": "FROM event_changes",
    "incidents": "FROM incidents",
    "first_seen": "SELECT account, period_start, first_seen_run AS run_id FROM anomalies",
    "findings_seen": "SELECT account, finding_id, first_seen_run AS run_id FROM bill_findings",
    "forecast_history": "SELECT {} FROM forecast_history".format(
        ", ".join(f'"{column.name}"' for column in FORECAST_HISTORY.stored)
    ),
}


def heal_history(lake: Lake, folder: Path, staging: Path) -> list[str]:
    """Mends the publication in `folder`, and returns a warning for each file that needed it."""
    sums = read_checksums(folder)
    names = {*sums, *(file.name for file in folder.glob("*.parquet"))} - set(OWN_FILES)
    damaged = [
        folder / name for name in sorted(names) if not is_intact(folder / name, sums.get(name))
    ]
    warnings = [_rebuild(lake, file, staging) for file in damaged]
    if damaged:
        disk.write_text(folder / CHECKSUMS, checksums_text(folder), staging)
    return warnings


def _rebuild(lake: Lake, file: Path, staging: Path) -> str:
    try:
        with connect(lake) as db:
            rows = db.sql(QUERIES[file.stem]).to_arrow_table() if file.stem in QUERIES else None
    except (GascleanError, duckdb.Error):
        if file.exists():
            raise GascleanError(
                f"{file} is damaged, and the database cannot stand in for it. Restore it from a "
                "backup, or delete it and run again: the history that it holds is then lost."
            ) from None
        return f"{file} is missing, and the history that it held is lost."
    if rows is None:
        file.unlink(missing_ok=True)
    else:
        pq.write_table(rows, staging / file.name)
        disk.move_in(staging / file.name, file)
    return f"{file} was missing or damaged, and has been rebuilt from the database."
