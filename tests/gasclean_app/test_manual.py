"""The manual's examples work as printed."""

import re
from pathlib import Path

from data_lake.store.lake import Lake
from data_lake.store.query import select
from gasclean_app.commands.demo import SEED
from gasclean_app.options import DEMO_INPUT
from gasclean_core.synthetic import demo_portfolio
from tests.lakes import daily, run_lake, save

DOCS = Path(__file__).parents[2] / "docs"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def test_the_python_examples_run_on_the_demos_files(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, frame in demo_portfolio(SEED).items():
        save(frame, tmp_path / DEMO_INPUT / name)
    for block in blocks(DOCS / "python.md", "python"):
        exec(block, {})
    assert "dropout" in capsys.readouterr().out


def test_every_query_is_answered(tmp_path):
    run_lake([save(daily("A"), tmp_path / "gas.csv")], tmp_path / "lake")
    queries = [query for page in sorted(DOCS.glob("*.md")) for query in blocks(page, "sql")]
    assert queries
    for query in queries:
        with select(Lake(tmp_path / "lake"), query) as (names, _):
            assert names
