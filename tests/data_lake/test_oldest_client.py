"""SQL tools bring their own DuckDB. `make install` puts the oldest that we promise beside ours."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from data_lake import schema
from data_lake.store.engine import OLDEST_CLIENT
from tests.lakes import one, run_lake

OLDEST = Path(os.environ.get("OLDEST_DUCKDB") or Path(sys.prefix) / "oldest-duckdb")
# It attaches the file under a name of its own, as a tool with several databases would.
READER = """
db, found = duckdb.connect(), {}
db.execute(f"ATTACH '{sys.argv[1]}' AS theirs (READ_ONLY)")
for name in sys.argv[2:]:
    try:
        found[name] = len(db.execute(f"FROM theirs.{name}").fetchall())
    except duckdb.Error as error:
        found[name] = str(error)
print(json.dumps([f"v{duckdb.__version__}", found]))
"""
WRITER = "duckdb.connect(sys.argv[1]).execute(sys.argv[2]).close()"
USERS_VIEWS = """
    ALTER TABLE events DROP ongoing;  -- as an earlier release left it
    CREATE VIEW "my events" AS SELECT * FROM events;
    COMMENT ON VIEW "my events" IS 'Mine';
    CREATE VIEW worst AS WITH best AS (FROM events WHERE rank = 1) SELECT account FROM best;
"""

pytestmark = pytest.mark.skipif(
    not OLDEST.is_dir(), reason=f"no DuckDB {OLDEST_CLIENT} in {OLDEST}"
)


def in_oldest(script, *arguments):
    command = [sys.executable, "-c", f"import json, sys, duckdb\n{script}", *arguments]
    return subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(OLDEST)})


def test_every_table_and_view_opens_in_the_oldest_duckdb_and_so_do_the_users_own(inbox, lake):
    run_lake([inbox], lake)
    in_oldest(WRITER, lake.database, USERS_VIEWS)
    run_lake([inbox], lake)
    names = [declared.name for declared in (*schema.TABLES, *schema.VIEWS)]
    names += ['"my events"', "worst"]
    counts = {name: one(lake, f"SELECT count(*) FROM {name}") for name in names}
    assert json.loads(in_oldest(READER, lake.database, *names)) == [OLDEST_CLIENT, counts]
    assert one(lake, "SELECT comment FROM duckdb_views() WHERE view_name = 'my events'") == "Mine"
