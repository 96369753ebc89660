import pytest

HEADER = "account,Invoice #,Supplier,type,start,end,Previous Read,Current Read,therms,Cost\n"


def test_every_line_of_an_invoice_is_kept_with_what_it_says(read):
    found = read(
        HEADER + "a,01,Acme,Regular,2024-01-01,2024-01-31,100,190,90,£99.00\n"
        "a,01,Acme,Regular,2024-01-01,2024-01-31,,,,£12.50\n"
        "a,02,Acme,Regular,2024-02-01,2024-02-29,190,270,80,£88.00\n"
        "a,03,Acme,Adjustment,2024-01-01,2024-02-29,,,7,£7.70\n"
        "a,04,Acme,Regular,2024-03-01,2024-03-31,,,,\n"
    )
    assert found["invoice"] == ["01", "01", "02", "03"]
    assert found["line_kind"] == [None, "charge", None, "adjustment"]
    assert (found["value"], found["cost"]) == ([90, None, 80, 7], [99, 12.5, 88, 7.7])
    assert found["opening_read"] == [100, None, 190, None]
    assert found["closing_read"] == [190, None, 270, None]
    assert {*found["currency"], *found["vendor"]} == {"GBP", "Acme"}


@pytest.mark.parametrize(
    ("header", "cell", "currency"),
    [("cost_eur", "9", "EUR"), ("Cost ($)", "9", "$"), ("cost,currency", "9,chf", "CHF")],
)
def test_the_currency_is_read_wherever_it_stands(read, header, cell, currency):
    found = read(f"start,end,therms,{header}\n2024-01-01,2024-01-31,5,{cell}\n")
    assert (found["cost"], found["currency"]) == ([9], [currency])


def test_a_day_with_a_cost_and_no_use_is_no_charge(read):
    found = read("date,therms,cost\n2024-01-01,5,6\n2024-01-02,,1\n2024-01-03,4,5\n")
    assert (found["value"], found.skipped) == ([5, 4], 1)
