import pytest

from data_lake.store.lake import Lake
from gasclean_core.synthetic import portfolio
from tests.lakes import contents, run_lake, save

ACCOUNTS = 24
# For `run_at_start`. A few accounts then make several chunks.
SMALL_CHUNKS = """
import sys
if "gasclean_app" in sys.orig_argv:
    from data_lake.plan import jobs
    jobs.CHUNK_WORK = jobs.LEAST_CHUNK_WORK = 4
"""


@pytest.fixture
def lake(tmp_path):
    return Lake(tmp_path / "lake")


@pytest.fixture(scope="session")
def bills(tmp_path_factory):
    """Enough billed accounts for several small chunks."""
    folder = tmp_path_factory.mktemp("bills")
    for name, frame in portfolio(ACCOUNTS).items():
        save(frame, folder / name)
    return folder


@pytest.fixture(scope="session")
def computed(bills, tmp_path_factory):
    """The lake of one undisturbed run of `bills`. Copy it to change it."""
    lake = tmp_path_factory.mktemp("computed")
    run_lake([bills], lake)
    return lake


@pytest.fixture(scope="session")
def expected(computed):
    return contents(computed)
