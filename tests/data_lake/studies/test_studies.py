import os

import numpy as np

from data_lake import schema
from data_lake.studies import runner as studies
from tests.lakes import contents, one, run_lake


def length_or_trouble(account, settings):
    name = account.series.account
    if name == "B":
        os._exit(3)
    return 1 / 0 if name == "C" else (len(account.series), len(account.weather.given))


def test_a_study_sees_accounts_as_a_run_does_and_each_fails_alone(inbox, lake):
    run_lake([inbox], lake, forecast={"days": 5})
    settings = studies.settings_for(lake, None)
    assert dict(studies.each_account(lake, length_or_trouble, None, settings)) == {
        "A": (120, 125),
        "B": studies.Failure("its worker process exited with status 3"),
        "C": studies.Failure("ZeroDivisionError: division by zero"),
    }
    lake.settings.write_text("[forecast]\ndays = 9")
    assert studies.settings_for(lake, None).forecast.days == 9


def test_a_studys_table_is_replaced_alone_and_outlives_the_database(inbox, lake):
    run_lake([inbox], lake)
    before, table = contents(lake), schema.STUDY_TABLES[0]
    column = next(column.name for column in table.columns if column.type == "VARCHAR")
    for texts in (["old"], ["new", "newer"]):
        studies.store(lake, {table.name: {column: np.array(texts)}})
        assert one(lake, f"SELECT list({column}) FROM {table.name}") == texts
    assert contents(lake) == before
    lake.database.unlink()
    run_lake([inbox], lake)
    assert one(lake, f"SELECT list({column}) FROM {table.name}") == texts
