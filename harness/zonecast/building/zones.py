"""What the rest of zonecast knows about a zone. Plain data, free of any file format."""

from dataclasses import dataclass
from typing import NamedTuple

from zonecast.base.co2 import OUTDOOR_PPM

PEOPLE_FILE = "zonecast-people.csv"
FLOOR_SET_POINT = "zonecast floor set point"  # a schedule


@dataclass(frozen=True)
class Zone:
    """A zone as its operator knows it. A flow limit of 0 means that it lacks that equipment.

    A zone with a multiplier counts as one large zone: sizes, people and flows are for all copies.
    """

    name: str
    floor_area_m2: float
    volume_m3: float
    design_people: float = 0.0
    person_heat_w: float = 195.0  # body and the equipment that follows the person
    person_co2_m3_s: float = 0.31e-3 / 60
    outdoor_co2: float = OUTDOOR_PPM
    max_air_flow: float = 0.0  # kg/s
    max_water_flow: float = 0.0  # kg/s
    supply_air_temperature: float = 18.0
    supply_water_temperature: float = 55.0
    heated_floor: bool = False  # its water heats the floor, which then counts as its radiator
    copies: float = 1.0
    thermostat: bool = False  # the model's own HVAC holds it to set points
    has_emitter: bool = False  # that HVAC heats it through radiators, panels or its floor

    @property
    def controlled(self) -> bool:
        return self.max_air_flow > 0 or self.max_water_flow > 0 or self.thermostat


@dataclass(frozen=True)
class Fabric:
    """Sums over a zone's constructions, which bound its identified model."""

    surface_m2: float  # all inner faces
    heat_capacity_j_k: float
    outdoor_w_k: float  # walls, roof and windows
    ground_w_k: float
    neighbours_w_k: dict[str, float]
    radiator_w_k: float
    window_m2: float


@dataclass(frozen=True)
class EquipmentNames:
    """Names of the IDF objects through which a zone is driven. Empty where there is none."""

    air_system: str = ""
    supply_node: str = ""
    radiator: str = ""
    radiator_inlet: str = ""
    pump: str = ""
    people_schedule: str = ""


@dataclass(frozen=True)
class AirLoop:
    """One of a model's own. Names of objects are empty where there is none."""

    name: str
    terminals: dict[str, list[str]]  # by zone in lower case, the nodes at which its air enters
    outlet_node: str
    set_point_nodes: tuple[str, ...]  # those whose set points make the supply air temperature
    outdoor_air_controller: str


class CustomMeter(NamedTuple):
    """An HVAC variable holds only the engine's last sub-step, while a meter sums the whole step."""

    name: str
    key: str
    variable: str


def meters(index: int, zone: Zone, names: EquipmentNames) -> list[CustomMeter | None]:
    """The meters that a run adds for a zone's radiator, air heating and air cooling."""
    emitter = "Zone Radiant HVAC" if zone.heated_floor else "Baseboard Total"
    sources = (
        ("radiator", names.radiator, f"{emitter} Heating Energy"),
        ("air heating", names.air_system, "Zone Ideal Loads Supply Air Total Heating Energy"),
        ("air cooling", names.air_system, "Zone Ideal Loads Supply Air Total Cooling Energy"),
    )
    return [
        CustomMeter(f"zonecast {use} {index + 1}", key, variable) if key else None
        for use, key, variable in sources
    ]
