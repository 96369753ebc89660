import csv
from datetime import datetime

import duckdb
import pyarrow.parquet as pq
import pytest
from openpyxl import load_workbook
from python_calamine import CalamineWorkbook

from data_lake import schema
from gasclean_app.export import export_table, workbook
from gasclean_core.domain.errors import GascleanError


def add_table(lake, definition, *parameters):
    with duckdb.connect(lake.database) as db:
        db.execute(f"CREATE TABLE {definition}", parameters)


def read_csv(file):
    with file.open(newline="", encoding="utf-8") as stream:
        return list(csv.reader(stream))


def read_sheets(file):
    book = CalamineWorkbook.from_path(file)
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


@pytest.mark.parametrize("table", [each.name for each in (*schema.TABLES, *schema.VIEWS)])
def test_every_table_and_view_keeps_its_rows_in_each_format(first_lake, ask, tmp_path, table):
    ((rows,),) = ask(first_lake, f"SELECT count(*) FROM {table}")
    for suffix in ("csv", "parquet", "xlsx"):
        assert export_table(first_lake, table, tmp_path / f"out.{suffix}").rows == rows
    assert len(read_csv(tmp_path / "out.csv")) == rows + 1
    assert pq.read_table(tmp_path / "out.parquet").num_rows == rows
    assert len(read_sheets(tmp_path / "out.xlsx")[table]) == rows + 1


def test_a_workbook_keeps_text_as_text(command, tmp_path, markup):
    assert command("export", "accounts", tmp_path / "out.XLSX")[0] == 0
    (tmp_path / "out.XLSX").rename(tmp_path / "out.xlsx")
    header, *rows = load_workbook(tmp_path / "out.xlsx")["accounts"].rows
    accounts = {
        row[0].value: dict(zip([c.value for c in header], row, strict=True)) for row in rows
    }
    assert set(accounts) == {"007", "=1+1", "../../out", markup}
    assert {row[0].data_type for row in rows} == {"s"}
    assert accounts["007"]["name"].value == "<r>Mill</r>"
    assert accounts["007"]["first_day"].value == datetime(2023, 1, 1)
    assert accounts["007"]["periods"].value == 179


def test_csv_disarms_formulas_and_says_so(command, lake, tmp_path):
    texts = ["=1+1", "+1", "-A1", "@SUM(A1)", " =1", "\tx", "007", "a=b", 'two\n"lines"']
    add_table(lake, "mine AS SELECT unnest(?) AS text, -1.5::DOUBLE AS number", texts)
    status, out, err = command("export", "mine", tmp_path / "out.csv")
    rows = read_csv(tmp_path / "out.csv")[1:]
    assert [text for text, _ in rows] == [f"'{text}" for text in texts[:6]] + texts[6:]
    assert {number for _, number in rows} == {"-1.5"}
    assert (status, out[:12]) == (0, "Wrote 9 rows")
    assert "In 6 of them" in err


def test_parquet_is_exact(first_lake, ask, tmp_path):
    export_table(first_lake, "Anomalies", tmp_path / "new" / "it's.parquet")
    rows = pq.read_table(tmp_path / "new" / "it's.parquet").to_pylist()
    assert [tuple(row.values()) for row in rows] == ask(first_lake, "FROM anomalies")


def test_values_that_a_cell_cannot_hold_become_text(lake, tmp_path):
    add_table(
        lake,
        """"my ""odd"": table" AS SELECT ['a', 'b'] AS "a list", 'nan'::DOUBLE, 12345678901234567,
        DATE '1850-01-01', 1.25, true, INTERVAL 1 DAY, TIMESTAMP '2023-01-02 03:04:05'""",
    )
    export_table(lake, 'my "odd": table', tmp_path / "out.xlsx")
    ((_, row),) = read_sheets(tmp_path / "out.xlsx").values()
    moment = datetime(2023, 1, 2, 3, 4, 5)
    assert row == ["a, b", "nan", "12345678901234567", "1850-01-01", 1.25, True, "1 day", moment]


@pytest.mark.parametrize(("rows", "sizes"), [(8, [4, 4]), (9, [4, 4, 1])])
def test_rows_past_a_sheets_limit_run_on_to_more_sheets(lake, tmp_path, monkeypatch, rows, sizes):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 4)
    add_table(lake, f"mine AS SELECT range AS n FROM range({rows})")
    written = export_table(lake, "mine", tmp_path / "out.xlsx")
    sheets = read_sheets(tmp_path / "out.xlsx").values()
    assert [len(sheet) - 1 for sheet in sheets] == sizes
    assert [n for sheet in sheets for (n,) in sheet[1:]] == list(range(rows))
    assert f"over {len(sizes)} sheets" in written.note


def test_a_failed_export_leaves_the_old_file(lake, tmp_path):
    add_table(lake, "mine AS SELECT repeat('x', 40000) AS text")
    file = tmp_path / "out" / "out.xlsx"
    file.parent.mkdir()
    file.write_text("old")
    with pytest.raises(GascleanError, match="40,000 characters"):
        export_table(lake, "mine", file)
    assert [each.read_text() for each in file.parent.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("table", "name", "message"),
    [
        ("event", "out.csv", "no table 'event'. There are: account_units, account_years"),
        ("events; SELECT 1", "out.csv", "no table"),
        ("events", "out.json", "must end in .csv, .parquet or .xlsx"),
    ],
)
def test_a_bad_export_is_explained(command, tmp_path, table, name, message):
    status, _, err = command("export", table, tmp_path / name)
    assert status == 2
    assert message in err
    assert not (tmp_path / name).exists()


@pytest.mark.parametrize(
    "line", [("export", "clean_series", "out.csv"), ("report",), ("sql", "FROM clean_series")]
)
def test_damage_that_only_a_query_meets_is_named(lake, ask, command, monkeypatch, line):
    monkeypatch.chdir(lake.path.parent)
    [(block,)] = ask(lake, "SELECT max(block_id) FROM pragma_storage_info('clean_series')")
    with lake.database.open("r+b") as file:
        file.seek(3 * 4096 + block * 256 * 1024)  # three headers, then blocks
        file.write(b"not a checksum")
    status, _, errors = command(*line)
    assert status == 2
    assert "is damaged" in errors and "Traceback" not in errors
