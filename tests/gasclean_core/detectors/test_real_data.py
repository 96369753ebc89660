import pandas as pd
import pytest

from gasclean_core.analyse import analyse, prepare
from gasclean_core.domain.records import Profile
from gasclean_core.settings import Settings
from tests.frames import records_from_frame


@pytest.mark.parametrize("file", ["yale/bills.csv", "cambridge/readings.csv"])
def test_no_detector_fails_on_a_sample_of_real_accounts(shared, file):
    settings = Settings()
    for _, rows in list(pd.read_csv(shared / "data" / file).groupby("account"))[::15]:
        name, records, _ = records_from_frame(rows, settings)
        runs = analyse(prepare(records, Profile(name), None, settings)[0], settings).runs
        assert [(name, run.reason) for run in runs if run.status == "failed"] == []
