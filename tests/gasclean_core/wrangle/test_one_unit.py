import numpy as np
import pytest

from gasclean_core.settings import Settings
from tests.gasclean_core.wrangle.rows import (
    codes,
    days,
    details,
    months,
    observed,
    wrangle,
)

YEAR = np.array([900, 800, 600, 400, 200, 100, 80, 80, 150, 300, 600, 850.0])


def test_results_are_in_the_latest_unit():
    result = wrangle(months([100, 200, 30], unit=["CCF", "CCF", "MCF"]))
    assert (result.series.unit, observed(result)) == ("MCF", [10, 20, 30])
    assert codes(result) == ["unit_converted"]


@pytest.mark.parametrize("switch", [15, 16, 18, 21])
def test_blanks_around_a_switch_change_unit_where_their_size_does(switch):
    true = np.tile(YEAR, 3)
    at = np.arange(36)
    unit = np.where(at < 15, "CCF", np.where(at < 21, "", "MCF"))
    result = wrangle(months(np.where(at < switch, true, true / 10), unit=unit))
    assert result.series.observed == pytest.approx(true / 10)
    assert "unit_inferred" in codes(result)


def test_a_blank_between_neighbours_that_agree_takes_their_unit_whatever_its_size():
    result = wrangle(months([100, 10, 10, 100, 10], unit=["CCF", "MCF", "MCF", "", "MCF"]))
    assert observed(result) == [10, 10, 10, 100, 10]


def test_trailing_blanks_return_to_an_earlier_unit_only_on_several_rows_evidence():
    unit, use = ["CCF"] * 6 + ["MCF"] * 6, [100] * 6 + [10] * 6
    assert observed(wrangle(months([*use, 100], unit=[*unit, ""])))[-1] == 100
    assert observed(wrangle(months(use + [100] * 3, unit=unit + [""] * 3)))[-3:] == [10] * 3


def test_a_file_with_no_unit_takes_the_profiles_then_the_option():
    bare, option = days([1], unit=""), Settings(input={"unit": "ccf"})
    assert wrangle(bare).series.unit == "unknown"
    assert wrangle(bare, settings=option).series.unit == "CCF"
    assert wrangle(bare, settings=option, unit="m3").series.unit == "m3"
    assert wrangle(days([1, 2], unit=["kWh", ""]), settings=option).series.unit == "kWh"


def test_one_bill_in_two_units_is_a_duplicate():
    result = wrangle(months([330], unit="CCF"), months([33], unit="MCF", source_file="b.csv"))
    assert (observed(result), codes(result)) == ([33], ["duplicate", "unit_converted"])


@pytest.mark.parametrize(("blanks", "times"), [(14, 10), (3, 1)])
def test_a_long_run_of_blanks_a_tenth_the_size_is_in_the_twin_unit(blanks, times):
    true = np.tile(YEAR, 3)[: 18 + blanks]
    stated = np.arange(len(true)) < 18
    result = wrangle(months(np.where(stated, true, true / 10), unit=np.where(stated, "CCF", "")))
    assert result.series.unit == "CCF"
    assert result.series.observed[18:] == pytest.approx(true[18:] / 10 * times)


def test_an_accounts_own_heat_content_converts_its_volumes():
    bills = months([100, 90], unit=["CCF", "therms"])
    assert observed(wrangle(bills)) == [103.7, 90]
    assert observed(wrangle(bills, btu_per_cubic_foot=943.0)) == [94.3, 90]


def test_a_change_of_unit_is_reported_and_no_later_bill_undoes_it():
    stated, units = [*YEAR, *YEAR / 10], ["CCF"] * 12 + ["MCF"] * 12
    blanks = [900, 800, 60, 40, 20, 10]
    seen = [
        wrangle(months(stated + blanks[:size], unit=units + [""] * size)) for size in range(1, 7)
    ]
    assert [observed(result)[24] for result in seen] == [900, 90, 90, 90, 90, 90]
    assert observed(seen[-1])[24:] == [90, 80, 60, 40, 20, 10]
    assert "taken as CCF, a change from MCF" in details(seen[1], "unit_inferred")[0]
    closed = wrangle(months([*stated, 900, 800, 60], unit=[*units, "", "", "MCF"]))
    assert observed(closed)[24:] == [90, 80, 60]


def test_later_stated_bills_do_not_reopen_a_blank():
    use, units = [*YEAR, 400, 80], ["CCF"] * 12 + ["", "MCF"]
    later = np.tile(np.roll(YEAR, -2), 3) / 2
    assert observed(wrangle(months(use, unit=units)))[12] == 40
    assert observed(wrangle(months([*use, *later], unit=units + ["MCF"] * 36)))[12] == 40


@pytest.mark.parametrize(("low_days", "last"), [(10, 10), (60, 100)])
def test_a_few_low_days_are_no_change_of_unit(low_days, last):
    use, units = [10] * 5 + [100] * 5 + [10] * low_days, ["MCF"] * 5 + ["CCF"] * 5
    assert observed(wrangle(days(use, unit=units + [""] * low_days)))[-1] == last


def test_a_meter_with_no_unit_keeps_its_own_when_the_accounts_changes():
    bare = months([50], unit="", meter="B", source_file="b.csv")
    assert observed(wrangle(months([100, 10], unit=["CCF", "MCF"], meter="A"), bare))[0] == 15
