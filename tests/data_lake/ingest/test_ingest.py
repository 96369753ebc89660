import os
import shutil
import zipfile
from datetime import date

import pytest

from data_lake.ingest import intake as ingest
from data_lake.ingest.withdrawal import find_loads, set_withdrawn
from data_lake.store.file_versions import read_loads
from data_lake.store.lake import Lake
from data_lake.store.runs import open_run
from gasclean_app.report import write_report
from gasclean_core.domain.errors import GascleanError
from gasclean_core.settings import Settings
from tests.lakes import contents, daily, one, rows, run_lake, save

HEADER = "account,date,consumption\n"
NO_UNIT = HEADER + "A,2022-01-01,5\nA,2022-01-02,6\n"


def withdraw(lake, name, undo=False):
    with open_run(lake, "withdraw", Settings(), print) as run:
        set_withdrawn(run, [str(name)], not undo)
    return run_lake([], lake)


def use(lake):
    return [
        value for (value,) in rows(lake, "SELECT consumption FROM readings ORDER BY period_start")
    ]


def test_each_reading_names_its_file_and_line(inbox, lake):
    run_lake([inbox], lake)
    found = rows(
        lake, "SELECT source_file, min(source_row) FROM readings WHERE account = 'B' GROUP BY 1"
    )
    assert found == [(str(inbox / "readings.csv"), 122)]
    assert rows(lake, "SELECT status, rows FROM files ORDER BY path") == [
        ("loaded", 360),
        ("loaded", 150),
    ]


def test_the_same_content_again_changes_nothing_even_under_another_name(inbox, lake):
    run_lake([inbox], lake)
    before = contents(lake), rows(lake, "FROM files")
    shutil.copy(inbox / "readings.csv", inbox / "a copy.csv")
    os.utime(inbox / "readings.csv")
    for paths in ([inbox], [inbox / "a copy.csv"]):
        assert run_lake(paths, lake).tally.computed == 0
        assert (contents(lake), rows(lake, "FROM files")) == before


def test_a_bad_row_is_set_aside_and_a_bad_file_refused_while_the_rest_lands(inbox, lake):
    save(HEADER + "D,2022-01-01,5\nD,2022-01-02,lots\nD,2022-01-03,5\n", inbox / "more.csv")
    save("colour,shape\nred,round\n", inbox / "toys.csv")
    summary = run_lake([inbox, inbox / "typo.csv"], lake)
    assert (summary.status, summary.tally.refused, summary.tally.computed) == (1, 2, 4)
    set_aside = (
        "SELECT account, source_file, source_row FROM data_issues WHERE issue = 'rejected_row'"
    )
    assert rows(lake, set_aside) == [("D", str(inbox / "more.csv"), 3)]
    run_lake([inbox], lake, redo="D")
    assert len(rows(lake, set_aside)) == 1
    assert one(lake, "SELECT path FROM files WHERE status = 'refused'") == str(inbox / "toys.csv")


def test_a_refused_file_loads_once_an_option_settles_it(tmp_path, lake):
    file = save(HEADER + "A,01/02/2022,5\n", tmp_path / "dates.csv")
    assert run_lake([file], lake).status == 2
    assert run_lake([file], lake, input={"day_first": True}).status == 0
    assert run_lake([file], lake).status == 0
    assert one(lake, "SELECT period_start FROM readings") == date(2022, 2, 1)
    assert one(lake, "SELECT status FROM files") == "loaded"


def test_new_options_replace_a_reading_and_stay_with_the_file(tmp_path, lake):
    file = save(NO_UNIT, tmp_path / "readings.csv")
    run_lake([file], lake)
    assert run_lake([file], lake, input={"unit": "ccf"}).tally.computed == 1
    assert run_lake([file], lake).tally.computed == 0
    save(NO_UNIT + "A,2022-01-03,7\n", file, day=2)
    run_lake([file], lake)
    assert rows(lake, "SELECT consumption, unit FROM readings") == [
        (5, "CCF"),
        (6, "CCF"),
        (7, "CCF"),
    ]
    assert one(lake, "SELECT count(*) FROM data_issues") == 0


def test_options_that_change_no_reading_recompute_nothing(inbox, lake):
    run_lake([inbox], lake)
    options = {"unit": "m3", "account": "Z", "timezone": "Europe/London"}
    assert run_lake([inbox], lake, input=options, run={"workers": 3}).tally.computed == 0


def test_a_new_release_reads_a_file_again_and_keeps_it_once(inbox, lake, monkeypatch):
    run_lake([inbox], lake)
    monkeypatch.setattr(ingest, "version", lambda _: "99")
    assert run_lake([inbox], lake).tally.computed == 0
    assert [load.release for load in read_loads(lake)] == ["99", "99"]


