"""EnergyPlus as a plant, through its runtime API. The only module that touches the engine."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from zonecast.building.zones import PEOPLE_FILE, Wiring, Zone, meters
from zonecast.period import Period
from zonecast.plants.engine_log import severe_lines
from zonecast.plants.interface import Decide, Delivery, PlantError, Reading, Record
from zonecast.units import STEPS_PER_DAY, Array

_WEATHER_RUN = 3  # the engine's kind of simulation, as against sizing and design days
_ABSENT = -1

# With set points far above the room, the radiator always asks for heat and so passes whatever
# its pump delivers. The engine refuses a heating set point above 50 C.
_HEATING_SET_POINT, _COOLING_SET_POINT = 45.0, 48.0

_OUTDOORS = (
    "Site Outdoor Air Drybulb Temperature",
    "Site Outdoor Air Humidity Ratio",
    "Site Outdoor Air Barometric Pressure",
)
_TEMPERATURE = "Zone Air Temperature"  # the latest value, as a sensor reads it, not the step's mean
_CO2 = "Zone Air CO2 Concentration"
_OCCUPANTS = "Zone People Occupant Count"
_FLOW = "System Node Mass Flow Rate"


@dataclass(frozen=True)
class EnergyPlusPlant:
    """The engine keeps memory from run to run, so give each run a process of its own."""

    idf: str
    epw: str
    people_csv: str
    people_shares: Array  # [step, zone with people], for the years that the file cannot hold
    period: Period
    zones: tuple[Zone, ...]
    wiring: tuple[Wiring, ...]

    def run(self, folder: Path, decide: Decide, record: Record) -> None:
        from pyenergyplus.api import EnergyPlusAPI

        folder = folder.absolute() / "energyplus"
        folder.mkdir(exist_ok=True)
        inputs = {"in.idf": self.idf, "in.epw": self.epw, PEOPLE_FILE: self.people_csv}
        for name, content in inputs.items():
            (folder / name).write_text(content, encoding="utf-8")
        session = _Session(self, EnergyPlusAPI(), decide, record)
        status = session.simulate(folder)
        if session.failure is not None:
            raise session.failure
        if status != 0 or session.step != self.period.steps:
            log = folder / "eplusout.err"
            raise PlantError(
                f"EnergyPlus stopped after {session.step} of {self.period.steps} steps.\n"
                f"{severe_lines(log)}\nIts full log is {log}"
            )


class _Session:
    """One simulation's callbacks. They count steps, as the engine's clock is unreliable."""

    def __init__(self, plant: EnergyPlusPlant, api: Any, decide: Decide, record: Record) -> None:
        self.plant, self.api, self.decide, self.record = plant, api, decide, record
        self.state = api.state_manager.new_state()
        self.step = 0
        self.live = False  # true once the warm-up is over
        self.failure: BaseException | None = None
        self.controlled = [
            (zone, wiring)
            for zone, wiring in zip(plant.zones, plant.wiring, strict=True)
            if zone.controlled
        ]
        start = plant.period.start
        self.steps_on_file = (date(start.year + 1, 1, 1) - start).days * STEPS_PER_DAY
        # The C functions themselves: the wrappers' type checks would double the cost of a call.
        self.get, self.get_meter = api.api.getVariableValue, api.api.getMeterValue
        self.set = api.api.setActuatorValue

    def simulate(self, folder: Path) -> int:
        runtime, state = self.api.runtime, self.state
        for variable in (*_OUTDOORS, _TEMPERATURE, _CO2, _OCCUPANTS, _FLOW):
            self.api.exchange.request_variable(state, variable, "*")
        runtime.set_console_output_status(state, False)
        runtime.callback_begin_zone_timestep_after_init_heat_balance(state, self._guard(self._act))
        runtime.callback_end_zone_timestep_after_zone_reporting(state, self._guard(self._finish))
        arguments = ["-d", folder, "-w", folder / "in.epw", folder / "in.idf"]
        return runtime.run_energyplus(state, [os.fsencode(str(part)) for part in arguments])

    def _guard(self, callback: Callable[[], None]) -> Callable[[Any], None]:
        """The engine drops a callback's exception and goes on. Keep it, and stop the engine."""

        def guarded(_: Any) -> None:
            if self.failure is None:
                try:
                    callback()
                except BaseException as failure:
                    self.failure = failure
                    self.api.runtime.stop_simulation(self.state)

        return guarded

    def _act(self) -> None:
        state, get, put = self.state, self.get, self.set
        if not self.live:
            exchange = self.api.exchange
            if exchange.warmup_flag(state) or exchange.kind_of_sim(state) != _WEATHER_RUN:
                return
            self._connect()
            self.live = True
        if self.step >= self.steps_on_file:
            shares = self.plant.people_shares[self.step].tolist()
            for handle, share in zip(self.schedules, shares, strict=True):
                put(state, handle, share)
        outdoor, humidity, pressure = [get(state, handle) for handle in self.outdoors]
        temperature = [get(state, handle) for handle in self.temperature]
        co2 = [get(state, handle) for handle in self.co2]
        air_flow, water_flow = self.decide(Reading(outdoor, temperature, co2))
        for index, supply, outdoor_air, moisture, saturation_pa in self.air_actuators:
            put(state, supply, air_flow[index])
            put(state, outdoor_air, air_flow[index])
            put(
                state, moisture, min(humidity, 0.62198 * saturation_pa / (pressure - saturation_pa))
            )
        for index, pump in self.pumps:
            put(state, pump, water_flow[index])

    def _finish(self) -> None:
        if self.live:
            state = self.state
            values = [
                [read(state, handle) if handle != _ABSENT else 0.0 for handle in handles]
                for read, handles in self.delivered
            ]
            self.record(Delivery(*values))
            self.step += 1

    def _connect(self) -> None:
        """Look up every handle, and take the equipment over from the model's thermostats."""
        zones, wired = self.plant.zones, [wiring for _, wiring in self.controlled]
        self.outdoors = [self._variable(name, "Environment") for name in _OUTDOORS]
        self.temperature = [self._variable(_TEMPERATURE, zone.name) for zone in zones]
        self.co2 = [self._variable(_CO2, zone.name) for zone in zones]
        occupied = [zone.name if zone.design_people else "" for zone in zones]
        energy = [
            [self._handle("meter", meter.name) if meter else _ABSENT for meter in meters(*entry)]
            for entry in enumerate(wired)
        ]
        self.delivered = [
            (self.get, [self._variable(_OCCUPANTS, name) for name in occupied]),
            (self.get, [self._variable(_FLOW, wiring.supply_node) for wiring in wired]),
            (self.get, [self._variable(_FLOW, wiring.radiator_inlet) for wiring in wired]),
            *((self.get_meter, list(handles)) for handles in zip(*energy, strict=True)),
        ]
        self.schedules = [
            self._handle("actuator", "Schedule:File", "Schedule Value", wiring.people_schedule)
            for wiring in self.plant.wiring
            if wiring.people_schedule
        ]
        self.pumps = [
            (index, self._handle("actuator", "Pump", "Pump Mass Flow Rate", wiring.pump))
            for index, wiring in enumerate(wired)
            if wiring.pump
        ]
        self.air_actuators = []
        for index, (zone, wiring) in enumerate(self.controlled):
            thermostat = {"Heating": _HEATING_SET_POINT, "Cooling": _COOLING_SET_POINT}
            for mode, value in thermostat.items():
                control = ("Zone Temperature Control", f"{mode} Setpoint", zone.name)
                self.set(self.state, self._handle("actuator", *control), value)
            if wiring.air_system:
                temperature, supply, outdoor_air, moisture = (
                    self._handle("actuator", "Ideal Loads Air System", control, wiring.air_system)
                    for control in _AIR_CONTROLS
                )
                self.set(self.state, temperature, zone.supply_air_temperature)
                saturation_pa = _saturation_pressure_pa(zone.supply_air_temperature)
                self.air_actuators.append((index, supply, outdoor_air, moisture, saturation_pa))

    def _variable(self, name: str, key: str) -> int:
        return self._handle("variable", name, key) if key else _ABSENT

    def _handle(self, kind: str, *names: str) -> int:
        handle = getattr(self.api.exchange, f"get_{kind}_handle")(self.state, *names)
        if handle < 0:  # it would read as 0 ever after
            raise PlantError(f"EnergyPlus offers no {kind} {' / '.join(names)} in this model.")
        return handle


_AIR_CONTROLS = (
    "Air Temperature",
    "Air Mass Flow Rate",
    "Outdoor Air Mass Flow Rate",
    "Air Humidity Ratio",
)


def _saturation_pressure_pa(temperature: float) -> float:
    """Magnus formula. Supply air holds no more vapour than this; the rest condenses in the coil."""
    return 611.2 * math.exp(17.62 * temperature / (243.12 + temperature))
