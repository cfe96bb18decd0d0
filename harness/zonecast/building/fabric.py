"""Areas, heat capacities and conductances of a zone, summed over its surfaces."""

from collections import defaultdict
from functools import cache

from idfkit.geometry import calculate_surface_area
from idfkit.thermal import calculate_u_value

from zonecast.building.document import Document, Object, key, named, number, objects, text
from zonecast.building.targets import copies, zones_under
from zonecast.building.zones import Fabric

_SURFACES = {  # each kind, and what lies behind it unless a field says so
    **dict.fromkeys(("BuildingSurface:Detailed", "Wall:Detailed", "RoofCeiling:Detailed"), ""),
    **{"Floor:Detailed": "", "Wall:Exterior": "outdoors", "Roof": "outdoors"},
    **dict.fromkeys(("Wall:Adiabatic", "Ceiling:Adiabatic", "Floor:Adiabatic"), "adiabatic"),
    **dict.fromkeys(("Wall:Interzone", "Ceiling:Interzone", "Floor:Interzone"), "surface"),
    **dict.fromkeys(("Wall:Underground", "Floor:GroundContact"), "ground"),
}
_OPENINGS = ("FenestrationSurface:Detailed", "Window", "Door", "GlazedDoor")


def read_fabric(document: Document, radiators_w_k: dict[str, float]) -> dict[str, Fabric]:
    """For the zones named in `radiators_w_k`, each with all its copies."""
    names = {name.lower(): name for name in radiators_w_k}
    sums: dict[str, dict[str, float]] = {zone: defaultdict(float) for zone in names}
    neighbours: dict[str, dict[str, float]] = {zone: defaultdict(float) for zone in names}
    surfaces = {item.name.lower(): item for item in objects(document, *_SURFACES)}
    openings = defaultdict(list)
    for opening in objects(document, *_OPENINGS):
        openings[key(opening, "building_surface_name")].append(opening)
    u_value = cache(lambda name: _u_value(document, name))
    capacity = cache(lambda name: _heat_capacity_j_m2k(document, name))

    for name, surface in surfaces.items():
        if (zone := key(surface, "zone_name")) not in names:
            continue
        areas = [_area_m2(item) * number(item, "multiplier", 1.0) for item in openings[name]]
        opaque_m2 = max(_area_m2(surface) - sum(areas), 0.0)
        conductance = sum(
            area * u_value(text(item, "construction_name"))
            for area, item in zip([opaque_m2, *areas], [surface, *openings[name]], strict=True)
        )
        sums[zone]["surface"] += opaque_m2
        sums[zone]["capacity"] += opaque_m2 * capacity(text(surface, "construction_name"))
        boundary = _SURFACES[surface.obj_type] or key(surface, "outside_boundary_condition")
        if boundary == "outdoors":
            sums[zone]["outdoor"] += conductance
            sums[zone]["window"] += sum(areas)
        elif boundary in ("surface", "zone", "space"):
            behind = key(surface, "outside_boundary_condition_object")
            partner = surfaces.get(behind) if boundary == "surface" else None
            holder = partner or named(document, "Space", behind)
            other = key(holder, "zone_name") if holder else behind
            if other in names and other != zone:
                neighbours[zone][names[other]] += conductance
                if partner is None:  # the engine adds the other face by itself
                    neighbours[other][names[zone]] += conductance
        elif boundary != "adiabatic":
            sums[zone]["ground"] += conductance

    for mass in objects(document, "InternalMass"):
        for zone in names.keys() & set(map(str.lower, zones_under(document, mass))):
            area = number(mass, "surface_area")
            sums[zone]["surface"] += area
            sums[zone]["capacity"] += area * capacity(text(mass, "construction_name"))

    def whole(zone: str) -> Fabric:
        times = copies(document, zone)
        zone_sums = sums[zone]
        return Fabric(
            surface_m2=times * zone_sums["surface"],
            heat_capacity_j_k=times * zone_sums["capacity"],
            outdoor_w_k=times * zone_sums["outdoor"],
            ground_w_k=times * zone_sums["ground"],
            neighbours_w_k={other: times * w_k for other, w_k in neighbours[zone].items() if w_k},
            radiator_w_k=radiators_w_k[names[zone]],
            window_m2=times * zone_sums["window"],
        )

    return {name: whole(zone) for zone, name in names.items()}


def _area_m2(surface: Object) -> float:
    if surface.obj_type.endswith("Detailed"):
        return calculate_surface_area(surface)
    return number(surface, "length") * (number(surface, "height") or number(surface, "width"))


def _u_value(document: Document, name: str) -> float:
    """W/(m2 K). Constructions that are not made of layers get a middling value."""
    construction = named(document, "Construction", name)
    return (calculate_u_value(construction) if construction else 0.0) or 1.0


def _heat_capacity_j_m2k(document: Document, name: str) -> float:
    construction = named(document, "Construction", name)
    if construction is None:
        return 2e5  # a slab given by its F or C factor: about 0.1 m of concrete
    layers = [named(document, "Material", str(name)) for name in construction.data.values()]
    return sum(
        number(layer, "thickness") * number(layer, "density") * number(layer, "specific_heat")
        for layer in layers
        if layer is not None
    )
