"""`[analysis]`: what is judged, how strictly, and what is repaired."""

from typing import Literal

from pydantic import Field, field_validator

from gasclean_core.domain.commodities import COMMODITIES, GAS, Commodity, CommodityName
from gasclean_core.settings.section import Section


class AnalysisSettings(Section):
    commodity: CommodityName = "gas"
    """What the lake holds. It decides which columns of a mixed file are read, the units, and the
    words on pages. It cannot be changed once the lake has readings."""

    quantity: Literal["consumption", "cost"] = "consumption"
    """What is analysed. With `cost`, every quantity in the results is money, in unit `cost`."""

    country: str | None = None
    """The ISO code (`US`, `GB-ENG`) whose holidays apply to accounts that name no country."""

    max_fill_days: int = Field(120, ge=0)
    """The longest gap that is filled. Beyond a season an estimate is a guess."""

    strictness: float = Field(1.0, gt=0)
    """Multiplies the evidence that a fault needs. Above 1 there are fewer flags; below, more."""

    least_deviation: float = Field(0.15, ge=0)
    """The share of expected use under which a departure is not worth reporting."""

    least_event_therms: float = Field(50.0, ge=0)
    """Events with less gas at stake are `minor`: in the tables, but not the queue or summary."""

    max_estimated_share: float = Field(0.25, ge=0, le=1)
    """Where estimates would replace more of an account, only certain faults are repaired."""

    max_moved_share: float = Field(0.2, ge=0)
    """Where repairs that are not certain would move more of a year's gas, the readings are kept."""

    imputer: str = "model"
    """What estimates come from: `model`, `linear`, or your own `package.module:function`."""

    price_per_therm: float = Field(1.0, gt=0)
    """Ranks the events of accounts without costs among those with them."""

    price_per_unit: float | None = Field(None, gt=0)
    """The same for a kWh of electricity or a cubic metre of water. Unset: 0.13 or 3."""

    @property
    def price(self) -> float:
        """The price of one of `facts.unit`."""
        return self.price_per_unit or (
            self.price_per_therm if self.facts is GAS else self.facts.price
        )

    @property
    def least_event(self) -> float:
        """`least_event_therms` in `facts.unit`: the amount that usually costs as much."""
        return self.least_event_therms * GAS.price / self.facts.price

    @property
    def facts(self) -> Commodity:
        """What is known of the lake's commodity."""
        return COMMODITIES[self.commodity]

    @field_validator("country")
    @classmethod
    def _has_holidays(cls, country: str | None) -> str | None:
        if country is not None:
            from gasclean_core.domain.holiday_calendar import holidays_in

            holidays_in(country, 2020)
        return country

    @field_validator("imputer")
    @classmethod
    def _can_be_loaded(cls, imputer: str) -> str:
        from gasclean_core.domain.imputers import imputer_named

        imputer_named(imputer)
        return imputer
