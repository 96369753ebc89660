from dataclasses import replace

import numpy as np
import pytest

from gasclean_core.domain.findings import Fault, Fit
from gasclean_core.domain.plain_data import from_bytes, to_bytes
from gasclean_core.domain.series import Account, Weather, bare_series
from gasclean_core.domain.stored_fits import Fits, before_fit_date, fit_date, stored, using
from gasclean_core.settings import Settings


def days(first, last, step=1):
    start = np.arange(np.datetime64(first), np.datetime64(last) + 1, step)
    return bare_series(start, start + step, np.arange(len(start), dtype=float))


@pytest.mark.parametrize(
    ("series", "expected"),
    [
        (days("2022-01-01", "2024-03-20"), "2024-03-01"),
        (days("2022-01-01", "2024-04-04"), "2024-03-01"),
        (days("2022-01-01", "2024-04-05"), "2024-04-01"),
        (days("2023-10-01", "2024-03-20"), "2024-03-14"),
        (days("2024-02-01", "2024-03-20"), "2024-03-21"),
        (days("2022-01-01", "2024-03-20", 30), "2024-03-21"),
    ],
)
def test_the_fit_date_moves_monthly_and_sooner_for_young_accounts(series, expected):
    assert fit_date(series) == np.datetime64(expected)


def test_a_new_day_changes_nothing_before_the_fit_date():
    def account(last):
        series = days("2022-01-01", last)
        series = replace(series, source_row=series.source_row + len(series))
        air = np.arange(len(series) + 30.0)
        return Account(series, Weather(series.start[0], air, air, air > 0), series.start[::7])

    today, tomorrow = (before_fit_date(account(last)) for last in ("2024-03-20", "2024-03-21"))
    assert to_bytes(today) == to_bytes(tomorrow)
    assert len(today.series) == len(today.weather.temperature_f) == 790


def test_a_fit_is_made_once_and_kept_only_while_it_is_used():
    calls = []

    @stored
    def fit(values):
        calls.append(values[0])
        return Fit(values * 2, values / 3)

    with using(Fits()) as first:
        fit(np.ones(3)), fit(np.zeros(3))
    with using(Fits(first.used)) as second:
        assert fit(np.ones(3)).sigma.tolist() == [1 / 3] * 3
    assert calls == [1, 0]
    assert len(second.used) == 1


def test_plain_data_comes_back_exactly():
    matrix = np.asfortranarray(np.arange(6.0).reshape(2, 3))
    value = {
        "fault": Fault(1, 3, "high", float("inf")),
        3: (np.datetime64("2024-01-01"), np.float32(0.1), slice(1, 4), frozenset({"a"}), None),
        "settings": [Settings().analysis],
    }
    texts = np.array(["a\n", None], object)
    back, matrix_back, texts_back, empty = from_bytes(to_bytes((value, matrix, texts, np.zeros(0))))
    assert repr(back) == repr(value)
    assert matrix_back.flags.f_contiguous and (matrix_back == matrix).all()
    assert texts_back.tolist() == ["a\n", None] and empty.shape == (0,)


def test_only_plain_data_is_stored_or_read():
    with pytest.raises(TypeError, match="not plain data"):
        to_bytes(print)
    with pytest.raises(TypeError, match="not one of gasclean's own types"):
        from_bytes(b'["pathlib:Path", {}]\n')
