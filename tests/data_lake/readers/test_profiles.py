"""Each built-in profile on a small file in its vendor's layout, and users' own profiles."""

import pytest

from data_lake.readers.profiles import built_in
from tests.data_lake.readers.test_weather import FILES as WEATHER_FILES

DSMR = (
    "Hour Start,Electricity 1 (Low),Electricity 2 (Normal),Electricity 1 Returned (Low),"
    "Electricity 2 Returned (Normal),Gas\n"
    "2024-06-01T11:00:00+02:00,0.5,0.25,0,2,0.125\n2024-06-01T12:00:00+02:00,1,0,0.25,0,0.5\n"
)
LIANDER = "eancodeasn,meternummer,meterreadingdate,reading1,usage1,reading2,reading3,reading4\n" + (
    "1,E0000000000000001,13-06-2023,100,,200,10,20\n1,E0000000000000001,14-06-2023,104,4,205,11,22\n"
    "2,G0000000000000002,13-06-2023,700,,,,\n2,G0000000000000002,14-06-2023,703,3,,,\n"
)
MANAGER = (
    "Property Name,Portfolio Manager ID,Portfolio Manager Meter ID,Meter Type,Start Date,End Date,"
    "Usage/Quantity,Usage Units,Energy Exported Offsite\n"
    "Hall,12,1,Natural Gas,1/1/2024,1/31/2024,90,therms,\n"
    "Hall,12,2,Electric - Grid,1/1/2024,1/31/2024,800,kWh (thousand Watt-hours),5\n"
    "Hall,12,3,Potable Indoor Water,1/1/2024,1/31/2024,4,kGal (thousand gallons) (US),\n"
)
# The profile, a file, the lake's commodity, and the unit and total that it must give.
VENDORS = [
    ("Portfolio Manager", MANAGER, "gas", "therms", 90),
    ("Portfolio Manager", MANAGER, "electricity", "kWh", 800),
    ("Portfolio Manager", MANAGER, "water", "kgal", 4),
    ("DSMR-reader", DSMR, "gas", "m3", 0.625),
    ("DSMR-reader", DSMR, "electricity", "kWh", -0.5),
    ("Liander", LIANDER, "gas", "m3", 3),
    ("Liander", LIANDER, "electricity", "kWh", 6),
    (
        "HomeWizard gas",
        "time,Total gas used\n2024-01-13 10:00,9\n2024-01-13 10:15,9.5\n",
        "gas",
        "m3",
        0.5,
    ),
    ("Dutch smart meter", "Datum;Verbruik\n13-01-2024;4,5\n", "gas", "m3", 4.5),
    (
        "n3rgy electricity",
        "timestamp (UTC),energyConsumption (kWh)\n2024-01-13 01:00,2\n",
        "electricity",
        "kWh",
        2,
    ),
    (
        "Home Assistant",
        "entity_id,state,last_changed\n"
        + "".join(
            f"sensor.{name},{900 + n},2024-01-13T0{n}:00Z\n"
            for name in ("water", "gas_cost")
            for n in range(4)
        ),
        *("water", "unknown", 3),
    ),
    (
        "New York City Housing Authority",
        "Development Name,Location,UMIS BILL ID,Service Start Date,Service End Date,Therms\n"
        "Elm,BLD 1,7,2024-01-01,2024-02-01,5\n",
        *("gas", "therms", 5),
    ),
]
# The profile, a file, and its mean in Celsius.
PUBLISHERS = [
    ("Meteostat hourly", "time,temp,rhum,wspd\n2024-01-13 01:00,5.0,80,9\n", 5),
    ("NOAA Global Summary of the Day", "STATION,DATE,TEMP,FRSHTT\n7,2024-01-13,41.0,0\n", 5),
    ("Deutscher Wetterdienst", "STATIONS_ID;MESS_DATUM;TMK\n44;20240113;5.0\n", 5),
    ("Iowa Environmental Mesonet", "station,valid,tmpf,sknt\nAMW,2024-01-13,41,5\n", 5),
    (
        "NOAA GHCN-Daily, raw",
        "ID,DATE,ELEMENT,DATA_VALUE,M_FLAG\nUSW00000001,20240113,TAVG,50,\n",
        5,
    ),
    ("NOAA GHCN-Daily, temperatures alone", "STATION,DATE,TAVG\nUSW00000001,2024-01-13,5.5\n", 5.5),
]


@pytest.mark.parametrize(("name", "text", "commodity", "unit", "total"), VENDORS)
def test_vendors(read, name, text, commodity, unit, total):
    found = read(text, commodity=commodity)
    assert (found.parsed.notes[0], *found.figures[1:3]) == (f"profile: {name}", unit, total)


@pytest.mark.parametrize(("name", "text", "celsius"), PUBLISHERS)
def test_publishers(read, name, text, celsius):
    found = read(text)
    assert (found.parsed.notes[0], found.figures[2]) == (f"profile: {name}", celsius)


def test_every_profile_has_a_test(read):
    tested = {case[0] for case in (*VENDORS, *PUBLISHERS)}
    tested |= {
        read(text).parsed.notes[0][len("profile: ") :] for text, *_ in WEATHER_FILES.values()
    }
    assert not {profile.name for profile in built_in()} - tested


ACME = "Ref;Von;Bis;Qty;Art\nA;01.01.2024;31.01.2024;5;ist\nA;01.01.2024;31.01.2024;9;plan\n"
OWN = {
    "name": "Acme",
    "header": ["ref", "Q*|Menge"],
    "columns": {"account": "Ref", "consumption": "Qty"},
    "where": {"Art": "ist"},
    "unit": "MWh",
    "end_covered": False,
}


def test_a_users_profile_gives_roles_unit_rows_and_ends(read):
    found = read(ACME, profiles=[OWN])
    assert found.figures == ("bills", "MWh", 5, "2024-01-01", "2024-01-30")
    assert (found["account"], found.parsed.notes[0]) == (["A"], "profile: Acme")


def test_settings_outrank_a_profile_and_other_headers_escape_it(read):
    assert read(ACME, profiles=[OWN], where={"Art": "plan"}, unit="GJ").figures[1:3] == ("GJ", 9)
    assert "profile" not in read("date,therms\n2024-01-13,1\n", profiles=[OWN]).notes


def test_a_profile_of_another_commodity_says_how_to_load_it(read):
    text = "timestamp (UTC),energyConsumption (kWh)\n2024-01-13 01:00,2\n"
    assert "--commodity electricity" in read(text).refusal
