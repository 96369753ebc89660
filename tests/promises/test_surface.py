"""Everything that a release made public is still there.

`release_1.txt` is what `surface.py` lists at commit 9f6367e, and `release_2.txt` what it adds at
753771a. Never edit them: if this fails, a user's script would too.
"""

import shutil
from pathlib import Path

import pytest

from data_lake.store.lake import Lake
from gasclean_app.review.server import make_app
from tests.lakes import daily, run_lake, save, weather
from tests.promises import surface

HERE = Path(__file__).parent
RELEASED = [line for file in HERE.glob("release_*.txt") for line in file.read_text().splitlines()]


def lost(kind, present):
    promised = {line for line in RELEASED if line.startswith(f"{kind} ")}
    assert promised
    return sorted(promised - set(present))


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory):
    """A lake that release 1 wrote, after a run of today's code."""
    lake = Lake(tmp_path_factory.mktemp("promises") / "lake")
    shutil.copytree(HERE.parent / "data_lake/format_1_lake", lake.path)
    run_lake([], lake)
    return lake


def test_commands_and_options():
    assert lost("command", surface.commands()) == []


def test_settings_and_their_defaults():
    assert lost("setting", surface.settings()) == []


def test_tables_columns_and_types(upgraded):
    assert lost("column", surface.tables(upgraded.database)) == []


def test_routes(upgraded):
    app = make_app(upgraded)
    app.state.publisher.close()
    assert lost("route", surface.routes(app)) == []


def test_python_names():
    assert lost("python", surface.python_names(daily("A"), HERE.parents[1] / "prefect.yaml")) == []


def test_the_keys_of_check_json(tmp_path):
    files = [save(daily("A"), tmp_path / "gas.csv"), save(weather(), tmp_path / "weather.csv")]
    assert lost("check", surface.check_keys(files)) == []
