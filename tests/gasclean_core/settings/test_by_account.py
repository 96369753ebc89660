import json
import tomllib

import pytest

from gasclean_core.domain.errors import GascleanError
from gasclean_core.settings import Settings, override, parse_settings
from gasclean_core.settings.reference import PAGE


def test_the_manuals_example_sets_each_kind_of_account():
    example = PAGE.read_text(encoding="utf-8").split("```toml")[2].split("```")[0]
    settings = parse_settings(tomllib.loads(example) | {"analysis": {"country": "GB"}}, "example")
    recorded = Settings(**json.loads(override(settings, run={"workers": 1}).model_dump_json()))
    for each in (settings, recorded):
        found = [
            (own.analysis.strictness, own.forecast.days == 7, own.analysis.country)
            for account in [("hall", ""), ("oak", "schools"), ("gate-1", "schools")]
            for own in [each.for_account(*account)]
        ]
        assert found == [(1, False, "GB"), (1.5, False, "GB"), (0.8, True, "GB")]
    assert settings.for_account("hall") == Settings(analysis={"country": "GB"})


def test_a_key_needs_no_section_and_an_id_with_brackets_matches_itself():
    settings = Settings(accounts=[{"match": "hall [east]", "strictness": 2, "use": ["stl"]}])
    own = settings.for_account("hall [east]")
    assert (own.analysis.strictness, own.detectors.use) == (2, ("stl",))


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"strictness": 2}, "`match` or `group`"),
        ({"match": "a", "strictnes": 2}, "strictnes is not a setting"),
        ({"match": "a", "run": {"workers": 2}}, "run is not a setting"),
        ({"match": "a", "analysis": {"strict": 2}}, "strict: no such setting"),
        ({"match": "a", "analysis": {"strictness": -1}}, "strictness: Input should be greater"),
        ({"match": "a", "analysis": {"commodity": "water"}}, "same for every account"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(table, words):
    with pytest.raises(GascleanError, match=rf"settings\.toml: accounts.*{words}"):
        parse_settings({"accounts": [table]}, "settings.toml")


def test_a_flows_tables_follow_those_of_the_file():
    in_file = Settings(accounts=[{"match": "*", "strictness": 2, "days": 3}])
    own = override(in_file, accounts=[{"match": "a", "strictness": 3}]).for_account("a")
    assert (own.analysis.strictness, own.forecast.days) == (3, 3)
