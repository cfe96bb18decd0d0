"""Versions 8.0 to 8.8, which have no schema here: where their fields stand in 8.9.

Only the objects that import keeps are moved. A row is an object's kind, and then its fields.
"""

from zonecast.importing.upgrade.schemas import Version

Row = list[str]

_INSERTED = {  # the version that added fields, where they start in the row, and their values
    "people": ((8, 1), 16, ["", ""]),
    "otherequipment": ((8, 6), 2, ["None"]),
    "zonecapacitancemultiplier:researchspecial": ((8, 7), 1, ["Multiplier", ""]),
    "electricequipment:ite:aircooled": ((8, 9), 3, ["FlowFromSystem"]),
}
_GROUND_DOMAINS = ("site:grounddomain", "site:grounddomain:slab", "site:grounddomain:basement")
_DIMMING = {"1": "Continuous", "2": "Stepped", "3": "ContinuousOff"}
_MOISTURE = "materialproperty:moisturepenetrationdepth:settings"


def as_in_8_9(rows: list[Row], version: Version, notes: list[str]) -> list[Row]:
    if version >= (8, 9):
        return rows
    lost: set[str] = set()
    moved = [moved for row in rows for moved in _moved(list(row), version, lost)]
    notes += [f"{what} of version 8.5 or older cannot be upgraded, and is dropped" for what in lost]
    return moved


def _moved(row: Row, version: Version, lost: set[str]) -> list[Row]:
    kind = row[0].lower()
    if kind in _INSERTED:
        since, place, values = _INSERTED[kind]
        if version < since and len(row) >= place:
            row[place:place] = values
    if kind == "programcontrol":
        return []
    if version < (8, 4) and kind in _GROUND_DOMAINS:
        return _ground_domain(row)
    if version < (8, 6):
        if kind == "daylighting:controls":
            return _daylighting(row)
        if kind.startswith("daylighting:delight") or kind == _MOISTURE:
            lost.add("The moisture model" if kind == _MOISTURE else "DElight daylighting")
            return []
        if kind == "heatbalancealgorithm" and row[1].lower().startswith("moisture"):
            row[1] = "ConductionTransferFunction"
    if version < (8, 7) and kind == "airflownetwork:simulationcontrol":
        del row[4:5]  # the array of wind directions
    if version < (8, 8) and kind == "surfaceproperty:exposedfoundationperimeter":
        total, fraction = [*row, "", ""][2:4]
        method = "ExposedPerimeterFraction" if fraction else "BySegment"
        row.insert(2, "TotalExposedPerimeter" if total else method)
    return [row]


def _ground_domain(row: Row) -> list[Row]:
    """The undisturbed ground's three Kusuda-Achenbach fields became an object."""
    model = "Site:GroundTemperature:Undisturbed:KusudaAchenbach"
    name = f"{row[1]} ground"
    kind = row[0] if row[0].count(":") == 2 else "Site:GroundDomain:Slab"
    return [[kind, *row[1:10], model, name, *row[13:]], [model, name, *row[5:8], *row[10:13]]]


def _daylighting(row: Row) -> list[Row]:
    """Its one or two reference points became objects."""
    row += [""] * (21 - len(row))
    zone = row[1]
    count = 2 if row[2].startswith("2") else 1
    places = (row[3:6], row[6:9])
    shares = row[9:11]
    set_points = row[11:13]
    dimming, azimuth, glare, least_power, least_light, steps, reset, schedule = row[13:21]
    names = [f"{zone} daylight point {number + 1}" for number in range(count)]
    control = ["Daylighting:Controls", f"{zone} daylight", zone, "SplitFlux", schedule]
    control += [_DIMMING.get(dimming[:1], "Continuous"), least_power, least_light]
    control += [steps if steps.strip("0.") else "1", reset, names[0], azimuth, glare, ""]
    for index, name in enumerate(names):
        control += [name, shares[index] or str(1 - index), set_points[index]]
    points = [
        ["Daylighting:ReferencePoint", name, zone, *place]
        for name, place in zip(names, places, strict=False)
    ]
    return [control, *points]
