"""Everything that the runs of one case share."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from zonecast.base.comfort import ComfortCalendar
from zonecast.base.period import Period
from zonecast.base.points import Layout, Points
from zonecast.base.units import STEPS_PER_HOUR, Array, Integers, Mask
from zonecast.building.zones import Zone
from zonecast.case.schema import SensorsSection, WeatherSection
from zonecast.grid.site import Site
from zonecast.occupancy.history import OccupancyHistory
from zonecast.plants.devices import Device
from zonecast.plants.interface import Plant
from zonecast.plants.points import SETPOINT_COMMANDS, WATER_FLOW
from zonecast.results.kpis import Scoring
from zonecast.scenario.faults import TimedFault
from zonecast.scenario.grid import Grid
from zonecast.thermal.hvac import Hvac

RUN_STREAM, HISTORY_STREAM, EXCITATION_STREAM, CONTROLLER_STREAM = range(4)  # of random numbers
SENSOR_STREAM, FORECAST_STREAM = range(4, 6)  # hot water has the next


@dataclass(frozen=True)
class Scenario:
    """The arrays over steps and days run on past the period, by more than the longest forecast."""

    period: Period
    seed: int
    zones: tuple[Zone, ...]  # the controlled ones first
    plant: Plant
    devices: tuple[Device, ...]
    points: Points  # the plant's, and after them the devices'
    control_steps: int  # for which an action is held
    by_setpoints: bool  # whether set points are offered in place of the plant's flows
    loop_options: dict[str, Any]  # of the local loops that then follow them
    faults: tuple[TimedFault, ...]
    air_loops: dict[str, Integers]  # the controlled zones that each serves
    outdoor_temperature: Array  # [step]
    irradiance: Array  # [step, facade]
    humidity: Array  # [step]
    forecast: WeatherSection
    occupants: Array  # [step, zone]
    measured_zones: tuple[str, ...]  # those whose people are from a log
    history: OccupancyHistory
    day_types: Integers  # [day]
    summer_time: Mask  # [day]
    comfort: ComfortCalendar
    sensors: SensorsSection
    hvac: Hvac
    tariffs: Array  # [price or emission, step, heating or cooling or fans], per kWh bought
    grid: Grid
    site: Site | None  # None where the case has no devices, events or charges
    scoring: Scoring
    input_hashes: dict[str, str]
    notes: tuple[str, ...]  # what was repaired in the inputs
    proof: dict[str, Any] | None = None  # of a plant whose model is from a measured log
    alternatives: tuple[Plant, ...] = ()  # other plants that this log would bear as well
    logged_flows: Array | None = None  # of that log, and only where `as-operated` is the controller
    is_excitation: bool = False  # whether it serves identification, and is never scored
    foreseen: bool = False  # whether controllers are told the true draws of hot water

    @property
    def controlled(self) -> tuple[Zone, ...]:
        return tuple(zone for zone in self.zones if zone.controlled)

    @cached_property
    def setpoint_commands(self) -> Layout | None:
        """The commands with set points in place of flows. None if the plant takes no flows."""
        commands = self.points.commands.points
        if WATER_FLOW.name not in commands:
            return None
        others = [point for point in commands.values() if point.by_name]
        return Layout([*SETPOINT_COMMANDS, *others], len(self.zones), len(self.controlled))

    @property
    def offered_points(self) -> Points:
        """As a controller sees them."""
        if self.by_setpoints and self.setpoint_commands is not None:
            return self.points._replace(commands=self.setpoint_commands)
        return self.points

    @property
    def sensor_places(self) -> dict[str, int]:
        """Where each reading is in a row, by the name of its column."""
        row = self.points.row
        zones = [zone.name for zone in self.zones]
        sensed = ["outdoor_temperature", "co2", *["occupants"] * self.sensors.counters]
        sensed += [name for name, point in row.points.items() if point.by_name]
        slices = [row.slices[name] for name in sensed if name not in self.points.commands.points]
        places = {
            column: place
            for column, place in row.columns(zones).items()
            if any(span.start <= place < span.stop for span in slices)
        }
        first = row.slices[self.scoring.measured].start
        return places | {f"{zone}.temperature": first + index for index, zone in enumerate(zones)}

    @property
    def forecast_steps(self) -> int:
        return self.forecast.forecast_h * STEPS_PER_HOUR
