"""Models of other engine versions."""

import re
from pathlib import Path

import idfkit
import pytest

import zonecast
from rooms import PEOPLE, THERMOSTAT, rooms
from support import MONDAY, OFFICE, slow
from zonecast.building.document import objects
from zonecast.importing.envelope import open_envelope


def office_as(version):
    """With the fields and choices that this version has, as its own schema confirms."""
    text = " ".join(re.sub("!.*", "", OFFICE.read_text()).split()).replace("; ", ";\n")
    changes = {
        (25, 2): [("Version, 25.2", "Version, {}.{}".format(*version))],
        (24, 1): [("4.3056e-08;", "4.3056e-08, No, ZoneAveraged;")],
        (23, 2): [("DistrictHeating:Water", "DistrictHeating")],
        (9, 6): [(r"(BuildingSurface:Detailed(,[^,]*){4}), ,", r"\1,"), (", , 60;", ", 60;")],
        (9, 0): [
            (r"(FenestrationSurface:Detailed(,[^,]*){6})", r"\1, "),
            ("RunPeriod,.*", "RunPeriod, , 1, 1, 12, 31, Tuesday, No, No;"),
        ],
    }
    for since, fields in changes.items():
        for old, new in fields if version < since else ():
            text, count = re.subn(old, new, text)
            assert count, old
    path = Path("{}-{}.idf".format(*version))
    path.write_text(text)
    kinds = ["BuildingSurface:Detailed", "FenestrationSurface:Detailed", "People", "InternalMass"]
    document = idfkit.parse_idf(path, version=(*version, 0), strict_parsing=False)
    assert not idfkit.validate_document(document, check_references=False, object_types=kinds).errors
    return path


@pytest.mark.engine
@pytest.mark.parametrize("versions", [[(8, 9), (22, 2)], slow([(9, 4), (23, 2)])])
def test_the_office_of_each_version_imports_to_the_same_energy(versions):
    def energy(path):
        imported = zonecast.import_model(path, check=False).attrs
        return zonecast.run(imported["case"], start=MONDAY, days=2).kpis["energy_kwh"], imported

    expected, _ = energy(OFFICE)
    for version in versions:
        found, imported = energy(office_as(version))
        assert found == pytest.approx(expected, rel=1e-3), version
        assert re.search("from version {}.{} .*People".format(*version), imported["notes"][0])


def opened(version, more):
    text = rooms(more, room=PEOPLE + THERMOSTAT).replace("25.2", version)
    if tuple(map(int, version.split("."))) < (9, 6):
        text = text.replace("solid, room, ,", "solid, room,")
    notes = []
    return open_envelope(text, Path(), notes).document, " ".join(notes)


def test_what_changed_its_place_or_meaning_is_carried_over():
    document, notes = opened(
        "8.0",
        """
        People, old, room, on, People, 1, , , 0.3, , seated, , No, ZoneAveraged, ,
          on, heating, dual;
        OtherEquipment, oven, room, ramp, EquipmentLevel, 300;
        Schedule:Compact, ramp, any, Through: 12/31, For: AllDays, Interpolate: Yes,
          Until: 24:00, 1;
        Daylighting:Controls, room, 1, 2, 3, 0.8, , , , 0.7, , 400, , 2, 0, 22, 0.3, 0.2, 3, 1;
        ShadowCalculation, TimestepFrequency, 7, 900;
        Window, pane, solid, room wall, blind, , 1, 1, 1, 2, 1.5;
        WindowProperty:ShadingControl, blind, InteriorShade, solid, OnIfHighSolarOnWindow, , 150;
        Construction:InternalSource, heated, 1, 1, 1, 0.2, block, block;
        Coil:Heating:Gas, furnace, on, any nonsense;
        """,
    )
    people = document["People"]["old"]
    assert people.mean_radiant_temperature_calculation_type == "EnclosureAveraged"
    assert people.clothing_insulation_schedule_name == "heating"
    assert document["OtherEquipment"]["oven"].design_level == 300
    assert "Interpolate:Average" in str(document["Schedule:Compact"]["ramp"].data)
    (daylight,), (point,) = (
        objects(document, f"Daylighting:{kind}") for kind in ("Controls", "ReferencePoint")
    )
    assert (
        daylight.lighting_control_type == "Stepped" and point.y_coordinate_of_reference_point == 3
    )
    assert list(daylight.data["control_data"][0].values()) == [point.name, 0.7, 400]
    (shadows,) = objects(document, "ShadowCalculation")
    assert shadows.shading_calculation_update_frequency_method == "Timestep"
    assert shadows.maximum_figures_in_shadow_overlap_calculations == 900
    (blind,) = objects(document, "WindowShadingControl")
    assert (blind.zone_name, blind.setpoint, document["Window"]["pane"].height) == (
        "room",
        150,
        1.5,
    )
    assert blind.data["fenestration_surfaces"] == [{"fenestration_surface_name": "pane"}]
    assert document["Construction"]["heated"].layer_2 == "block"
    assert "from version 8.0" in notes and "ShadowCalculation" in notes


def test_a_newer_model_is_taken_as_far_as_our_engine_can_follow():
    document, notes = opened("26.2", "")
    assert "room people" in document["People"] and "26.2" in notes
    with pytest.raises(zonecast.InputError, match=r"Material 'foil'.*inside_face.*engine is 25\.2"):
        opened("26.2", "Material, foil, Smooth, 0.01, 1, 900, 900, 0.9, 0.7, 0.7, 0.1;")


def test_a_wrong_or_missing_version_is_found_from_the_fields():
    text = OFFICE.read_text()
    for changed, said in (
        (text.replace("Version, 25.2;", "Version, 9.4;"), "says version 9.4. It is read as 25.2"),
        (office_as((9, 4)).read_text().replace("Version, 9.4;", ""), "names no version"),
    ):
        notes = []
        document = open_envelope(changed, Path(), notes).document
        assert document["InternalMass"]["south furniture"].surface_area == 60 and said in notes[0]
    with pytest.raises(zonecast.InputError, match=r"version 7\.2.*IDFVersionUpdater"):
        opened("7.2", "")


def test_what_needs_a_preprocessor_or_the_hvac_gets_a_stand_in():
    document, notes = opened(
        "25.2",
        """
        GroundHeatTransfer:Control, ground, No, Yes;
        Floor:Detailed, slab, solid, room, , GroundSlabPreprocessorAverage, , NoSun, NoWind, , 3,
          0,0,0, 0,1,0, 1,0,0;
        Curve:Biquadratic, two, 1, 0, 0, 0, 0, 0, 0, 2, -10, 99;
        Curve:Quadratic, one, 1, 0, 0, 0, 2;
        ElectricEquipment:ITE:AirCooled, rack, room, FlowFromSystem, Watts/Unit, 300, 2, , on, on,
          two, 0.2, 0.0001, two, one, 15, A2, AdjustedSupply, , , supply;
        RoomAirModelType, layered, room, OneNodeDisplacementVentilation;
        """,
    )
    assert document["Floor:Detailed"]["slab"].outside_boundary_condition == "Ground"
    assert (
        document["ElectricEquipment:ITE:AirCooled"]["rack"].air_inlet_connection_type
        == "ZoneAirNode"
    )
    assert all(word in notes for word in ("it: slab", "air: rack", "RoomAirModelType (1)"))
