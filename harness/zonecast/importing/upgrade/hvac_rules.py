"""The commonest changes of HVAC objects that field names alone cannot carry over."""

from zonecast.importing.upgrade.entries import Entry
from zonecast.importing.upgrade.rules import Rules, without


def _district_heating(entry: Entry, model: list[Entry]) -> None:
    """Branches and equipment lists name its kind too."""
    entry.kind = "DistrictHeating:Water"
    for other in (
        candidate for candidate in model if candidate.kind in ("Branch", "PlantEquipmentList")
    ):
        other.rest = [
            entry.kind if cell.lower() == "districtheating" else cell for cell in other.rest
        ]


def _part_flow(entry: Entry, _: list[Entry]) -> list[Entry]:
    """The effectiveness at 75 % of the flow became a curve: the same straight line."""
    curves = []
    for kind in ("sensible", "latent"):
        for side in ("heating", "cooling"):
            full = float(entry[f"{kind}_effectiveness_at_100_{side}_air_flow"] or 0)
            part = float(entry.fields.pop(f"{kind}_effectiveness_at_75_{side}_air_flow", "") or 0)
            if full and part != full:
                name = f"{entry.name} {kind} {side}"
                slope = (1 - part / full) / 0.25
                entry.fields[f"{kind}_effectiveness_of_{side}_air_flow_curve_name"] = name
                line = {"name": name, "coefficient1_constant": 1 - slope, "coefficient2_x": slope}
                line |= {"minimum_value_of_x": 0, "maximum_value_of_x": 10}
                curves.append(
                    Entry("Curve:Linear", {key: str(value) for key, value in line.items()})
                )
    return [entry, *curves]


HVAC_RULES: Rules = [
    ((9, 6), ("AirLoopHVAC:OutdoorAirSystem",), without("availability_manager_list_name")),
    ((23, 2), ("DistrictHeating",), _district_heating),
    ((24, 1), ("HeatExchanger:AirToAir:SensibleAndLatent",), _part_flow),
]
