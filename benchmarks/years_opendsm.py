"""OpenDSM's side of `years.py`, which runs it in OpenDSM's own environment.

Reads 730 days an account, and writes each one's second year as predicted, with the CPU seconds.
"""

import json
import sys
import time
from pathlib import Path

import pandas as pd
from opendsm import eemeter


def second_year(days: pd.DataFrame) -> tuple[list[float], float]:
    frame = days.rename(columns={"use": "observed", "temperature_f": "temperature"})
    frame = frame.set_index(pd.DatetimeIndex(frame["date"], tz="UTC"))[["observed", "temperature"]]
    began = time.process_time()
    first = eemeter.DailyBaselineData(frame[:365], is_electricity_data=False)
    second = eemeter.DailyReportingData(frame[365:], is_electricity_data=False)
    model = eemeter.DailyModel().fit(first, ignore_disqualification=True)
    use = model.predict(second, ignore_disqualification=True)["predicted"]
    return use.reindex(frame.index[365:]).tolist(), time.process_time() - began


if __name__ == "__main__":
    accounts = pd.read_csv(sys.argv[1]).groupby("account")
    Path(sys.argv[2]).write_text(json.dumps({name: second_year(days) for name, days in accounts}))