def test_a_report_among_the_input_is_not_ingested(inbox, lake):
    run_lake([inbox], lake)
    write_report(lake, inbox / "report")
    assert run_lake([inbox], lake).status == 0
    assert one(lake, "SELECT count(*) FROM files") == 2


def test_a_time_zone_stays_with_its_file(tmp_path, lake):
    hours = "".join(f"A,2022-01-02T{hour:02d}:00:00Z,1\n" for hour in range(24))
    file = save("account,timestamp,consumption\n" + hours, tmp_path / "hours.csv")
    run_lake([file], lake, input={"timezone": "America/New_York"})
    assert use(lake) == [5, 19]
    run_lake([file], lake, redo="*")
    assert use(lake) == [5, 19]


def test_a_renamed_file_keeps_its_options_and_history(tmp_path, lake):
    old = save(NO_UNIT, tmp_path / "in" / "old.csv")
    run_lake([old.parent], lake, input={"unit": "kWh"})
    new = old.rename(old.with_name("new.csv"))
    assert run_lake([old.parent], lake).tally.computed == 0
    assert len(find_loads(read_loads(lake), "new.csv")) == 1
    run_lake([save(NO_UNIT + "A,2022-01-03,7\n", new, day=2)], lake)
    assert rows(lake, "SELECT DISTINCT unit, source_file FROM readings") == [("kWh", str(new))]
    assert one(lake, "SELECT count(*) FROM data_issues") == 0
    assert len(find_loads(read_loads(lake), str(old))) == 2


def test_a_file_moved_to_an_archive_leaves_its_options_to_the_next(tmp_path, lake):
    export = save(NO_UNIT, tmp_path / "in" / "export.csv")
    run_lake([export.parent], lake, input={"account": "A", "unit": "kWh"})
    export.rename(export.with_name("january.csv"))
    run_lake([export.parent], lake)
    run_lake([export.parent], lake)
    run_lake([save("date,consumption\n2022-01-03,7\n", export, day=2).parent], lake)
    assert rows(lake, "SELECT account, periods FROM accounts") == [("A", 3)]


def test_a_lake_moved_with_its_input_still_knows_the_files(tmp_path):
    here, there = tmp_path / "here", tmp_path / "there"
    run_lake([save(NO_UNIT, here / "in" / "a.csv")], here / "lake", input={"unit": "kWh"})
    shutil.copytree(here, there)
    grown = save(NO_UNIT + "A,2022-01-03,7\n", there / "in" / "a.csv", day=2)
    run_lake([grown.parent], there / "lake")
    assert rows(there / "lake", "SELECT unit, periods FROM accounts") == [("kWh", 3)]
    assert one(there / "lake", "SELECT count(*) FROM data_issues") == 0


def test_a_field_cleared_in_an_accounts_file_is_cleared(tmp_path, lake):
    save(NO_UNIT, tmp_path / "in" / "a.csv")
    listed = save("account,name,country\nA,Hall,GB\n", tmp_path / "in" / "accounts.csv")
    run_lake([listed.parent], lake)
    run_lake([save("account,name,country\nA,Hall,\n", listed, day=2)], lake)
    assert rows(lake, "SELECT name, country FROM accounts") == [("Hall", None)]


def test_a_rolling_export_keeps_its_older_rows(tmp_path, lake):
    whole = daily("A", days=40)
    for night in range(4):
        run_lake(
            [save(whole[10 * night - 5 * bool(night) : 10 * night + 10], tmp_path / "export.csv")],
            lake,
        )
    assert use(lake) == list(whole.consumption)
    assert one(lake, "SELECT count(*) FROM data_issues") == 0
    assert len(list(lake.retained.glob("gas-*"))) == 1
    shutil.rmtree(lake.retained)
    assert run_lake([], lake).tally.computed == 0


def test_a_cumulative_export_recomputes_only_the_account_that_grew(inbox, lake, tmp_path):
    run_lake([inbox], lake)
    longer = daily("A", "B", "C", days=125).query("account == 'A' or date < '2022-05-01'")
    save(longer, inbox / "readings.csv", day=2)
    assert run_lake([inbox], lake).tally.computed == 1
    run_lake([inbox], tmp_path / "afresh")
    assert contents(lake) == contents(tmp_path / "afresh")  # with B's and C's new line numbers
    assert run_lake([inbox], lake).tally.computed == 0


def test_a_kept_copy_of_an_earlier_version_does_not_come_back(tmp_path, lake):
    for day, text in enumerate((NO_UNIT, NO_UNIT + "A,2022-01-03,7\n"), start=1):
        run_lake([save(text, tmp_path / "in" / "export.csv", day)], lake)
    save(NO_UNIT, tmp_path / "in" / "yesterday.csv")
    run_lake([tmp_path / "in"], lake, input={"day_first": True})
    assert (use(lake), rows(lake, "FROM data_issues")) == ([5, 6, 7], [])


