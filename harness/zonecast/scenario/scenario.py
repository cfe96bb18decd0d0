"""Everything that the runs of one case share."""

from dataclasses import dataclass

from zonecast.base.comfort import ComfortCalendar
from zonecast.base.period import Period
from zonecast.base.units import STEPS_PER_HOUR, Array, Integers
from zonecast.building.zones import Zone
from zonecast.case.schema import SensorsSection, WeatherSection
from zonecast.occupancy.history import OccupancyHistory
from zonecast.plants.interface import Plant
from zonecast.results.kpis import Scoring
from zonecast.thermal.hvac import Hvac

RUN_STREAM, HISTORY_STREAM, EXCITATION_STREAM, CONTROLLER_STREAM = range(4)  # of random numbers
SENSOR_STREAM, FORECAST_STREAM = range(4, 6)


@dataclass(frozen=True)
class Scenario:
    """The arrays over steps and days run on past the period, by more than the longest forecast."""

    period: Period
    seed: int
    zones: tuple[Zone, ...]  # the controlled ones first
    plant: Plant
    air_loops: dict[str, Integers]  # the controlled zones that each serves
    outdoor_temperature: Array  # [step]
    irradiance: Array  # [step, facade]
    humidity: Array  # [step]
    forecast: WeatherSection
    occupants: Array  # [step, zone]
    measured_zones: tuple[str, ...]  # those whose people are from a log
    history: OccupancyHistory
    day_types: Integers  # [day]
    comfort: ComfortCalendar
    sensors: SensorsSection
    hvac: Hvac
    tariffs: Array  # [price or emission, step, heating or cooling or fans], per kWh bought
    scoring: Scoring
    input_hashes: dict[str, str]
    notes: tuple[str, ...]  # what was repaired in the inputs

    @property
    def controlled(self) -> tuple[Zone, ...]:
        return tuple(zone for zone in self.zones if zone.controlled)

    @property
    def forecast_steps(self) -> int:
        return self.forecast.forecast_h * STEPS_PER_HOUR
