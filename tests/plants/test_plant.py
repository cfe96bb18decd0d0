"""The real engine behind the loop."""

import re

import numpy as np
import pytest

import zonecast
from support import OFFICE, office_with

OFFICES = ("south", "north")


class Jumpy(zonecast.Controller):
    needs_model = False

    def step(self, observation):
        setup = self.setup
        shares = setup.rng.choice([0, 1e-6, 0.03, 0.2, 1], size=(2, 2))
        air, water = shares * [setup.max_air_flow, setup.max_water_flow]
        return zonecast.Action(air, water, {"air_command": air, "water_command": water})


@pytest.fixture(scope="module", params=["01-14", "07-20"])
def jumpy(request, tmp_path_factory):
    return zonecast.run(
        None, Jumpy, start=request.param, days=7, out=tmp_path_factory.mktemp("run")
    )


@pytest.mark.engine
def test_delivered_flows_equal_the_commands_of_the_same_step(jumpy):
    table = jumpy.timeseries
    for zone in OFFICES:
        for kind in ("air", "water"):
            np.testing.assert_allclose(
                table[f"{zone}.{kind}_flow"], table[f"{zone}.{kind}_command"], rtol=1e-8, atol=1e-12
            )
        heated = table[f"{zone}.radiator_kwh"]
        assert (heated[table[f"{zone}.water_command"] == 0] == 0).all()
        assert (heated[table[f"{zone}.water_command"] > 0.05] > 0.2).all()
    assert jumpy.kpis["clipped_steps"] == 0


def meter_kwh(folder, name):
    text = (folder / "energyplus" / "eplusout.mtr").read_text()
    number = re.search(rf"^(\d+),\d+,{name} \[J\]", text, re.MULTILINE)[1]
    return float(re.findall(rf"^{number},([^,]+),", text, re.MULTILINE)[-1]) / 3.6e6


@pytest.mark.engine
def test_energy_equals_the_engines_own_meters(jumpy):
    heating = meter_kwh(jumpy.folder, "DistrictHeatingWater:Facility")
    cooling = meter_kwh(jumpy.folder, "DistrictCooling:Facility")
    kpis = jumpy.kpis
    assert kpis["radiator_kwh"] + kpis["air_heating_kwh"] == pytest.approx(heating, rel=1e-3)
    assert kpis["air_cooling_kwh"] == pytest.approx(cooling, rel=1e-3)
    assert kpis["energy_kwh"] == pytest.approx(heating + cooling, rel=1e-3)


def test_kpis_follow_from_the_time_series(jumpy):
    def both(quantity):
        return jumpy.timeseries[[f"{zone}.{quantity}" for zone in OFFICES]].to_numpy()

    def outside(lower, upper):
        return np.maximum(0, np.maximum(lower - both("temperature"), both("temperature") - upper))

    times, present = jumpy.timeseries.index, both("occupants") > 0
    working = np.array((times.day_of_week < 5) & (times.hour >= 6) & (times.hour < 18))[:, None]
    expected = {
        "energy_kwh": both("energy_kwh").sum(),
        "energy_kwh_per_m2": both("energy_kwh").sum() / 80,
        "discomfort_kh": outside(np.where(working, 21, 17), np.where(working, 24, 28)).sum() / 4,
        "occupied_discomfort_kh": outside(21, 24)[present].sum() / 4,
        "co2_excess_ppmh": (both("co2") - 1000).clip(0)[present].sum() / 4,
        "peak_kw": both("energy_kwh").sum(axis=1).max() * 4,
        "actuator_travel": np.abs(np.diff(both("air_flow"), axis=0)).sum() / 0.24
        + np.abs(np.diff(both("water_flow"), axis=0)).sum() / 0.0589,
    }
    assert jumpy.kpis[list(expected)].to_dict() == pytest.approx(expected, rel=1e-6)


@pytest.mark.engine
@pytest.mark.parametrize(
    "changes",
    [
        {"start": "03-25", "days": 10},  # across the date of a clock change
        {"start": "12-27", "days": 12},  # into a year that the schedule file does not hold
        {"start": "02-26", "days": 7, "settings": {"run.year": 2024, "occupancy.people": 7}},
    ],
)
def test_the_engine_has_the_generated_people_at_every_step(changes):
    generated = zonecast.generate_occupancy(**changes)
    result = zonecast.run(**changes)
    assert list(result.timeseries.index) == list(generated.index)
    assert generated.iloc[-5 * 96 :].to_numpy().max() >= 3
    for zone in generated:
        np.testing.assert_array_equal(result.timeseries[f"{zone}.occupants"], generated[zone])


@pytest.mark.engine
def test_equipment_follows_the_people():
    meter = "Output:Meter:MeterFileOnly, InteriorEquipment:Electricity, RunPeriod;\nTimestep"
    settings = {"building.path": office_with("\nTimestep", f"\n{meter}")}
    result = zonecast.run(start="01-14", days=3, settings=settings)
    person_hours = result.timeseries.filter(like=".occupants").to_numpy().sum() / 4
    used = meter_kwh(result.folder, "InteriorEquipment:Electricity")
    assert used == pytest.approx(0.075 * person_hours) and used > 0


@pytest.mark.long
@pytest.mark.engine
def test_zones_may_have_any_name_and_lack_equipment():
    text = OFFICE.read_text().replace("north", "Büro Nord")
    listed = "  ZoneHVAC:Baseboard:Convective:Water, Büro Nord radiator, 2, 1, , ,\n"
    text = text.replace(listed, "").replace("Büro Nord air, 1, 2", "Büro Nord air, 1, 1")
    start = text.index("ZoneHVAC:Baseboard:Convective:Water,\n  Büro Nord")
    text = text[:start] + text[text.index("Output:Meter") :]
    with open("other.idf", "w", encoding="cp1252") as file:  # noqa: PTH123
        file.write(text)
    settings = {"building.path": "other.idf", "identification.days": 21}
    table = zonecast.run(None, "mpc-lfm", start="01-14", days=1, settings=settings).timeseries
    assert table["Büro Nord.water_flow"].max() == 0 < table["south.water_flow"].max()
    assert table["Büro Nord.air_flow"].min() > 0
