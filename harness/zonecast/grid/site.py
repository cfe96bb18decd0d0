"""What a controller is told of the building's devices and of the grid."""

from dataclasses import dataclass

from zonecast.base.units import Array, Integers, Mask
from zonecast.grid.stores import Battery, Tank
from zonecast.grid.tariff import DemandCharge
from zonecast.thermal.heat_pump import HeatPump


@dataclass(frozen=True, kw_only=True)
class Site:
    """What holds for the whole run. A device that the case lacks is None."""

    battery: Battery | None
    tank: Tank | None
    heat_pump: HeatPump | None
    pv_peak_kw: float
    demands: tuple[DemandCharge, ...]
    months: Integers  # [step]: the calendar months, counted from the run's first
    month_shares: Array  # [month]: how much of it, and of its demand charges, the run has
    electric: Mask  # [heating or cooling or fans]: whether that tariff is one of electricity


@dataclass(slots=True)
class GridForecast:
    """One row per step, starting with the current one. It holds only what is known by now."""

    price: Array  # of a kWh of electricity. One that is not yet published repeats the last day's
    export_price: Array
    limit_kw: Array  # infinite outside the events that have been announced
    excess_price: Array  # of a kWh above that limit
    pv_kw: Array  # with the errors of the weather forecast
    hot_water_l: Array  # the usual draws
    issued: int  # the step in which prices or limits last changed
