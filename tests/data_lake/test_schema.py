import re

import duckdb
import pytest

from data_lake import schema
from data_lake.schema.reference import PAGE, with_reference
from data_lake.store.lake import Lake
from gasclean_core.output import steps
from tests.lakes import daily, rows, run_lake, save, weather

EXAMPLES = re.findall(r"```sql\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("schema")
    files = [
        save(daily("A").drop(index=5), folder / "gas.csv"),
        save(weather(), folder / "air.csv"),
    ]
    run_lake(files, folder / "lake")
    return Lake(folder / "lake")


def test_the_reference_page_is_current():
    page = PAGE.read_text(encoding="utf-8")
    assert page == with_reference(page), "run: python -m data_lake.schema.reference"


@pytest.mark.parametrize("query", EXAMPLES, ids=range(len(EXAMPLES)))
def test_each_example_query_finds_rows(filled, query):
    assert rows(filled, query)


def test_the_database_is_as_declared_with_every_comment(filled):
    declared = (*schema.TABLES, *schema.VIEWS)
    ours = "WHERE database_name = 'gasclean' AND NOT internal"
    named = f"SELECT table_name, comment FROM duckdb_tables() {ours}"
    named += f" UNION SELECT view_name, comment FROM duckdb_views() {ours}"
    assert dict(rows(filled, named)) == {table.name: table.comment for table in declared}
    columns = f"SELECT table_name, column_name, data_type, comment FROM duckdb_columns() {ours}"
    assert set(rows(filled, columns)) == {
        (table.name, column.name, str(duckdb.sqltype(column.type)), column.comment)
        for table in declared
        for column in table.columns
    }


def test_the_core_makes_the_columns_that_are_declared(inbox, lake, monkeypatch):
    made, compute = {}, steps.finish

    def spy(*arguments):
        made.update(found := compute(*arguments))
        return found

    monkeypatch.setattr(steps, "finish", spy)
    run_lake([inbox], lake)
    declared = {
        table.name: {column.name for column in table.stored} for table in schema.RESULT_TABLES
    }
    assert len(made) > 8
    assert {name: set(columns) for name, columns in made.items()} == {
        name: declared[name] for name in made
    }