def test_a_correction_wins_whatever_its_date_and_clears_its_rejected_rows(tmp_path, lake):
    file = save(NO_UNIT + "A,2022-01-03,lots\n", tmp_path / "readings.csv", day=5)
    run_lake([file], lake)
    run_lake([save(NO_UNIT.replace(",6", ",60") + "A,2022-01-03,7\n", file, day=1)], lake)
    assert use(lake) == [5, 60, 7]
    assert rows(lake, "SELECT issue FROM data_issues") == [("superseded",)]


def test_a_file_put_back_to_an_earlier_version_is_that_version_again(tmp_path, lake):
    for text in (NO_UNIT, NO_UNIT.replace(",6", ",60"), NO_UNIT):
        run_lake([save(text, tmp_path / "readings.csv")], lake)
    assert use(lake) == [5, 6]


def test_the_later_file_wins_in_whatever_order_they_load(tmp_path):
    later = save(NO_UNIT.replace(",6", ",60"), tmp_path / "a.csv", day=2)
    earlier = save(NO_UNIT, tmp_path / "b.csv", day=1)
    for name, order in {"one": (later, earlier), "other": (earlier, later)}.items():
        for file in order:
            run_lake([file], tmp_path / name)
    assert use(tmp_path / "one") == [5, 60]
    assert contents(tmp_path / "one") == contents(tmp_path / "other")


def test_a_withdrawn_file_stays_withdrawn_until_that_is_undone(inbox, lake):
    run_lake([inbox], lake)
    before = contents(lake)
    save(daily("A", "Z").assign(consumption=1.5), inbox / "wrong.csv", day=2)
    run_lake([inbox], lake)
    mistaken = contents(lake)
    assert withdraw(lake, "wrong.csv").tally.computed == 1
    assert run_lake([inbox], lake).tally.computed == 0
    assert contents(lake) == before != mistaken
    assert one(lake, "SELECT status FROM files WHERE path LIKE '%wrong.csv'") == "withdrawn"
    withdraw(lake, inbox / "wrong.csv", undo=True)
    assert contents(lake) == mistaken


def test_one_version_can_be_withdrawn_by_its_hash(tmp_path, lake):
    for day, text in enumerate((NO_UNIT, NO_UNIT.replace(",6", ",60")), start=1):
        run_lake([save(text, tmp_path / "readings.csv", day)], lake)
    withdraw(lake, one(lake, "SELECT arg_max(sha256, modified) FROM files")[:8])
    assert use(lake) == [5, 6]
    withdraw(lake, "readings.csv")
    assert use(lake) == []


def test_withdrawing_needs_a_file_that_is_there_and_only_one(tmp_path, lake):
    save(daily("A"), tmp_path / "in" / "x" / "gas.csv")
    save(daily("B"), tmp_path / "in" / "y" / "gas.csv")
    run_lake([tmp_path / "in"], lake)
    with pytest.raises(GascleanError, match="could be"):
        withdraw(lake, "gas.csv")
    with pytest.raises(GascleanError, match="has no file"):
        withdraw(lake, "oil.csv")


@pytest.mark.parametrize("inside", ["lake", "."])
def test_a_lake_among_its_input_is_not_ingested(inbox, inside):
    run_lake([inbox], inbox / inside)
    summary = run_lake([inbox], inbox / inside)
    assert (summary.status, summary.tally.computed) == (0, 0)
    assert one(inbox / inside, "SELECT count(*) FROM files") == 2


def test_each_member_of_an_archive_is_a_file(inbox, lake, tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for file in inbox.iterdir():
            archive.write(file, file.name)
    assert run_lake([tmp_path / "all.zip"], lake).tally.computed == 3
    assert one(lake, "SELECT count(*) FROM readings JOIN files ON source_file = path") == 360
    assert one(lake, "SELECT DISTINCT station FROM accounts") == "north"


def test_a_file_that_is_still_being_written_is_left_for_the_next_run(tmp_path, lake, monkeypatch):
    file, read = save(NO_UNIT, tmp_path / "readings.csv"), ingest.write_raw

    def read_as_it_grows(*arguments):
        save(NO_UNIT + "A,2022-01-03,7\n", file)
        return read(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(ingest, "write_raw", read_as_it_grows)
        assert run_lake([file], lake).tally.refused == 1
    run_lake([file], lake)
    assert use(lake) == [5, 6, 7]


def test_names_are_only_text(tmp_path):
    accounts = ["007", "../../up", "O'Brien; DROP TABLE accounts", "Zoë [b]*"]
    folder = tmp_path / "it's [a] account=1 *"
    save(daily(*accounts, days=10), folder / os.fsdecode(b"caf\xe9's.csv"))
    lake = Lake(folder / "la[k]e")
    run_lake([folder], lake)
    assert run_lake([folder], lake, redo="Zoë [b]*").tally.computed == 1
    assert rows(lake, "SELECT account FROM accounts ORDER BY 1") == [(a,) for a in sorted(accounts)]
