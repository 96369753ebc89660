import json
import shutil

import pytest

from data_lake.publish.refresh import refresh_accounts
from data_lake.store.file_versions import read_loads
from data_lake.store.lake import Lake
from gasclean_core.domain.errors import GascleanError
from tests.lakes import contents, daily, rows, run_lake, save

HISTORY = """
    SELECT event_id, first_seen_run::VARCHAR FROM events
    UNION ALL SELECT event_id, change FROM event_changes
    UNION ALL SELECT account, first_seen_run::VARCHAR FROM anomalies
    UNION ALL SELECT account, made_on::VARCHAR FROM forecast_history ORDER BY ALL
"""


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("made")
    for days in (110, 120):
        run_lake([save(daily("A", "B", days=days), folder / "gas.csv")], folder / "lake")
    return folder


@pytest.fixture
def lake(made, tmp_path):
    return Lake(shutil.copytree(made / "lake", tmp_path / "lake"))


def flip_a_bit(file):
    data = bytearray(file.read_bytes())
    data[len(data) // 3] ^= 1
    file.write_bytes(data)


def test_a_raw_file_with_a_flipped_bit_is_named_and_read_again(made, lake):
    before, file = contents(lake), read_loads(lake)[-1].file(lake, "gas")
    flip_a_bit(file)
    with pytest.raises(GascleanError, match=f"{file} is missing or damaged"):
        refresh_accounts(lake, ["A"])
    summary = run_lake([], lake, redo="*")
    assert summary.lines[0] == f"{file} was damaged, and has been read again from {made}/gas.csv."
    assert contents(lake) == before


def test_an_older_lake_gains_checksums(lake):
    written = read_loads(lake)
    for file in lake.raw.glob("*/load.json"):
        described = json.loads(file.read_text())
        del described["checksums"]
        file.write_text(json.dumps(described))
    assert run_lake([], lake).tally.computed == 0
    assert read_loads(lake) == written


def test_flipped_bits_in_what_was_computed_are_computed_again(lake):
    before = contents(lake)
    for file in [*lake.retained.iterdir(), *lake.results.glob("*/clean_series.parquet")]:
        flip_a_bit(file)
    lake.database.unlink()
    with pytest.raises(GascleanError, match=r"is missing or damaged\. The next `gasclean run`"):
        refresh_accounts(lake, [])
    assert run_lake([], lake).tally.computed == 2
    assert contents(lake) == before


def test_damaged_history_is_rebuilt_from_the_database(lake):
    before = rows(lake, HISTORY)
    files = set(lake.published.glob("*/*.parquet"))
    files -= {*lake.published.glob("*/runs.parquet"), *lake.published.glob("*/accounts.parquet")}
    for file in files:
        file.write_bytes(file.read_bytes()[:100])
    lines = run_lake([], lake).lines
    assert sum("has been rebuilt from the database" in line for line in lines) == len(files)
    assert rows(lake, HISTORY) == before
    run_lake([], lake, redo="*")
    assert rows(lake, HISTORY) == before


def test_without_the_database_damaged_history_has_a_remedy_that_works(lake):
    [file] = lake.published.glob("*/events.parquet")
    file.write_bytes(b"PAR1")
    lake.database.unlink()
    with pytest.raises(GascleanError, match=f"{file} is damaged.*delete it and run again"):
        run_lake([], lake)
    file.unlink()
    assert "is lost" in run_lake([], lake).lines[0]
