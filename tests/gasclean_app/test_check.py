import csv
import json
import subprocess
import sys
import zipfile

import pytest
from typer.testing import CliRunner

from gasclean_app.cli import app
from gasclean_core.domain.errors import GascleanError

BILLS = (
    "start,end,consumption,unit\n2024-01-01,2024-01-31,5,therms\n2024-02-01,2024-02-29,x,therms\n"
)


def check(*args):
    result = CliRunner().invoke(app, ["check", *map(str, args)], catch_exceptions=False)
    return result.exit_code, json.loads(result.stdout) if "--json" in args else result.stdout


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "bills.csv").write_text(BILLS)
    (tmp_path / "weather.csv").write_text("date,temperature_f\n2024-01-01,41\n")
    return tmp_path


def test_mean_temperature_is_printed_in_the_files_scale(folder):
    assert "mean 41.0 F" in check(folder)[1]


def test_json_has_the_contracts_keys(folder):
    status, (bills, weather) = check(folder, "--json")
    assert status == 0
    assert "line 3 rejected: 'consumption' is not a number: 'x'" in bills.pop("notes")
    assert bills == {
        "file": "bills.csv",
        "kind": "bills",
        "accounts": 1,
        "unit": "therms",
        "total": 5,
        "first_day": "2024-01-01",
        "last_day": "2024-01-31",
        "rejected": 1,
    }
    assert weather["mean_temperature_c"] == 5
    assert not {"unit", "total"} & weather.keys()


def test_exit_status_says_how_much_was_refused(folder):
    (folder / "empty.csv").touch()
    assert check(folder)[0] == 1
    status, (refused,) = check(folder / "empty.csv", "--json")
    assert (status, refused["kind"], refused["notes"]) == (2, "refused", ["it is empty"])


def test_columns_and_the_code_page_are_named_by_options(tmp_path):
    text = "Kto,Kiedy,Ile,Inne\nŁódź,2024-01-13,5,70\n"
    (path := tmp_path / "x.csv").write_text(text, encoding="cp1250")
    roles = [f"--column={pair}" for pair in ("account=Kto", "date=Kiedy", "consumption=Ile")]
    _, (found,) = check(path, "--json", "--encoding", "cp1250", "--unit", "GWh", *roles)
    assert (found["total"], found["unit"]) == (5000, "MWh")
    assert "code page" not in " ".join(found["notes"])


def test_the_lakes_settings_apply(tmp_path):
    (tmp_path / "gasclean.toml").write_text('[[input.files]]\nmatch = "x.csv"\nunit = "CCF"\n')
    (tmp_path / "x.csv").write_text("date,consumption\n2024-01-13,5\n")
    assert check(tmp_path / "x.csv", "--json", "--lake", tmp_path)[1][0]["unit"] == "CCF"


def test_the_readable_view_keeps_text_as_text(folder):
    output = check(folder / "bills.csv", "--account", "[red]\x1b[2J")[1]
    assert "bills, 1 account, 5 therms, 2024-01-01 to 2024-01-31, 1 rejected" in output
    assert "[red]" in output and "\x1b" not in output


def test_the_same_gas_twice_in_an_archive_counts_once(tmp_path):
    days = "".join(f"2024-01-{day:02},1\n" for day in range(1, 32))
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr("bills.csv", "start,end,therms\n2024-01-01,2024-01-31,31\n")
        archive.writestr("days.csv", "date,therms\n" + days)
    (found,) = check(tmp_path / "all.zip", "--account", "a", "--json")[1]
    assert (found["file"], found["total"]) == ("all.zip", 31)


@pytest.mark.parametrize(
    ("flag", "value"), [("--unit", "kg"), ("--timezone", "Mars"), ("--temperature-unit", "R")]
)
def test_a_bad_option_is_named(folder, flag, value):
    with pytest.raises(GascleanError, match=f"{flag[2:].replace('-', '_')} = '{value}'"):
        check(folder, flag, value)


def test_it_writes_nothing_and_starts_no_prefect(folder):
    before = set(folder.iterdir())
    command = [sys.executable, "-X", "importtime", "-m", "gasclean_app", "check", "."]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "pyarrow" in imported
    assert imported.isdisjoint({"prefect", "scipy", "duckdb"})
    assert set(folder.iterdir()) == before


def test_real_exports_give_their_known_totals(shared):
    with (shared / "formats/expected.csv").open(encoding="utf-8") as stream:
        expected = list(csv.DictReader(stream))
    assert expected
    for row in expected:
        status, (found,) = check(shared / "formats" / row["file"], "--json")
        if row["kind"] == "broken":
            assert (status, found["kind"]) == (2, "refused")
            assert "same start" in found["notes"][0]
            continue
        keys, total = ("kind", "first_day", "last_day"), float(row["total"])
        assert [found[key] for key in keys] == [row[key] for key in keys], row["file"]
        assert found["rejected"] == 0, row["file"]
        if row["kind"] == "weather":
            celsius = (total - 32) / 1.8 if row["unit"] == "F" else total
            assert found["mean_temperature_c"] == pytest.approx(celsius, abs=0.3), row["file"]
        elif "bronx" in row["file"]:
            # The figures are of utility meters. Ours are of buildings, and add the brokers' bills
            # that have no utility twin.
            assert found["total"] == pytest.approx(total + 1_694_606, rel=0.002)
            assert found["accounts"] == 134
        else:
            assert found["total"] == pytest.approx(total, rel=0.002), row["file"]
            assert (found["unit"], found["accounts"]) == (row["unit"], int(row["accounts"]))


def test_the_printed_profile_reads_the_vendors_next_file(tmp_path):
    text = "Ref,Flow Day,Qty Dlvd,Qty Nom\nA,2024-01-13,5,6\nA,2024-01-14,7,9\n"
    (first := tmp_path / "acme.csv").write_text(text)
    (second := tmp_path / "other.csv").write_text(text.replace(",5,", ",50,"))
    options = ["--column", "consumption=Qty Dlvd", "--column", "account=Ref", "--lake", tmp_path]
    (config := tmp_path / "settings.toml").write_text(check(first, "--profile", *options)[1])
    _, (found,) = check(second, "--json", "--config", config)
    assert (found["total"], found["notes"][0]) == (57, "profile: acme")
