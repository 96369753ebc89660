import pytest

from data_lake.readers import find_files
from data_lake.store.lake import Lake
from gasclean_core.domain.errors import GascleanError

TABLE = "date\tconsumption\n2024-01-01\t1\n2024-01-02\t1\n"


def test_strays_are_skipped_with_a_reason(tmp_path):
    data = {"a.CSV": TABLE, "2024/b.txt": TABLE}
    strays = {
        "~$a.xlsx": "lock file",
        ".DS_Store": "hidden",
        "bill.pdf": "kind of file",
        "notes.txt": "document",
    }
    prose = (
        "Rang them on 2024-01-02, and again after that.\nNo answer, so we wrote to them instead.\n"
    )
    for name, text in (data | dict.fromkeys(strays, prose)).items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    Lake(tmp_path / "lake").create()
    (tmp_path / "2024" / "loop").symlink_to(tmp_path)

    files, skipped = find_files([tmp_path, tmp_path / "a.CSV"])

    assert files == [tmp_path / "2024/b.txt", tmp_path / "a.CSV"]
    reasons = {path.name: reason for path, reason in skipped}
    assert reasons.pop("lake") == "a gasclean lake"
    assert reasons.keys() == strays.keys()
    assert all(reason in reasons[name] for name, reason in strays.items())


def test_a_file_that_is_named_is_always_read(tmp_path):
    path = tmp_path / ".export"
    path.write_text(TABLE)
    assert find_files([path]) == ([path], [])


def test_a_missing_path_is_an_error(tmp_path):
    with pytest.raises(GascleanError, match="no such file"):
        find_files([tmp_path / "gone"])
