import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gasclean_core.domain.series import bare_series
from gasclean_core.wrangle.months import monthly_totals, prorate


def test_bills_are_shared_by_day_and_gaps_cover_nothing():
    edges = np.array(["2024-01-22", "2024-02-21", "2024-04-01", "2024-04-11"], "datetime64[D]")
    series = bare_series(edges[:-1], edges[1:], np.array([60, np.nan, 5]))
    table = monthly_totals(series, np.array([60, 40, 5.0]), np.array([60, 40, 9.0]))
    assert table["corrected"].sum() == 109
    assert table["month"].astype(str).tolist() == [f"2024-0{month}-01" for month in range(1, 5)]
    np.testing.assert_allclose(table["observed"], [20, 40, np.nan, 5])
    np.testing.assert_allclose(table["cleaned"], [20, 49, 31, 5])
    assert table["days_covered"].tolist() == [10, 20, 0, 10]


@given(
    st.lists(st.tuples(st.integers(0, 70), st.integers(1, 100), st.floats(-1e6, 1e9)), min_size=1)
)
def test_prorating_keeps_totals(bills):
    gaps, lengths, values = map(np.array, zip(*bills, strict=True))
    end = np.datetime64("2019-12-17") + np.cumsum(gaps + lengths)
    _, totals, covered = prorate(end - lengths, end, values)
    assert np.nansum(totals) == pytest.approx(values.sum(), abs=1e-5)
    assert covered.sum() == lengths.sum()
