"""Gas with its periods across the top must never pass for a list of accounts."""

import pytest


@pytest.mark.parametrize(
    "periods",
    [
        "Jan 2023,Feb 2023,Mar 2023",
        "Jan-23,Feb-23,Mar-23",
        "January,February,March",
        "2023-01,2023-02,2023-03",
        "202301,202302,202303",
        "1/31/2023,2/28/2023,3/31/2023",
        "2021,2022,2023",
    ],
)
def test_a_pivot_table_is_refused_with_its_remedy(read, periods):
    refusal = read(f"Gas use\nAccount,Unit,{periods}\nA,therms,90,80,70\nB,therms,9,8,7\n").refusal
    assert "a column for each period" in refusal and "(line 2); unpivot it" in refusal


def test_a_list_of_accounts_may_hold_dates_and_names_what_it_leaves(read):
    found = read("account,name,Built,Refitted,Q1\nA,Building,1990,2005,2020\n")
    assert found.kind == "accounts"
    assert "no gas is read from 'Built', 'Refitted', 'Q1'" in found.notes
