"""Bill findings in the review queue, and their verdicts."""

import shutil

import pandas as pd
import pytest
from playwright.sync_api import expect

from data_lake.store.lake import Lake
from tests.gasclean_app.pages.driving import press
from tests.lakes import one, rows, run_lake, save

CLAIMED = "SELECT count(*) FROM bill_claims"


@pytest.fixture(scope="module")
def billed(tmp_path_factory):
    """A year's invoices, of which March's was sent twice."""
    folder = tmp_path_factory.mktemp("billed")
    starts = pd.date_range("2023-01-01", periods=13, freq="MS")
    bills = pd.DataFrame({"start": starts[:-1], "end": starts[1:], "consumption": range(500, 512)})
    bills = bills.assign(account="Hall", unit="therms", cost=2 * bills.consumption)
    bills = pd.concat([bills, bills[2:3]]).assign(invoice=[f"N-{n}" for n in range(13)])
    run_lake([save(bills, folder / "bills.csv")], folder / "lake")
    return Lake(folder / "lake")


@pytest.fixture
def lake(billed, tmp_path):
    return Lake(shutil.copytree(billed.path, tmp_path / "lake"))


def test_a_finding_is_judged_by_its_id_and_no_reading_changes(command, lake):
    finding = one(lake, "SELECT finding_id FROM bill_findings")
    series = rows(lake, "FROM clean_series")
    assert "about money" in command("verdict", "--finding", finding, "--real")[2]
    status, out, _ = command("verdict", "--finding", finding, "--dismiss", "--note", "credited")
    assert (status, out) == (
        0,
        f"Dismissed bill finding {finding}: Hall, 2023-03-01 to 2023-03-31.\n",
    )
    assert (one(lake, CLAIMED), rows(lake, "FROM clean_series")) == (0, series)
    assert command("verdict", "--finding", finding, "--undo")[0] == 0
    assert one(lake, CLAIMED) == 1


def test_a_finding_is_worked_in_the_queue(page, review, lake):
    review(lake)
    expect(page.locator("#title")).to_contain_text("Billed twice")
    expect(page.locator("#evidence")).to_contain_text("At stake: 1,004.00. Invoice N-12.")
    expect(page.locator("[data-key=r]")).to_be_disabled()
    press(page, "n", "Claimed", "Enter", "c")
    expect(page.locator("#title")).to_have_text("Nothing left to judge")
    expect(page.locator("#publishing")).to_be_hidden()
    assert one(lake, "SELECT verdict FROM bill_findings") == "confirmed"
    assert one(lake, "SELECT note FROM verdicts") == "Claimed"
