"""A night's file has one bill for each account, so it cannot show whether end dates are covered."""

import pytest

from tests.lakes import rows, run_lake, save

HEADER = "account,start,end,therms\n"


@pytest.mark.parametrize(
    ("history", "nights", "ends"),
    [
        (
            "A,2023-01-05,2023-02-03,90\nA,2023-02-03,2023-03-06,80\n",
            ["A,2023-03-06,2023-04-04,60\n", "A,2023-04-04,2023-05-05,40\n"],
            ["2023-04-04", "2023-05-05"],
        ),
        (
            "A,2023-01-05,2023-02-03,90\nA,2023-02-04,2023-03-06,80\n",
            ["A,2023-03-07,2023-04-07,60\n", "A,2023-04-08,2023-05-05,40\n"],
            ["2023-04-08", "2023-05-06"],
        ),
    ],
)
def test_the_newest_bill_ends_as_the_accounts_others_do(tmp_path, history, nights, ends):
    save(HEADER + history, tmp_path / "in/history.csv")
    for night, text in enumerate(nights):
        save(HEADER + text, tmp_path / "in/night.csv", day=night + 2)
        run_lake([tmp_path / "in"], tmp_path / "lake")
        found = rows(tmp_path / "lake", "SELECT period_end::VARCHAR FROM clean_series ORDER BY 1")
        assert [end for (end,) in found[2:]] == ends[: night + 1]
