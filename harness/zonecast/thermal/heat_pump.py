"""An air-source heat pump with a limit, a backup heater, and water as warm as its load needs."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from zonecast.thermal.hvac import heat_pump_cop

FLOOR_EXPONENT = 1.1  # of an emitter's heat on its excess temperature, in EN 1264
RADIATOR_EXPONENT = 1.3  # the usual one of EN 442
_ROOM_C = 20.0


@dataclass(frozen=True, kw_only=True)
class HeatPump:
    """Its compressor has a greatest power, so its capacity falls with its COP."""

    rated_cop: float  # at A7/W35
    compressor_kw: float
    supply_water_temperature: float  # at which the emitters give `emitter_kw`
    emitter_kw: float
    exponent: float
    least_load_share: float
    start_loss_kwh: float

    def cop(self, outdoor: Any, heat_kw: Any) -> Any:
        """A greater load than `emitter_kw` gets no hotter water than the supply's."""
        share = np.minimum(np.maximum(heat_kw / self.emitter_kw, 0.0), 1.0)
        excess_k = (self.supply_water_temperature - _ROOM_C) * share ** (1 / self.exponent)
        return heat_pump_cop(self.rated_cop, outdoor, _ROOM_C + excess_k)

    def least_heat_kw(self, outdoor: float) -> float:
        """About the heat below which it cycles. Its COP is taken at the rated least load."""
        least_kw = self.least_load_share * self.compressor_kw
        return float(least_kw * self.cop(outdoor, least_kw * self.rated_cop))

    def power_kw(self, outdoor: Any, heat_kw: Any, taken_kw: Any = 0.0) -> tuple[Any, Any]:
        """That of the compressor and of the backup heater. Hot water has taken `taken_kw` first."""
        cop = self.cop(outdoor, heat_kw)
        free_kw = np.maximum(self.compressor_kw - taken_kw, 0.0)
        return np.minimum(heat_kw / cop, free_kw), np.maximum(heat_kw - cop * free_kw, 0.0)
