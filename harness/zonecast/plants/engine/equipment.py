"""What the engine needs besides two flows, so that a radiator and ideal air behave as ours."""

from collections.abc import Callable, Sequence

from zonecast.base.points import Layout, Points
from zonecast.base.psychrometry import VAPOUR_PER_AIR, saturation_pressure_pa
from zonecast.base.units import AIR_HEAT_CAPACITY
from zonecast.building.zones import FLOOR_SET_POINT, EquipmentNames, Zone
from zonecast.plants.engine.api import Exchange
from zonecast.plants.engine.wiring import Variable
from zonecast.plants.interface import Values
from zonecast.plants.points import AIR_COOLING_KWH, AIR_FLOW, AIR_HEATING_KWH
from zonecast.thermal.hvac import recovered_k

IDEAL_AIR = "Ideal Loads Air System"
THERMOSTAT = "Zone Temperature Control"
AIR_TEMPERATURE = "Zone Air Temperature"  # the latest value, as a sensor reads it, and no mean
_OUTDOOR_AIR = ("Drybulb Temperature", "Humidity Ratio", "Barometric Pressure")

# With set points far above the room, the radiator always asks for heat and so passes whatever
# its pump delivers. The engine refuses a heating set point above 50 C.
_SET_POINTS_C = {"Heating Setpoint": 45.0, "Cooling Setpoint": 48.0}


class RadiatorsAndAir:
    variables: Sequence[Variable] = tuple(
        Variable(f"Site Outdoor Air {name}", "Environment") for name in _OUTDOOR_AIR
    )
    after_managers: Callable[[Values], None] | None = None

    def __init__(
        self,
        zones: Sequence[tuple[Zone, EquipmentNames]],
        totals: Layout,
        heat_recovery: float,
        step_min: int,
    ) -> None:
        self._zones = zones
        self._heat_recovery = heat_recovery
        self._step_min = step_min
        self._heating = totals.slices[AIR_HEATING_KWH.name].start
        self._cooling = totals.slices[AIR_COOLING_KWH.name].start

    def take_over(self, engine: Exchange, points: Points) -> None:
        """From the model's thermostats."""
        self._air_flow = points.commands.slices[AIR_FLOW.name].start
        self._set = engine.set
        self._moisture = []
        self._exhaust = []
        outdoor_air = (engine.variable(variable.name, variable.key) for variable in self.variables)
        self._outdoor, self._humidity, self._pressure = outdoor_air
        for index, (zone, names) in enumerate(self._zones):
            for control, value in _SET_POINTS_C.items():
                engine.set(engine.actuator(THERMOSTAT, control, zone.name), value)
            if zone.heated_floor:
                floor = engine.actuator("Schedule:Constant", "Schedule Value", FLOOR_SET_POINT)
                engine.set(floor, _SET_POINTS_C["Heating Setpoint"])
            if names.air_system:
                supply = zone.supply_air_temperature
                engine.set(engine.actuator(IDEAL_AIR, "Air Temperature", names.air_system), supply)
                moisture = engine.actuator(IDEAL_AIR, "Air Humidity Ratio", names.air_system)
                self._moisture.append((moisture, float(saturation_pressure_pa(supply))))
                self._exhaust.append((index, supply, engine.variable(AIR_TEMPERATURE, zone.name)))

    def before_substep(self, commands: Values) -> None:
        """Supply air is as humid as outdoor air, but for what condenses."""
        humidity = self._humidity()
        pressure = self._pressure()
        for moisture, saturation_pa in self._moisture:
            most = VAPOUR_PER_AIR * saturation_pa / (pressure - saturation_pa)
            self._set(moisture, humidity if humidity < most else most)

    def after_substep(self, commands: Values, totals: Values) -> None:
        """Take what an exchanger saves off the meters. The engine's own has no bypass here."""
        for index, supply, exhaust in self._exhaust if self._heat_recovery else ():
            outdoor = self._outdoor()
            cooling = self._cooling + index
            gained_k = float(recovered_k(self._heat_recovery, outdoor, exhaust(), supply))
            if gained_k > 0:
                totals[self._heating + index] *= 1 - gained_k / (supply - outdoor)
            elif gained_k < 0:
                air_kg = commands[self._air_flow + index] * 60 * self._step_min
                totals[cooling] = max(totals[cooling] + air_kg * AIR_HEAT_CAPACITY * gained_k, 0.0)
