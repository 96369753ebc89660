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
CLIENT = """
import json, sys, duckdb
db, found = duckdb.connect(sys.argv[1], read_only=True), {}
for name in sys.argv[2:]:
    try:
        found[name] = len(db.execute(f"FROM {name}").fetchall())
    except duckdb.Error as error:
        found[name] = str(error)
print(json.dumps([f"v{duckdb.__version__}", found]))
"""


@pytest.mark.skipif(not OLDEST.is_dir(), reason=f"DuckDB {OLDEST_CLIENT} is not in {OLDEST}")
def test_every_table_and_view_opens_in_the_oldest_duckdb(inbox, lake):
    run_lake([inbox], lake)
    names = [declared.name for declared in (*schema.TABLES, *schema.VIEWS)]
    command = [sys.executable, "-c", CLIENT, lake.database, *names]
    answer = subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(OLDEST)})
    counts = {name: one(lake, f"SELECT count(*) FROM {name}") for name in names}
    assert json.loads(answer) == [OLDEST_CLIENT, counts]
