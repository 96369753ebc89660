import pandas as pd
import pytest

from data_lake.store.lake import Lake
from gasclean_core.synthetic import demo_portfolio
from gasclean_core.synthetic.invoices import BILLED_TWICE, OVERCHARGED
from tests.lakes import rows, run_lake, save


@pytest.fixture(scope="module")
def billed(tmp_path_factory, markup):
    """The two accounts with the demo's wrong invoices. Their supplier's name is markup."""
    folder = tmp_path_factory.mktemp("bills")
    bills = demo_portfolio()["bills.csv"]
    bills = bills[bills.account.isin([BILLED_TWICE, OVERCHARGED])]
    bills = bills.assign(vendor=markup)
    areas = pd.DataFrame({"account": [BILLED_TWICE, OVERCHARGED], "floor area (m2)": [100, 9000]})
    run_lake(
        [save(bills, folder / "bills.csv"), save(areas, folder / "sites.csv")], folder / "lake"
    )
    return Lake(folder / "lake")


def test_the_front_page_lists_the_wrong_invoices_and_leads_to_their_costs(
    billed, open_report, markup
):
    claims = rows(billed, "SELECT account, finding, amount FROM bill_findings ORDER BY rank")
    assert [claim[:2] for claim in claims] == [(BILLED_TWICE, "duplicate"), (OVERCHARGED, "price")]
    page = open_report(billed)
    assert f"{claims[0][2] + claims[1][2]:,.0f} USD" in page.inner_text("#bills .figures")
    assert page.locator("#bills .cause").all_inner_texts() == ["Billed twice", "Wrong price"]
    page.click("#floor-area summary")
    assert page.locator("#floor-area tbody a").all_inner_texts() == [BILLED_TWICE, OVERCHARGED]

    page.click("#bills tbody a")
    page.wait_for_selector("#bills .bars")
    drawn = page.evaluate("document.querySelector('[data-costs]').data.map((trace) => trace.name)")
    assert drawn == ["Billed", "Forecast"]
    assert f"Please credit {claims[0][2]:,.2f} USD." in page.inner_text("#bills .sentence")
    page.click("#bills summary")
    assert markup in page.inner_text("#bills details")
