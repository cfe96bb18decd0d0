"""Our radiator and ideal air supply for a zone, sized from its loads."""

from dataclasses import dataclass

from zonecast.base.units import AIR_DENSITY, AIR_HEAT_CAPACITY

_MARGIN = 1.25  # on the design loads
_REHEAT_W_M2 = 15.0  # for the morning after a setback
_VENTILATION_M3_S = (0.007, 0.0007)  # per person and per m2: EN 16798-1, category II
_CO2_RISE = 420e-6  # what a full room's people may add to outdoor air: 1000 ppm, with a margin

# The office's radiator: its output at 55 C supply and 21 C, and the sizes that give it.
_OUTPUT_W = 2200.0
_UA_W_K = 125.0
_WATER_M3_S = 6e-5

SHARED = """
ZoneAirHeatBalanceAlgorithm, AnalyticalSolution;
ConvergenceLimits, 15;
ZoneAirContaminantBalance, Yes, zonecast outdoor CO2;
ScheduleTypeLimits, zonecast number;
Schedule:Constant, zonecast outdoor CO2, zonecast number, 420;
Schedule:Constant, zonecast supply water, zonecast number, 55;
Schedule:Constant, zonecast always, zonecast number, 1;
"""
_CONNECTIONS = """
ZoneHVAC:EquipmentConnections, {zone}, {id} HVAC, {id} supply node, , {id} air node,
  {id} return node;
"""
_UNLIMITED = """
ZoneHVAC:EquipmentList, {id} HVAC, SequentialLoad, ZoneHVAC:IdealLoadsAirSystem, {id} air, 1, 1;
ZoneHVAC:IdealLoadsAirSystem, {id} air, , {id} supply node, , , , {coldest};
"""
_SIZING = """
Sizing:Zone, {zone}, SupplyAirTemperature, {supply}, , SupplyAirTemperature, 50, , 0.008, 0.008;
"""
_EQUIPMENT = """
ZoneHVAC:EquipmentList, {id} HVAC, SequentialLoad,
  ZoneHVAC:Baseboard:Convective:Water, {id} radiator, 2, 1, , ,
  ZoneHVAC:IdealLoadsAirSystem, {id} air, 1, 2, , ;
ZoneHVAC:IdealLoadsAirSystem, {id} air, , {id} supply node, , , , {supply}, , , NoLimit, , ,
  LimitFlowRate, {air:.3g}, , , , None, , None, {id} outdoor air, {id} intake node;
DesignSpecification:OutdoorAir, {id} outdoor air, Flow/Area, , 0.0002;
OutdoorAir:Node, {id} intake node;
ZoneHVAC:Baseboard:Convective:Water, {id} radiator, zonecast always, {id} radiator inlet,
  {id} radiator outlet, HeatingDesignCapacity, {output:.0f}, , , {ua:.3g}, {water:.3g}, 0.001;
Pump:VariableSpeed, {id} pump, {id} pump inlet, {id} pump outlet, {water:.3g}, 1, {pump_w:.3g},
  , , , , , , 0, Intermittent;
DistrictHeating:Water, {id} heat source, {id} pump outlet, {id} source outlet, 1e9;
PlantLoop, {id} loop, Water, , {id} schemes, {id} source outlet, 100, 1, {water:.3g}, 0, 1e-06,
  {id} pump inlet, {id} source outlet, {id} supply side, ,
  {id} radiator inlet, {id} radiator outlet, {id} demand side;
BranchList, {id} supply side, {id} supply branch;
BranchList, {id} demand side, {id} demand branch;
Branch, {id} supply branch, ,
  Pump:VariableSpeed, {id} pump, {id} pump inlet, {id} pump outlet,
  DistrictHeating:Water, {id} heat source, {id} pump outlet, {id} source outlet;
Branch, {id} demand branch, ,
  ZoneHVAC:Baseboard:Convective:Water, {id} radiator, {id} radiator inlet, {id} radiator outlet;
SetpointManager:Scheduled, {id} supply water, Temperature, zonecast supply water,
  {id} source outlet;
PlantEquipmentOperationSchemes, {id} schemes,
  PlantEquipmentOperation:HeatingLoad, {id} scheme, zonecast always;
PlantEquipmentOperation:HeatingLoad, {id} scheme, 0, 1e9, {id} sources;
PlantEquipmentList, {id} sources, DistrictHeating:Water, {id} heat source;
"""


@dataclass(frozen=True)
class Loads:
    """A zone at design conditions, with all its copies."""

    floor_area_m2: float
    people: float
    co2_m3_s: float  # what they breathe out
    heating_w: float
    cooling_w: float


@dataclass(frozen=True)
class System:
    number: int
    zone: str
    band: tuple[float, float]

    @property
    def supply_air_temperature(self) -> float:
        return min(18.0, self.band[1] - 6.0)

    def unlimited(self) -> str:
        """Ideal air that meets any load."""
        return self._filled(_UNLIMITED)

    def for_sizing(self) -> str:
        return self._filled(_UNLIMITED + _SIZING)

    def sized(self, loads: Loads) -> str:
        output_w, air_m3_s = self.sizes(loads)
        scale = output_w / _OUTPUT_W
        water = scale * _WATER_M3_S
        sizes = {"air": air_m3_s, "output": output_w, "ua": scale * _UA_W_K, "water": water}
        return self._filled(_EQUIPMENT, **sizes, pump_w=2 * water)

    def sizes(self, loads: Loads) -> tuple[float, float]:
        """The radiator's watts, which also warm the design ventilation, and the air's m3/s."""
        per_person, per_m2 = _VENTILATION_M3_S
        ventilation = per_person * loads.people + per_m2 * loads.floor_area_m2
        j_m3_k = AIR_DENSITY * AIR_HEAT_CAPACITY
        lower, upper = self.band
        warming_w = j_m3_k * ventilation * max(lower - self.supply_air_temperature, 0.0)
        output_w = _MARGIN * loads.heating_w + warming_w + _REHEAT_W_M2 * loads.floor_area_m2
        cooling = _MARGIN * loads.cooling_w / (j_m3_k * (upper - self.supply_air_temperature))
        fresh = max(_MARGIN * ventilation, loads.co2_m3_s / _CO2_RISE)
        return max(output_w, 100.0), max(cooling, fresh, 0.005)

    def _filled(self, equipment: str, **sizes: float) -> str:
        return (_CONNECTIONS + equipment).format(
            id=f"zonecast {self.number}",
            zone=self.zone,
            supply=self.supply_air_temperature,
            coldest=min(self.supply_air_temperature, 13.0),
            **sizes,
        )
