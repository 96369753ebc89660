"""The facts that differ between gas, electricity and water. A lake holds one of the three."""

import re
from dataclasses import dataclass
from typing import Literal

CommodityName = Literal["gas", "electricity", "water"]

# Quoted text is the user's. So is a capital Gas, unless it starts a sentence: `Gas Works`.
_WORDS_OF_GAS = re.compile(
    r"""(?<![\w=])'[^'<>]*'(?!\w)|(?<![\w.#/-])(gas(?! day)|Gas(?= [a-z])|burnt|burned)(?![\w=-])"""
)


@dataclass(frozen=True)
class Commodity:
    name: CommodityName
    # The units that it may be measured in. Of two that a file gives, the earlier is read.
    units: tuple[str, ...]
    unit: str  # of `price` and `kg_co2e`, and of figures that compare or add up accounts
    price: float  # a round figure, which only ranks the events of accounts that have no costs
    kg_co2e: float
    carbon_source: str
    may_be_negative: bool  # a site with solar panels exports more than it takes on some days
    rises_in_cold: bool
    rises_in_heat: bool  # with cooling, or with irrigation

    def worded(self, text: str) -> str:
        """Our sentences and pages are written for gas. This puts them in the commodity's words."""

        def swap(found: re.Match[str]) -> str:
            own = {
                "gas": self.name,
                "Gas": self.name.capitalize(),
                "burnt": "used",
                "burned": "used",
            }
            return own.get(found[1], found[0])

        return text if self.name == "gas" else _WORDS_OF_GAS.sub(swap, text)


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
