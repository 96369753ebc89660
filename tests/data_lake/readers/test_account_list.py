import pytest

from data_lake.readers.preview import read_profiles
from gasclean_core.domain.records import Profile


def test_group_place_and_heat_content(read):
    found = read(
        "account,group,latitude,longitude,heat_content (Btu/ft3)\n"
        'a,North,51.5,0,"1,020"\nb,,33.9° S,70.6 W,\n'
    )
    assert read_profiles([found.parsed]) == {
        "a": Profile("a", group="North", latitude=51.5, longitude=0, btu_per_cubic_foot=1020),
        "b": Profile("b", latitude=-33.9, longitude=-70.6),
    }


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("heat_content (MJ/m³)", "37,259"),
        ("heat_content_kwh_per_m3", "10.35"),
        ("Heat content [therms/CCF]", "1.000"),
        ("Calorific value kcal/Sm3", "8.899"),
        ("btu_per_cubic_foot", "1000"),
        ("heat_content", "37.26"),
    ],
)
def test_heat_content_in_any_unit(read, header, cell):
    found = read(f"account;{header}\na;{cell}\n")
    assert found["btu_per_cubic_foot"] == [pytest.approx(1000, abs=0.2)]


def test_heat_content_that_fits_no_unit_is_refused(read):
    assert "needs its unit in the header" in read("account,heat_content\na,20\n").refusal


def test_an_impossible_figure_is_left_out_and_its_row_is_kept(read):
    found = read("account;station;lat;lon;heat_content (MJ/m3)\na;x;152;4,123;1037\n")
    assert read_profiles([found.parsed]) == {"a": Profile("a", station="x", longitude=4.123)}
    assert "not decimal degrees from -90 to 90 (first '152' on line 2)" in found.notes
    assert "not a number from 11.18 to 130.4 (first '1037' on line 2)" in found.notes


def test_a_row_of_totals_is_no_account(read):
    assert read("account,name,area\n007,Hall,120\nTotal,,120\n")["account"] == ["007"]
