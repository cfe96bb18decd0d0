from pathlib import Path

import pytest
from engine_step import worst_errors

import zonecast
from support import MONDAY, engine_series, write_plugin
from zonecast.base.bundled import BUILDINGS

pytestmark = pytest.mark.engine


def test_a_floor_takes_its_flow_and_gives_the_heat_back_for_hours():
    outputs = "Output:Variable, *, District Heating Water Energy, RunPeriod;"
    Path("house.idf").write_text((BUILDINGS / "house.idf").read_text("utf-8") + outputs, "utf-8")
    plugin = write_plugin("return Action(0.0, 0.2 * (observation.step < 4))")
    case = {"building": "house.idf", "start": MONDAY, "days": 1}
    run = zonecast.run(None, plugin, **case)
    table = run.timeseries
    assert table["house.water_flow"][:6].tolist() == pytest.approx([0.2] * 4 + [0] * 2, abs=1e-4)
    source_j = engine_series(run.folder, "heat source", "District Heating Water Energy").sum()
    assert run.kpis["radiator_kwh"] == pytest.approx(source_j / 3.6e6, rel=0.01)
    most_kwh = 0.2 * 4.18 * (35 - 20)  # if the water left at the room's temperature
    assert 0.4 * most_kwh < run.kpis["radiator_kwh"] < most_kwh
    idle = zonecast.run(
        None, write_plugin("return Action(0.0, 0.0)"), out="idle", **case
    ).timeseries
    warmer_k = (table - idle)["house.operative_temperature"].to_numpy()
    assert warmer_k.argmax() > 6 and warmer_k[24] > 0.5 * warmer_k.max() > 0.1


@pytest.mark.parametrize("slab", ["", "Concrete block, Concrete block, "])
def test_a_floor_gives_no_heat_away_to_pulsed_flows(slab):
    text = (
        (BUILDINGS / "house.idf").read_text("utf-8").replace("Floor, Insul", f"Floor, {slab}Insul")
    )
    below = 1 + slab.count(",")
    Path("house.idf").write_text(text.replace("Floor, 1, 1,", f"Floor, {below}, {below},"), "utf-8")
    plugin = write_plugin("return Action(0.0, observation.step % 2 * 0.29)")
    case = {"building": "house.idf", "start": MONDAY, "days": 2}
    default, exact = (
        zonecast.run(None, plugin, settings={"run.engine_step_min": value}, **case)
        for value in (None, 1)
    )
    errors = worst_errors([default], [exact])
    assert errors.energy < 0.005 and errors.kelvin < 0.1
