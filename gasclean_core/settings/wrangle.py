"""`[wrangle]`: turning rows into periods."""

from pydantic import Field

from gasclean_core.settings.section import Section


class WrangleSettings(Section):
    gas_day_start_hour: int = Field(0, ge=0, le=23)
    """The local hour at which a gas day begins. Applies to intervals and timed register reads."""

    btu_per_cubic_foot: float = Field(1037.0, ge=300, le=3500)
    """The heat content that converts volume to energy. 1 kWh a cubic metre is 96.6 of these."""

    volume_correction: float = Field(1.0, ge=0.8, le=3)
    """Multiplies the heat content, as bills correct a metered volume for its temperature and
    pressure: 1.02264 in Britain. It is not used where a file states its volumes' energy."""

    weather_interpolate_days: int = Field(3, ge=0, le=31)
    """The longest weather gap that is interpolated. Longer ones take the station's normals."""

    unusual_price_ratio: float = Field(1.6, gt=1)
    """A bill priced this many times above or below its neighbours is an `unusual_price`."""
