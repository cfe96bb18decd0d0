"""A battery and a hot water tank, as their data sheets describe them."""

from dataclasses import dataclass
from typing import Any

from zonecast.base.units import JOULES_PER_KWH, STEP_H, WATER_HEAT_CAPACITY, Array
from zonecast.thermal.hvac import heat_pump_cop

NO_LIMIT_KW = 1e9  # as an import limit, it keeps a battery from discharging
MAINS_C = 10.0
TAP_C = 45.0  # at which draws are counted, as in DHWcalc (Jordan and Vajen)
HOTTEST_C = 60.0  # about the most that a heat pump reaches alone
HYSTERESIS_K = 5.0  # of the factory rule. It is our choice, like the next two
_USABLE_SHARE = 0.7  # of a tank at TAP_C, which can be drawn before the cold water mixes in
_COIL_K = 5.0  # by which the heat pump's water is warmer than the tank
EMPTY_C = TAP_C - _USABLE_SHARE * (TAP_C - MAINS_C)  # the mean of a tank whose top is too cold
_ROOM_C = 20.0
_LABEL_TEST_K = 45.0  # over which the EU's energy label states a tank's standing loss
_KWH_PER_LITRE_K = WATER_HEAT_CAPACITY / JOULES_PER_KWH
TAP_KWH_PER_LITRE = _KWH_PER_LITRE_K * (TAP_C - MAINS_C)


@dataclass(frozen=True, kw_only=True)
class Battery:
    capacity_kwh: float
    power_kw: float
    efficiency: float  # of charging, and of discharging
    wear_price: float  # per kWh that it gives


@dataclass(frozen=True, kw_only=True)
class Tank:
    """It is layered, so its top stays hot until its mean temperature has fallen to `EMPTY_C`."""

    volume_l: float
    heater_kw: float
    setpoint: float  # of the factory rule
    rated_cop: float
    usual_l: Array  # [step]: the mean draw

    @property
    def kwh_per_k(self) -> float:
        return _KWH_PER_LITRE_K * self.volume_l

    def loss_kwh(self, temperature: Any) -> Any:
        """In a step. It is the most that class B of EU regulation 812/2013 allows."""
        standing_kw = (12 + 5.93 * self.volume_l**0.4) / 1000
        return STEP_H * standing_kw * (temperature - _ROOM_C) / _LABEL_TEST_K

    def cop(self, outdoor: Any, temperature: Any) -> Any:
        """The heat pump's water must be hot enough for the top of the tank."""
        top = (temperature + TAP_C + abs(temperature - TAP_C)) / 2
        return heat_pump_cop(self.rated_cop, outdoor, top + _COIL_K)
