"""Tables with a column for each period or for each account."""

import pytest


@pytest.mark.parametrize(
    ("periods", "first", "last"),
    [
        ("Jan 2023,Feb 2023,Mar 2023", "2023-01-01", "2023-03-31"),
        ("Jan-23,Feb-23,Mar-23", "2023-01-01", "2023-03-31"),
        ("January,February,March", "2023-01-01", "2023-03-31"),
        ("2023-01,2023-02,2023-03", "2023-01-01", "2023-03-31"),
        ("202301,202302,202303", "2023-01-01", "2023-03-31"),
        ("1/31/2023,2/28/2023,3/31/2023", "2023-01-31", "2023-03-31"),
        ("2021,2022,2023", "2021-01-01", "2023-12-31"),
    ],
)
def test_a_column_for_each_period(read, periods, first, last):
    found = read(f"Gas use 2023\nAccount,Unit,{periods}\nA,therms,90,80,70\nB,therms,9,8,7\n")
    assert found.figures == ("bills", "therms", 264, first, last)
    assert set(found["account"]) == {"A", "B"}


def test_a_list_of_accounts_may_hold_dates_and_names_what_it_leaves(read):
    found = read("account,name,Built,Refitted,Q1\nA,Building,1990,2005,2020\n")
    assert found.kind == "accounts"
    assert "no gas is read from 'Built', 'Refitted', 'Q1'" in found.notes
