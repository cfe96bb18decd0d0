"""Equipment fits the weather that is used, and the engine has the weather that it needs."""

from pathlib import Path

import pytest

import zonecast
from rooms import PEOPLE, THERMOSTAT, write_rooms
from support import OFFICE, office_with

pytestmark = pytest.mark.engine
DESIGN_DAYS = """
SizingPeriod:DesignDay, cold, 1, 21, WinterDesignDay, {0}, 0, , , Wetbulb, {0}, , , , , 99000, 4, 0,
  , , , ASHRAEClearSky, , , , , 0;
SizingPeriod:DesignDay, hot, 7, 21, SummerDesignDay, 33, 9, , , Wetbulb, 24, , , , , 99000, 4, 0,
  , , , ASHRAEClearSky, , , , , 1;
"""
ROOM = PEOPLE + THERMOSTAT


def test_design_days_of_another_climate_give_way_to_the_weather():
    path = write_rooms(DESIGN_DAYS.format(20), room=ROOM)
    path.write_text(path.read_text().replace("41.9, -87.8, -6", "1.35, 103.9, 8"))
    zones = zonecast.import_model(path, "case", check=False)
    notes = " ".join(zones.attrs["notes"])
    assert "weather download SGP_" in notes and "design days do not fit" in notes
    assert zonecast.run("case", start="01-14", days=3).kpis["occupied_discomfort_kh"] < 1


def test_windows_stay_shut_for_sizing_and_absurd_sizes_are_named():
    window = """
        Schedule:Compact, @ limit, any, Through: 12/31, For: WinterDesignDay, Until: 24:00, 0,
          For: AllOtherDays, Until: 24:00, 24;
        ZoneVentilation:WindandStackOpenArea, @ window, @, 3, on, , 0, 1, , , @ limit;"""
    gale = "ZoneInfiltration:DesignFlowRate, gale, @, on, AirChanges/Hour, , , , 90;"
    traits = {"shut": ROOM, "aired": ROOM + window, "shed": ROOM + gale}
    zones = zonecast.import_model(write_rooms(DESIGN_DAYS.format(-19), **traits), check=False)
    assert zones["max_water_flow"][1] == zones["max_water_flow"][0]
    assert [warning.split()[0] for warning in zones.attrs["warnings"]] == ["shed"]
    assert "design days" not in " ".join(zones.attrs["notes"])


def test_a_short_run_gives_the_engine_the_whole_year():
    """Kiva starts from the year's mean, and adaptive comfort and sizing days read other days."""
    text = OFFICE.read_text().replace("Ground, , NoSun", "Foundation, slab, NoSun", 1)
    text = text.replace("4.3056e-08;", "4.3056e-08, No, , , , , , , , AdaptiveASH55;")
    Path("slab.idf").write_text(f"""{text}
        Foundation:Kiva, slab;
        SurfaceProperty:ExposedFoundationPerimeter, south floor, TotalExposedPerimeter, 16;
        SizingPeriod:WeatherFileDays, August, 8, 1, 8, 2, SummerDesignDay;""")
    fast = {"building": "slab.idf", "settings": {"run.engine_step_min": 15}}
    short, long = (zonecast.run(days=days, **fast).timeseries for days in (1, 40))
    assert short["south.radiator_kwh"].sum() == pytest.approx(
        long["south.radiator_kwh"][:96].sum(), 1e-3
    )


def test_a_building_given_directly_gets_the_supply_that_the_plant_assumes():
    step = {"run.engine_step_min": 5}

    def run(building=None, **settings):
        return zonecast.run(building=building, start="04-15", days=1, settings=settings | step)

    text = OFFICE.read_text()
    recovering = office_with(
        "intake node;                  !- Outdoor", "intake node, , , Sensible, 0.6; !"
    )
    modelled, asked = run(recovering), run(**{"hvac.heat_recovery": 0.6})
    assert modelled.kpis["energy_kwh"] == pytest.approx(asked.kpis["energy_kwh"], rel=1e-3)
    assert "hvac.heat_recovery = 0.6" in modelled.record["notes"][0]

    for side in ("south", "north"):
        text = text.replace(f"  {side} outdoor air,                  !- Design", ", !")
    Path("closed.idf").write_text(text + "RunPeriodControl:SpecialDays, fair, 4/15, 1, Holiday;")
    closed = run("closed.idf")
    assert closed.timeseries["south.co2"].max() == pytest.approx(
        asked.timeseries["south.co2"].max(), rel=0.01
    )
    assert all(
        word in " ".join(closed.record["notes"]) for word in ("no outdoor air", "special days")
    )
