"""The sensors and actuators that a case declares, checked against what the engine has."""

from collections.abc import Collection, Sequence
from difflib import get_close_matches

from zonecast.base.errors import InputError
from zonecast.base.points import Point
from zonecast.base.units import JOULES_PER_KWH
from zonecast.building.document import Document
from zonecast.building.editing import add_meter
from zonecast.building.zones import CustomMeter
from zonecast.case.points import DeclaredSensor, PointsSection
from zonecast.plants.engine.catalogue import Listed
from zonecast.plants.engine.wiring import Actuator, MeterSource, Variable, Wiring

_FIELDS = {"variable": "name", "meter": "name", "component": "name", "control": "control"}


def declared_wiring(section: PointsSection, listed: Sequence[Listed], model: Document) -> Wiring:
    """It adds the meters that it needs to `model`."""
    wiring = Wiring()
    for name, sensor in section.sensors.items():
        wiring |= _sensor(name, sensor, listed, model)
    for name, actuator in section.actuators.items():
        wanted = {"component": actuator.component, "control": actuator.control, "key": actuator.key}
        found = _find(listed, "actuator", f"points.actuators.{name}", wanted)
        lowest = -float("inf") if actuator.min is None else actuator.min
        highest = float("inf") if actuator.max is None else actuator.max
        point = Point(name, found.unit, "building", lowest, highest, by_name=True)
        wiring.commands[point] = [[Actuator(found.name, found.control, found.key)]]
    return wiring


def refuse_taken_names(
    section: PointsSection, taken: Collection[str], zones: Sequence[str]
) -> None:
    """Each point is a column, so its name must be no other column's."""
    for table, names in (("sensors", section.sensors), ("actuators", section.actuators)):
        for name in names:
            twice = table == "actuators" and name in section.sensors
            if not name or twice or name in taken or name.rpartition(".")[0] in zones:
                raise InputError(f"points.{table}.{name}: that name is taken. Choose another.")


def _sensor(name: str, sensor: DeclaredSensor, listed: Sequence[Listed], model: Document) -> Wiring:
    """What the engine sums is a delivery, with joules as kWh. Anything else is a state."""
    wanted = sensor.model_dump(exclude_none=True)
    found = _find(listed, "meter" if sensor.meter else "variable", f"points.sensors.{name}", wanted)
    if not found.summed:
        point = Point(name, found.unit, "building", by_name=True)
        return Wiring(states={point: [Variable(found.name, found.key)]})
    meter = found.name
    if sensor.variable:
        meter = f"zonecast sensor {len(model['Meter:Custom']) + 1}"
        add_meter(model, CustomMeter(meter, found.key, found.name))
    unit, per = ("kWh", JOULES_PER_KWH) if found.unit == "J" else (found.unit, 1.0)
    return Wiring(totals={Point(name, unit, "building", by_name=True): [MeterSource(meter, per)]})


def _find(listed: Sequence[Listed], kind: str, place: str, wanted: dict[str, str]) -> Listed:
    found = [point for point in listed if point.kind == kind]
    for key, value in wanted.items():
        field = _FIELDS.get(key, key)
        choices = {getattr(point, field).lower(): getattr(point, field) for point in found}
        if not (
            found := [point for point in found if getattr(point, field).lower() == value.lower()]
        ):
            nearest = get_close_matches(value.lower(), choices, n=3, cutoff=0)
            raise InputError(
                f"{place}: the model has no {key} '{value}'. The nearest are: "
                f"{', '.join(repr(choices[key]) for key in nearest)}. `zonecast points` lists all."
            )
    if len(found) > 1:
        keys = ", ".join(repr(point.key) for point in found[:3])
        raise InputError(f"{place}: '{found[0].name}' needs one of its keys, such as {keys}.")
    return found[0]
