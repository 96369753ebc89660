"""`[wrangle]`: turning rows into periods."""

from pydantic import Field

from gasclean_core.settings.section import Section


class WrangleSettings(Section):
    gas_day_start_hour: int = Field(0, ge=0, le=23)
    """The local hour at which a gas day begins."""
