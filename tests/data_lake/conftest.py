import pytest

from data_lake.store.lake import Lake
from tests.lakes import daily, save, weather


@pytest.fixture
def lake(tmp_path):
    return Lake(tmp_path / "lake")


@pytest.fixture
def inbox(tmp_path):
    """Three daily accounts and their weather."""
    save(daily("A", "B", "C"), tmp_path / "inbox" / "readings.csv")
    save(weather(150), tmp_path / "inbox" / "weather.csv")
    return tmp_path / "inbox"
