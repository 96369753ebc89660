import numpy as np
import pytest

from gasclean_core.wrangle.periods.bill_ends import ends_are_covered


@pytest.mark.parametrize(
    ("bills", "covered", "assumed"),
    [
        ([(0, "02-06", "03-04"), (0, "01-05", "02-05")], True, False),
        ([(0, "02-05", "03-04"), (0, "01-07", "02-05")], False, False),
        ([(0, "01-01", "01-31")], True, False),
        ([(0, "01-01", "02-01")], False, False),
        ([(0, "01-07", "02-05"), (1, "02-05", "03-04")], True, True),
    ],
)
def test_ends(bills, covered, assumed):
    group, start, end = zip(*bills, strict=True)
    start, end = (
        np.array([f"2024-{day}" for day in days], "datetime64[D]") for days in (start, end)
    )
    answer, note = ends_are_covered(np.array(group), start, end)
    assert (answer, "assumed" in note) == (covered, assumed)
