import pytest

from data_lake.store.config import load_settings
from gasclean_core.domain.errors import GascleanError
from gasclean_core.settings.reference import PAGE, with_reference


def load(tmp_path, text):
    path = tmp_path / "gas.toml"
    path.write_text(text)
    return load_settings(path)


def test_a_file_changes_only_what_it_names(tmp_path):
    settings = load(tmp_path, '[analysis]\ncountry = "GB-SCT"\n')
    assert (settings.analysis.country, settings.analysis.max_fill_days) == ("GB-SCT", 120)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "[analysis]\nmax_fil_days = 3",
            r"analysis.max_fil_days \(did you mean analysis.max_fill_",
        ),
        ("[analisys]\nstrictness = 2", r"unknown setting analisys \(did you mean analysis\?"),
        ("[analysis]\nstrictness = -1", "analysis.strictness = -1"),
        ('[analysis]\ncountry = "Narnia"', "no holidays are known for 'Narnia'"),
        ('[analysis]\nimputer = "nowhere:fill"', "imputer = 'nowhere:fill': cannot be loaded"),
        ("[analysis\n", "not valid TOML.*line 1"),
    ],
)
def test_a_fault_is_named_with_its_file(tmp_path, text, message):
    with pytest.raises(GascleanError, match=f"gas.toml: .*{message}"):
        load(tmp_path, text)


def test_the_reference_page_is_current_and_its_example_loads(tmp_path):
    page = PAGE.read_text(encoding="utf-8")
    assert page == with_reference(page)
    assert "|  |" not in page, "a setting has no docstring"
    assert load(tmp_path, page.split("```toml")[1].split("```")[0]).forecast.days == 7
