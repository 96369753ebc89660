"""`[analysis]`: what is judged, how strictly, and what is repaired."""

from typing import Literal

from pydantic import Field

from gasclean_core.settings.section import Section


class AnalysisSettings(Section):
    quantity: Literal["consumption", "cost"] = "consumption"
    """What is analysed. With `cost`, every quantity in the results is money, in unit `cost`."""

    country: str | None = None
    """The ISO code (`US`, `GB-ENG`) whose holidays apply to accounts that name no country."""

    max_fill_days: int = Field(120, ge=0)
    """The longest gap that is filled. Beyond a season an estimate is a guess."""
