"""The keys of a case's devices and events. The docstrings are the case reference."""

from typing import Self

from pydantic import Field, model_validator

from zonecast.case.values import Moment, Section

_MOST_KW = 1e6  # and kWh or litres. No building has more, so it is a slip of the unit


class PvSection(Section):
    peak_kw: float = Field(gt=0, le=_MOST_KW)
    """The panels' rated power."""
    tilt_deg: float = Field(default=30.0, ge=0, le=90)
    """Their angle to the horizontal."""
    azimuth_deg: float | None = Field(default=None, ge=0, le=360)
    """Where they face, clockwise from north. By default they face the equator."""
    loss_share: float = Field(default=0.14, ge=0, lt=1)
    """What dirt, shade, wiring and ageing take. The default is that of PVWatts."""
    inverter_kw: float | None = Field(default=None, gt=0, le=_MOST_KW)
    """The most that the inverter gives. By default `peak_kw`."""


class BatterySection(Section):
    capacity_kwh: float = Field(gt=0, le=_MOST_KW)
    """The charge that can be used."""
    power_kw: float | None = Field(default=None, gt=0, le=_MOST_KW)
    """The most that it takes or gives. By default half of its capacity in an hour."""
    round_trip_efficiency: float = Field(default=0.9, gt=0, le=1)
    """The share of what it takes that it gives back. Charging and discharging lose alike."""
    wear_price: float = Field(default=0.0, ge=0)
    """Per kWh that it gives. It adds to `battery_wear_cost`, and not to the bill."""
    initial_share: float = Field(default=0.0, ge=0, le=1)
    """Its charge at the start of the run."""


class HotWaterSection(Section):
    volume_l: float = Field(ge=20, le=_MOST_KW)
    """The tank's volume."""
    daily_l: float = Field(default=200.0, ge=0, le=_MOST_KW)
    """The mean draw of a day, at 45 °C. A person needs about 40."""
    heater_kw: float | None = Field(default=None, gt=0, le=_MOST_KW)
    """The most heat that the tank takes. By default it warms by 15 K in an hour."""
    setpoint: float = Field(default=50.0, ge=40, le=60)
    """The factory rule heats the tank to this, once it has cooled by 5 K."""
    cop: float | None = Field(default=None, ge=1, le=10)
    """That of a heat pump of its own, at 7 °C outdoors and 35 °C water. By default the tank is on
    that of `hvac.heat_pump_cop`."""


class HeatPumpSection(Section):
    capacity_kw: float = Field(gt=0, le=_MOST_KW)
    """Its greatest heat at 7 °C outdoors and 35 °C water. An electric heater gives the rest."""
    emitter_kw: float | None = Field(default=None, gt=0, le=_MOST_KW)
    """The heat for which radiators or floors need their full supply temperature. A smaller load
    needs cooler water, which raises the COP. By default `capacity_kw`."""
    least_load_share: float = Field(default=0.3, gt=0, le=1)
    """Below this share of its power, it cycles on and off. It is 1 for a single speed."""
    start_loss_s: float = Field(default=45.0, ge=0, le=600)
    """Each start wastes its full power for this long."""


class Event(Section):
    start: Moment
    """MM-DD HH:MM, in standard time. It recurs in each year of the run."""
    hours: float = Field(ge=0.25, le=168, multiple_of=0.25)
    """Its length."""
    notice_h: float = Field(default=0.0, ge=0, le=168)
    """How long before its start controllers learn of it."""
    limit_kw: float | None = Field(default=None, ge=0)
    """The power that the building is asked not to exceed."""
    excess_price: float = Field(default=0.0, ge=0)
    """What each kWh above that limit adds to the bill."""
    price: float | None = None
    """The price of electricity in these hours, in place of the tariff's."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.limit_kw is None and self.price is None:
            raise ValueError("an event needs a limit_kw or a price")
        if self.limit_kw is None and self.excess_price:
            raise ValueError("excess_price needs a limit_kw")
        return self
