"""Making a heated floor take the controller's flow, and give back no more heat than it gets."""

from zonecast.building.document import Document, add_text, named, number, objects, text
from zonecast.building.equipment import FLOOR
from zonecast.building.zones import FLOOR_SET_POINT

_THIN_M = 0.1  # of a construction whose transfer functions still have the engine's own step


def prepare_floors(document: Document, warm_up_c: float) -> None:
    """A thick slab's transfer functions sample its source only now and then, so pulsed water gave
    it 15 % more heat than was metered. Finite differences solve the same layers without that."""
    if not (designs := objects(document, f"{FLOOR}:Design")):
        return
    name = document.add("ScheduleTypeLimits", FLOOR_SET_POINT).name
    add_text(document, f"Schedule:Constant, {name}, {name}, {warm_up_c};")
    for design in designs:
        design.heating_control_temperature_schedule_name = name
    for source in objects(document, "ConstructionProperty:InternalHeatSource"):
        construction = text(source, "construction_name")
        if _thickness_m(document, construction) > _THIN_M:
            add_text(
                document,
                f"SurfaceProperty:HeatTransferAlgorithm:Construction, zonecast {construction}, "
                f"ConductionFiniteDifference, {construction};",
            )


def _thickness_m(document: Document, name: str) -> float:
    construction = named(document, "Construction", name)
    names = construction.data.values() if construction else ()
    layers = (named(document, "Material", str(layer)) for layer in names)
    return sum(number(layer, "thickness") for layer in layers if layer is not None)
