"""Areas, heat capacities and conductances of a zone, summed over its surfaces."""

from collections import defaultdict

from idfkit.geometry import calculate_surface_area
from idfkit.thermal import calculate_u_value

from zonecast.building.document import Document, Object, key, named, number, objects, text
from zonecast.building.zones import Fabric

SURFACE = "BuildingSurface:Detailed"


def read_fabric(document: Document, radiators_w_k: dict[str, float]) -> dict[str, Fabric]:
    """For the zones named in `radiators_w_k`."""
    names = {name.lower(): name for name in radiators_w_k}
    sums: dict[str, dict[str, float]] = {zone: defaultdict(float) for zone in names}
    neighbours: dict[str, dict[str, float]] = {zone: defaultdict(float) for zone in names}
    openings = defaultdict(list)
    for opening in objects(document, "FenestrationSurface:Detailed"):
        openings[key(opening, "building_surface_name")].append(opening)

    for surface in objects(document, SURFACE):
        zone, boundary = key(surface, "zone_name"), key(surface, "outside_boundary_condition")
        if zone not in names:
            continue
        own = openings[surface.name.lower()]
        areas = [calculate_surface_area(item) * number(item, "multiplier", 1.0) for item in own]
        opaque_m2 = max(calculate_surface_area(surface) - sum(areas), 0.0)
        conductance = sum(
            area * _u_value(document, item)
            for area, item in zip([opaque_m2, *areas], [surface, *own], strict=True)
        )
        sums[zone]["surface"] += opaque_m2
        sums[zone]["capacity"] += opaque_m2 * _heat_capacity_j_m2k(document, surface)
        if boundary == "outdoors":
            sums[zone]["outdoor"] += conductance
            sums[zone]["window"] += sum(areas)
        elif boundary in ("surface", "zone"):
            other = _zone_behind(document, surface)
            if other in names and other != zone:
                neighbours[zone][names[other]] += conductance
                if boundary == "zone":  # the engine adds the other face by itself
                    neighbours[other][names[zone]] += conductance
        elif boundary != "adiabatic":
            sums[zone]["ground"] += conductance

    for mass in objects(document, "InternalMass"):
        if (zone := key(mass, "zone_or_zonelist_name")) in names:
            area = number(mass, "surface_area")
            sums[zone]["surface"] += area
            sums[zone]["capacity"] += area * _heat_capacity_j_m2k(document, mass)

    return {
        name: Fabric(
            surface_m2=sums[zone]["surface"],
            heat_capacity_j_k=sums[zone]["capacity"],
            outdoor_w_k=sums[zone]["outdoor"],
            ground_w_k=sums[zone]["ground"],
            neighbours_w_k=dict(neighbours[zone]),
            radiator_w_k=radiators_w_k[name],
            window_m2=sums[zone]["window"],
        )
        for zone, name in names.items()
    }


def _zone_behind(document: Document, surface: Object) -> str:
    target = text(surface, "outside_boundary_condition_object")
    if key(surface, "outside_boundary_condition") == "zone":
        return target.lower()
    partner = named(document, SURFACE, target)
    return key(partner, "zone_name") if partner else ""


def _u_value(document: Document, surface: Object) -> float:
    """W/(m2 K). Constructions that are not made of layers get a middling value."""
    construction = named(document, "Construction", text(surface, "construction_name"))
    return (calculate_u_value(construction) if construction else 0.0) or 1.0


def _heat_capacity_j_m2k(document: Document, surface: Object) -> float:
    construction = named(document, "Construction", text(surface, "construction_name"))
    if construction is None:
        return 2e5  # a slab given by its F or C factor: about 0.1 m of concrete
    layers = [named(document, "Material", str(name)) for name in construction.data.values()]
    return sum(
        number(layer, "thickness") * number(layer, "density") * number(layer, "specific_heat")
        for layer in layers
        if layer is not None
    )
