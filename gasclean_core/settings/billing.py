"""`[billing]`: how strictly invoices are audited, and how far prices may move."""

from pydantic import Field

from gasclean_core.settings.section import Section


class BillingSettings(Section):
    currency: str | None = None
    """The currency of costs whose files state none, such as `USD`. Nothing is ever converted."""

    price_tolerance: float = Field(0.1, gt=0)
    """The share by which a bill's rate may differ from those on both sides of it."""

    meter_tolerance: float = Field(0.05, gt=0)
    """The share by which a bill may exceed the meter. Heat content varies by a few percent."""

    estimates_in_a_row: int = Field(3, ge=1)
    """This many estimated bills in a row are a finding."""

    price_risk: float | None = Field(None, ge=0, le=1)
    """How far next year's mean rate may move: 0 on a fixed price. By default, as it has moved."""
