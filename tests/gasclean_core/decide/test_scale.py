"""A unit error must earn its name."""

import numpy as np
import pytest

from tests.gasclean_core.buildings import bills, causes, changed, cleaned, days, weather

OUTSIDE = weather(4)
DAYS = days(OUTSIDE)
BILLS = bills(DAYS)


def test_one_low_day_near_a_tenth_is_estimated_and_not_multiplied():
    result = cleaned(changed(DAYS, 200, lambda use: use * 0.075), OUTSIDE)
    assert causes(result) == {200: "low"}
    assert result.series["cleaned"][200] == pytest.approx(DAYS["consumption"][200], rel=0.15)


def test_a_shutdown_that_loses_the_shape_of_use_is_no_unit_error():
    ticking_over = np.random.default_rng(0).uniform(15, 25, 30)
    found = causes(cleaned(changed(DAYS, slice(190, 220), ticking_over), OUTSIDE))
    assert set(found.values()) == {"low"}


def test_plant_that_closes_and_leaves_a_steady_tenth_is_no_change_of_unit():
    plant = days(OUTSIDE, base=100, slope=0, noise=0.2)
    hot_water = days(OUTSIDE, base=10, slope=0, noise=0.01)["consumption"].to_numpy()
    result = cleaned(changed(plant, slice(800, None), hot_water[800:]), OUTSIDE)
    assert causes(result)[800] == "level_shift"
    assert "unit_error" not in causes(result).values()


def test_a_bill_in_therms_is_never_put_down_to_cubic_metres():
    faulty = changed(BILLS, 18, lambda use: use * 35.3147)
    assert causes(cleaned(faulty, OUTSIDE)) == {18: "high"}
    assert causes(cleaned(faulty.assign(unit="kWh"), OUTSIDE)) == {18: "unit_error"}


def test_cubic_metres_under_a_label_of_kwh_are_multiplied_by_the_heat_content():
    faulty = changed(DAYS, slice(500, 650), lambda use: use / 11.2).assign(unit="kWh")
    result = cleaned(faulty, OUTSIDE)
    assert result.series["cleaned"].to_numpy() == pytest.approx(DAYS["consumption"], rel=0.025)
    assert "kWh against cubic metres" in result.anomalies["explanation"][0]


@pytest.mark.parametrize(("new_meter", "cause"), [("B", "unit_error"), ("A", "level_shift")])
def test_a_factor_of_2_83_is_named_only_with_a_new_meter(new_meter, cause):
    faulty = changed(BILLS, slice(30, None), lambda use: use * 2.83)
    result = cleaned(faulty.assign(meter=np.where(faulty.index < 30, "A", new_meter)), OUTSIDE)
    assert set(result.anomalies["cause"]) == {cause}
    assert ("2.83 times too large" in result.anomalies["explanation"][0]) == (new_meter == "B")
    assert result.series["cleaned"].tolist() == faulty["consumption"].tolist()
