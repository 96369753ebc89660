import json

import pyarrow as pa
import pyarrow.parquet as pq

from data_lake.ingest import raw
from data_lake.readers.parsed import Parsed
from data_lake.store.file_versions import Load
from gasclean_core.settings import Settings
from tests.lakes import run_lake

# What a lake of format 1 holds. Every later release must go on reading it.
GAS_COLUMNS = (
    "account kind start end utc_offset value multiplier unit cost estimated meter station "
    "supplier revision source_row source_file file_time timezone"
)
WEATHER_COLUMNS = "station day temperature_c wind_mph source_row source_file file_time"
LOAD_KEYS = """
    number run_id path sha256 file_time options release parts tables replaces withdrawn
    from_lake seen_at
"""


def test_rows_in_any_order_are_grouped_by_account_and_none_is_lost(tmp_path, monkeypatch):
    names = ["CAB"[row % 3] if row < 30 else "DA"[row % 2] for row in range(50)]
    pieces = [pa.array(names[:30]).dictionary_encode(), pa.array(names[30:]).dictionary_encode()]
    rows = pa.table({"account": pa.chunked_array(pieces), "source_row": range(50)})
    monkeypatch.setattr(raw, "read_file", lambda *_: [Parsed("gas.csv", "bills", rows)])
    monkeypatch.setattr(raw, "GROUP_ROWS", 10)
    load = raw.write_raw(tmp_path, Load(1, 1, "gas.csv", "", 0, {}), Settings(), tmp_path)
    file = pq.ParquetFile(tmp_path / "gas.parquet")
    spans = [file.metadata.row_group(group).column(0).statistics for group in range(5)]
    assert [span.min + span.max for span in spans] == ["AA", "AA", "BB", "CC", "DD"]
    assert file.read().sort_by("source_row")["account"].to_pylist() == names
    assert load.tables == {"gas": ["A", "D"]}


def test_the_record_is_of_format_1(inbox, lake):
    run_lake([inbox], lake)
    gas, weather = sorted(lake.raw.iterdir())
    added = {"end_covered", *raw.LATER_COLUMNS["gas"]}
    assert set(pq.read_schema(gas / "gas.parquet").names) == {*GAS_COLUMNS.split(), *added}
    stored = set(pq.read_schema(weather / "weather.parquet").names)
    assert stored == {*WEATHER_COLUMNS.split(), "temperature_unit"}  # which older files lack
    assert list(json.loads((gas / "load.json").read_text())) == [
        *LOAD_KEYS.split(),
        "size",
        "extends",
        "commodity",
        "checksums",
    ]
