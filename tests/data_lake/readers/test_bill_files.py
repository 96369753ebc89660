"""Bill files whose use, rebills or stray rows have to be worked out."""

import pytest

READS = "Start Date,End Date,Previous Read,Current Read,Multiplier,Unit\n"


def test_use_is_the_difference_of_a_bills_two_reads(read):
    result = read(
        READS + "2024-01-15,2024-02-15,9800,9950,2,CCF\n"
        "2024-02-15,2024-03-15,9950,30,2,CCF\n"
        "2024-03-15,2024-04-15,30,20,2,CCF\n"
    )
    assert result["value"] == [300, 160]
    assert result.figures == ("bills", "CCF", 460, "2024-01-15", "2024-03-14")
    assert "the register falls" in result.rejected[4]


@pytest.mark.parametrize("step", [1, -1])
def test_the_later_bill_date_is_the_rebill(read, step):
    rows = [
        "01/01/2024,01/31/2024,100,02/03/2024\n",
        "02/01/2024,02/29/2024,95,03/03/2024\n",
        "02/01/2024,02/29/2024,140,04/01/2024\n",
    ]
    result = read("Start,End,Therms,Bill Date\n" + "".join(rows[::step]))
    assert result.summary.total == 240
    assert "1 superseded" in result.summary.notes[-1]


def test_a_bill_of_no_days_keeps_its_gas_where_ends_are_covered(read):
    result = read(
        "start,end,therms\n2024-01-01,2024-01-31,100\n2024-01-31,2024-01-31,5\n"
        "2024-02-01,2024-02-29,80\n"
    )
    assert result.summary.total == 185
    assert "1 zero_length" in result.summary.notes[-1]


def test_two_dates_a_month_apart_are_bills(read):
    assert read("Date,Therms\n2024-01-15,100\n2024-02-14,80\n").kind == "bills"


def test_a_row_that_wrangling_sets_aside_counts_as_rejected(read):
    result = read(
        "start,end,therms\n2024-01-01,2024-01-31,100\n2042-02-01,2042-02-28,80\n"
        "2024-03-01,2024-03-31,70\n"
    )
    assert (result.summary.total, result.summary.rejected) == (170, 1)
    assert any(note.startswith("line 3 rejected") for note in result.summary.notes)
