"""The facts that differ between gas, electricity and water. A lake holds one of the three."""

from dataclasses import dataclass
from typing import Literal

CommodityName = Literal["gas", "electricity", "water"]


@dataclass(frozen=True)
class Commodity:
    name: CommodityName
    # The units that it may be measured in. Of two that a file gives, the earlier is read.
    units: tuple[str, ...]
    unit: str  # the unit that `price` and `kg_co2e` are for
    price: float  # a round figure, which only ranks the events of accounts that have no costs
    kg_co2e: float
    carbon_source: str
    may_be_negative: bool  # a site with solar panels exports more than it takes on some days
    rises_in_cold: bool
    rises_in_heat: bool  # with cooling, or with irrigation


GAS = Commodity(
    name="gas",
    units=("therms", "Dth", "MMBtu", "GJ", "m3", "CCF", "MCF", "ft3", "kBtu", "kWh", "MWh"),
    unit="therms",
    price=1.0,
    kg_co2e=5.31,
    carbon_source="US EPA, Emission Factors for Greenhouse Gas Inventories: natural gas",
    may_be_negative=False,
    rises_in_cold=True,
    rises_in_heat=False,
)
ELECTRICITY = Commodity(
    name="electricity",
    units=("kWh", "MWh", "GJ", "MMBtu", "kBtu"),
    unit="kWh",
    price=0.13,
    kg_co2e=0.375,
    carbon_source="US EPA, eGRID2022: the national average",
    may_be_negative=True,
    rises_in_cold=True,
    rises_in_heat=True,
)
WATER = Commodity(
    name="water",
    units=("m3", "CCF", "kgal", "gal", "MCF", "ft3"),
    unit="m3",
    price=3.0,
    kg_co2e=0.177,
    carbon_source="UK government conversion factors, 2023: water supply",
    may_be_negative=False,
    rises_in_cold=False,
    rises_in_heat=True,
)
COMMODITIES: dict[str, Commodity] = {each.name: each for each in (GAS, ELECTRICITY, WATER)}
