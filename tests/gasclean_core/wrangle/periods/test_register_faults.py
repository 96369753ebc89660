import numpy as np
import pytest

from gasclean_core.settings import Settings
from tests.gasclean_core.wrangle.rows import (
    HOUR,
    codes,
    days,
    hours,
    observed,
    reads,
    without,
    wrangle,
)


def seasonal(size, period, seed=0):
    heating = np.maximum(np.cos(2 * np.pi * np.arange(size) / period) + 0.3, 0)
    return ((2 + 8 * heating) * np.random.default_rng(seed).uniform(0.8, 1.2, size)).round(2)


@pytest.mark.parametrize(("step", "period"), [(24, 365), (730, 12)])
@pytest.mark.parametrize("spell", [slice(0, 5), slice(12, 14), slice(15, 33), slice(40, 48)])
def test_a_register_that_runs_backwards_keeps_its_gas(step, period, spell):
    use = seasonal(48, period)
    signed = use.copy()
    signed[spell] *= -1
    result = wrangle(reads(5000 + np.append(0, signed.cumsum()).round(2), step=step * HOUR))
    assert (observed(result), codes(result)) == (use.tolist(), ["ran_backwards"])


def test_an_hourly_register_may_stand_still_while_it_runs_backwards():
    use = np.tile([0.0] * 8 + [1.0] * 16, 9)
    use[72:144] *= -1
    result = wrangle(reads(500 + np.append(0, use.cumsum()), step=HOUR))
    assert (observed(result), codes(result)) == ([16] * 9, ["ran_backwards"])


@pytest.mark.parametrize("middle", [[150, 140, 130], [130, 129.9, 129.8]])
def test_falling_misreads_are_not_gas(middle):
    result = wrangle(reads([100, 110, 120, *middle, 160, 170, 180]))
    assert sum(observed(result)) == pytest.approx(80)
    assert "ran_backwards" not in codes(result)


@pytest.mark.parametrize("opening", [150, 4000, 900_000])
@pytest.mark.parametrize("spell", [slice(0, 40), slice(100, 130), slice(150, 400), slice(380, 400)])
def test_register_reads_in_a_column_of_use_become_their_steps(opening, spell):
    use = seasonal(400, 365)
    given = use.copy()
    given[spell] = (opening + use[spell].cumsum()).round(2)
    result = wrangle(days(given))
    right = [None if day == spell.start else value for day, value in enumerate(use.tolist())]
    assert observed(result) == right[spell.start == 0 :]
    assert "register_as_use" in codes(result)


def test_a_step_across_a_missing_day_is_not_one_days_use():
    given = np.append(seasonal(30, 365), 9000 + 10 * np.arange(8))
    assert observed(wrangle(without(days(given), 34)))[30:] == [
        None,
        10,
        10,
        10,
        None,
        None,
        10,
        10,
    ]


@pytest.mark.parametrize("factor", [3, 10, 100, 1000])
def test_use_in_a_wrong_unit_is_no_register(factor):
    for seed in range(40):
        given = seasonal(300, 365, seed)
        given[-3 - seed :] *= factor
        assert codes(wrangle(days(given))) == []


@pytest.mark.parametrize("end", [[5000.0] * 20, [12, 15, 19, 24, 30, 37, 45]])
def test_a_stuck_value_or_a_cold_spell_is_no_register(end):
    assert codes(wrangle(days(np.append(seasonal(200, 365), end)))) == []


def test_an_electricity_register_that_runs_backwards_has_exported():
    use = [9, 8, 7, 6, -4, -5, -6, 7, 8, 9]
    solar = Settings(analysis={"commodity": "electricity"})
    assert observed(wrangle(reads(500 + np.cumsum([0, *use]), unit="kWh"), settings=solar)) == use


def test_hours_of_use_may_turn_into_the_register_too():
    use = np.tile([0.0] * 6 + [3.0, 5.0, 2.0] * 6, 10)
    given = np.append(use[:120], 7000 + use[120:].cumsum())
    assert observed(wrangle(hours(given))) == [60] * 10
