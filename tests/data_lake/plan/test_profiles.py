import duckdb
import pyarrow.parquet as pq

from data_lake.ingest.raw import write_raw
from data_lake.plan.profiles import read_profiles
from data_lake.store.file_versions import Load
from gasclean_core import Settings


def stored(folder, text, time):
    folder.mkdir()
    (folder / "accounts.csv").write_text(text)
    write_raw(folder / "accounts.csv", Load(1, 1, "", "", time, {}), Settings(), folder)
    return folder / "accounts.parquet"


def test_files_stored_without_the_newer_columns_open_beside_those_with_them(tmp_path):
    old = stored(tmp_path / "old", "account,name,station\na,Hall,north\n", 1)
    newer_columns = ["group", "latitude", "longitude", "btu_per_cubic_foot"]
    pq.write_table(pq.read_table(old).drop_columns(newer_columns), old)
    new = stored(tmp_path / "new", "account,station,group,latitude\na,south,East,0\n", 2)
    with duckdb.connect() as db:
        assert read_profiles(db, [old], "") == {"a": {"name": "Hall", "station": "north"}}
        assert read_profiles(db, [old, new], "") == {
            "a": {"name": "Hall", "station": "south", "group": "East", "latitude": 0}
        }
