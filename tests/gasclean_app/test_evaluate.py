import pytest
from typer.testing import CliRunner

from data_lake.store.lake import Lake
from data_lake.studies.evaluations import known_faults, sample_accounts
from gasclean_app.cli import app
from gasclean_core.domain.errors import GascleanError
from gasclean_core.synthetic import portfolio
from tests.lakes import contents, daily, one, rows, save, weather


def evaluate(lake, *options):
    return CliRunner().invoke(app, ["evaluate", "--lake", str(lake), *options])


@pytest.fixture(scope="module")
def lake(run_lake, tmp_path_factory):
    folder = tmp_path_factory.mktemp("evaluate")
    files = [save(frame, folder / name) for name, frame in portfolio(30, "bill").items()]
    run_lake(files, folder / "lake", run={"workers": 1})
    return folder / "lake"


def test_it_scores_each_method_repeatably_and_changes_nothing_else(lake):
    before = contents(lake)
    result = evaluate(lake, "--sample", "4", "--seed", "7")
    assert result.exit_code == 0, result.output
    assert "Classifier on months: accuracy" in result.stdout
    assert contents(lake) == before

    scores = rows(lake, "SELECT detector, f1, accounts, seed FROM evaluations ORDER BY f1 DESC")
    assert [row[0] for row in scores] == ["combined", "regression", "rules", "none"]
    assert {row[2:] for row in scores} == {(4, 7)}
    assert one(lake, "SELECT count(DISTINCT (tp + fn, fp + tn)) FROM evaluations") == 1
    assert one(lake, "SELECT bool_and(cost = 10 * fn + fp) FROM evaluations")
    assert rows(lake, "SELECT DISTINCT source FROM evaluation_draws") == [("lake",)]
    assert evaluate(lake, "--sample", "4", "--seed", "7").stdout == result.stdout


def test_the_seed_chooses_the_sample(lake):
    assert sample_accounts(Lake(lake), 5, 1) != sample_accounts(Lake(lake), 5, 2)
    assert len(sample_accounts(Lake(lake), 500, 1)) == 30


def test_known_faults_are_counted_through_the_accounts_end_to_end(run_lake, tmp_path):
    gas = daily("a", "b", days=50)
    gas.loc[[20, 80], "consumption"] *= -1
    files = [save(gas, tmp_path / "gas.csv"), save(weather(), tmp_path / "air.csv")]
    run_lake(files, tmp_path / "lake")
    found = [(f.first, f.periods, f.cause) for f in known_faults(Lake(tmp_path / "lake"))]
    assert found == [(21, 1, "negative"), (81, 1, "negative")]


def test_a_lake_of_short_accounts_is_refused_with_the_reason(run_lake, tmp_path):
    run_lake([save(daily("a", days=3), tmp_path / "gas.csv")], tmp_path / "lake")
    with pytest.raises(GascleanError, match="long enough to plant faults in"):
        sample_accounts(Lake(tmp_path / "lake"), 5, 0)


def test_an_account_that_uses_no_gas_is_not_sampled(run_lake, tmp_path):
    gas = daily("used", "vacant")
    gas.loc[gas["account"] == "vacant", "consumption"] = 0
    run_lake([save(gas, tmp_path / "gas.csv")], tmp_path / "lake")
    assert [each.account for each in sample_accounts(Lake(tmp_path / "lake"), 5, 0)] == ["used"]
