"""The heat pump of `[heat_pump]`, which buys the electricity for the plant's heat."""

import numpy as np

from zonecast.base.units import STEP_H, Array
from zonecast.plants.devices import HEAT_SOURCES, Device, Values, named
from zonecast.plants.interface import Conditions
from zonecast.thermal.heat_pump import FLOOR_EXPONENT, RADIATOR_EXPONENT, HeatPump

# At half load. With the start's 45 s, it is what EnergyPlus suggests for a heat pump's coil.
_MOST_CYCLES_PER_H = 3.0


class HeatPumpDevice(Device):
    order = HEAT_SOURCES
    of_hvac = True
    states = {named("heat_pump_running", "share of the step"): 0.0}
    purchases = {named("heat_pump_kwh"): "electricity", named("backup_heater_kwh"): "electricity"}
    counts = (named("heat_pump_starts", ""),)

    def __init__(self, heat_pump: HeatPump, outdoor: Array, heats_the_tank: bool) -> None:
        self.heat_pump = heat_pump
        self._outdoor = outdoor
        self._heats_the_tank = heats_the_tank

    def step(self, step: int, values: Values) -> Values:
        """Running for the share X of the time, it starts 4 X (1 - X) times as often as at most.

        It also starts as far as X has risen since the last step.
        """
        pump = self.heat_pump
        tank_kw = values["hot_water_kwh"] / STEP_H if self._heats_the_tank else 0.0
        heat_kw = values["heat_kwh"] / STEP_H
        compressor_kw, backup_kw = pump.power_kw(self._outdoor[step], heat_kw, tank_kw)
        load = (compressor_kw + tank_kw) / pump.compressor_kw
        running = np.minimum(np.maximum(load / pump.least_load_share, 0.0), 1.0)
        cycles = STEP_H * _MOST_CYCLES_PER_H * 4 * running * (1 - running)
        starts = np.maximum(cycles, running - values["heat_pump_running"])
        return {
            "heat_pump_running": running,
            "heat_pump_kwh": STEP_H * compressor_kw + pump.start_loss_kwh * starts,
            "backup_heater_kwh": STEP_H * backup_kw,
            "heat_pump_starts": starts,
        }


def build(conditions: Conditions) -> HeatPumpDevice | None:
    case = conditions.case
    if case.heat_pump is None or (heat_pump := case_heat_pump(conditions)) is None:
        return None
    if case.heat_pump.emitter_kw is None:
        conditions.notes.append(f"heat_pump.emitter_kw is taken as {heat_pump.emitter_kw:g}")
    heats_the_tank = case.hot_water is not None and case.hot_water.cop is None
    return HeatPumpDevice(heat_pump, conditions.weather.outdoor_temperature, heats_the_tank)


def case_heat_pump(conditions: Conditions) -> HeatPump | None:
    case = conditions.case
    if (section := case.heat_pump) is None or case.hvac.heat_pump_cop is None:
        return None
    controlled = [zone for zone in conditions.building.zones if zone.controlled]
    heated = [zone for zone in controlled if zone.max_water_flow] or controlled
    compressor_kw = section.capacity_kw / case.hvac.heat_pump_cop
    return HeatPump(
        rated_cop=case.hvac.heat_pump_cop,
        compressor_kw=compressor_kw,
        supply_water_temperature=max(zone.supply_water_temperature for zone in heated),
        emitter_kw=section.emitter_kw or section.capacity_kw,
        exponent=FLOOR_EXPONENT if all(z.heated_floor for z in heated) else RADIATOR_EXPONENT,
        least_load_share=section.least_load_share,
        start_loss_kwh=compressor_kw * section.start_loss_s / 3600,
    )
