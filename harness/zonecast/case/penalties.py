"""The keys of `[penalties]`. The docstrings are the case reference."""

from pydantic import Field

from zonecast.case.values import Section


class PenaltiesSection(Section):
    discomfort_price: float | None = Field(default=None, ge=0)
    """Per kelvin-hour of a zone outside the Comfort band while people are there. By default 0.01
    for each m2 of the mean zone."""
    economy_price: float | None = Field(default=None, ge=0)
    """Per kelvin-hour of a zone outside the Economy band. By default 0.001 for each m2 of the mean
    zone."""
    stale_air_price: float | None = Field(default=None, ge=0)
    """Per ppm h of `co2_excess_ppmh`. By default 0.0002 for each person that the mean zone is meant
    for, and at least for one."""
    missing_air_price: float = Field(default=0.02, ge=0)
    """Per m3 of `missing_base_air_m3`."""
    damp_air_price: float | None = Field(default=None, ge=0)
    """Per point and hour of `damp_air_percent_h`. By default 0.001 for each m2 of the mean zone."""
    cold_water_price: float = Field(default=2.0, ge=0)
    """Per kWh of `cold_water_kwh`."""
    start_price: float = Field(default=0.01, ge=0)
    """Per start of a `[heat_pump]`."""
    travel_price: float = Field(default=0.002, ge=0)
    """Per full stroke of `actuator_travel`."""
