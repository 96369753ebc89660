from data_lake.ingest import unfinished
from data_lake.ingest.withdrawal import set_withdrawn
from data_lake.store.runs import open_run
from gasclean_core.settings import Settings
from tests.lakes import one, rows, run_lake, save

WHOLE = "date,therms,account\n2024-01-01,5,b74\n2024-01-02,6,b74\n2024-01-03,7,b74\n"
CUT = WHOLE[: WHOLE.index("6,b7") + 4]
TOTALS = "SELECT account, sum(consumption) FROM readings GROUP BY 1 ORDER BY 1"


def test_a_file_that_is_still_growing_is_not_loaded(tmp_path, lake, monkeypatch):
    file, waits = tmp_path / "gas.csv", []
    file.write_text(CUT)

    def copying_goes_on(seconds):
        waits.append(seconds)
        file.write_text(WHOLE[:-9])

    with monkeypatch.context() as patch:
        patch.setattr(unfinished, "sleep", copying_goes_on)
        summary = run_lake([file], lake, run={"settle_seconds": 600})
        assert "run again once it is written" in summary.listings[0].rows[0][1]
        assert rows(lake, TOTALS) == []
        patch.setattr(unfinished, "sleep", waits.append)
        run_lake([save(WHOLE, file)], lake, run={"settle_seconds": 600})
    assert [round(seconds / 600) for seconds in waits] == [1, 0]  # an old file costs no wait
    assert rows(lake, TOTALS) == [("b74", 18)]


def test_a_line_cut_short_goes_when_the_file_is_complete(tmp_path, lake):
    run_lake([save(CUT, tmp_path / "gas.csv")], lake)
    run_lake([save(WHOLE, tmp_path / "gas.csv", day=2)], lake)
    assert rows(lake, TOTALS) == [("b74", 18)]
    rolling = "date,therms,account\n2024-01-04,10,b74\n"
    run_lake([save(rolling, tmp_path / "gas.csv", day=3)], lake)
    assert rows(lake, TOTALS) == [("b74", 28)]


def test_withdrawing_a_longer_version_brings_the_shorter_one_back(tmp_path, lake):
    run_lake([save(WHOLE, tmp_path / "gas.csv")], lake)
    run_lake([save(WHOLE + "2024-01-04,900,b74\n", tmp_path / "gas.csv", day=2)], lake)
    with open_run(lake, "withdraw", Settings(), print) as run:
        set_withdrawn(run, [one(lake, "SELECT sha256 FROM files WHERE rows = 4")], withdrawn=True)
    run_lake([], lake)
    assert rows(lake, TOTALS) == [("b74", 18)]
