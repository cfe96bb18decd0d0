"""A model's own HVAC as a plant."""

import re

import numpy as np
import pandas as pd
import pytest

import zonecast
from support import MONDAY, reference_office, slow, write_plugin
from zonecast.plants.engine.standalone import run_engine
from zonecast.weather.sources import find_weather, weather_text

pytestmark = pytest.mark.engine
FAST = {"run.engine_step_min": 15}
ZONE = "Perimeter_ZN_1"  # the second controlled one


def played(case, body, start=MONDAY, **settings):
    plugin = write_plugin(f"step = observation.step\n{body}\nreturn Action()")
    return zonecast.run(case, plugin, start=start, days=1, settings=FAST | settings)


def plain_kwh(size, month, days, meters):
    """The engine by itself, on the model's text with no change but its period and its step."""
    text = re.sub("!.*", "", reference_office(size).read_text())
    text = re.sub(
        r"(?i)\n\s*(Timestep|RunPeriod|SimulationControl|Output[\w:]*)\s*,[^;]*;", "", text
    )
    text += (
        f"Timestep, 20; RunPeriod, plain, {month}, 14, 2019, {month}, {13 + days}, 2019, , No, No;"
    )
    text += "SimulationControl, Yes, Yes, Yes, No, Yes;"
    text += "".join(f"Output:Meter, {name}, RunPeriod;" for name in meters)
    eso = run_engine(
        {"in.idf": text, "in.epw": weather_text(find_weather("chicago"))}, "eplusout.eso"
    )
    codes = [re.search(rf"^(\d+),\d+,{name} ", eso, re.M)[1] for name in meters]
    return [float(re.findall(rf"^{code},([^,]+),", eso, re.M)[-1]) / 3.6e6 for code in codes]


@pytest.mark.parametrize(("size", "month"), [("Small", 1), slow("Small", 7), slow("Medium", 4)])
def test_native_buys_what_the_untouched_model_does(request, size, month):
    case = request.getfixturevalue(f"{size.lower()}_office")
    kpis = zonecast.run(case, "native", start=f"{month:02}-14", days=2).kpis
    meters = "Electricity:HVAC", "Pumps:Electricity", "NaturalGas:HVAC", "Fans:Electricity"
    hvac, pumps, gas, fans = plain_kwh(size, month, 2, meters)
    assert kpis["electricity_kwh"] == pytest.approx(hvac + pumps, rel=1e-3)
    assert kpis["natural_gas_kwh"] == pytest.approx(gas, rel=1e-3, abs=1e-3)
    assert kpis["fan_kwh"] == pytest.approx(fans, rel=1e-3) and fans > 0
    assert (
        kpis["energy_kwh"] == kpis["site_energy_kwh"] == pytest.approx(hvac + pumps + gas, rel=1e-3)
    )
    assert kpis["cost"] == pytest.approx(0.3 * (hvac + pumps) + 0.1 * gas, rel=1e-3)


def test_set_points_act_at_once_are_clipped_and_go_back_to_the_model(small_office, caplog):
    run = played(
        small_office,
        """
if step == 40: return Action(heating_setpoint=[None, 23, None, None, None])
if step == 50: return Action(heating_setpoint=26, cooling_setpoint=20)
if step == 60: return Action(heating_setpoint=30)
if step == 64: return Action(cooling_setpoint=-5)
if step == 70: return Action(heating_setpoint=99, cooling_setpoint=999)""",
    )
    table = run.timeseries
    in_force = table[[f"{ZONE}.heating_setpoint", f"{ZONE}.cooling_setpoint"]].to_numpy().tolist()
    assert in_force[39] == in_force[41] == in_force[71] == [21, 24]
    assert [in_force[step] for step in (40, 50, 60, 64, 70)] == [
        [23, 24], [23, 23], [24, 24], [21, 21], [40, 50],
    ]  # fmt: skip
    assert table[f"{ZONE}.temperature"].iloc[40:42].tolist() == pytest.approx([21, 23], abs=0.15)
    assert table["Perimeter_ZN_3.heating_setpoint"].iloc[40] == 21
    assert table["crossed_setpoints"].to_numpy().nonzero()[0].tolist() == [50, 60, 64]
    assert run.kpis["clipped_steps"] == 4 and "crossed set points, were clipped in 4" in caplog.text


def test_a_loops_fan_supply_air_and_outdoor_air_act_at_once_and_go_back(medium_office):
    table = played(
        medium_office,
        """
if step == 8: return Action(points={"VAV_2.fan": 1})
if step == 40: return Action(points={"VAV_2.fan": 0})
if step == 50: return Action(points={"VAV_2.supply_air_setpoint": 18})
if step == 60: return Action(points={"VAV_2.outdoor_air_setpoint": 0.25})""",
        start="04-15",
    ).timeseries
    flow, supply = table["VAV_2.fan_air_flow"].to_numpy(), table["VAV_2.supply_air_temperature"]
    assert not flow[[7, 9, 40]].any() and flow[[8, 39, 41]].min() > 2
    assert table["VAV_1.fan_air_flow"].iloc[40] > 2
    assert supply.iloc[49:52].tolist() == pytest.approx([12.8, 18, 12.8], abs=0.1)
    outdoor = table["VAV_2.outdoor_air_flow"].to_numpy()
    assert outdoor[60] == pytest.approx(0.25) and outdoor[[59, 61]].min() > 1
    served = table.filter(regex=r"_mid.*\.supply_air_flow").sum(axis=1)
    np.testing.assert_allclose(served, flow, atol=1e-3)
    assert table["VAV_2.fan"].count() == 2


def test_the_wrong_kind_of_controller_is_refused_in_a_sentence(small_office):
    with pytest.raises(
        zonecast.InputError, match=r"^rule-based cannot run here: it sets flows.*\.$"
    ):
        zonecast.run(small_office, "rule-based")
    with pytest.raises(zonecast.InputError, match=r"^smpc-setpoints cannot .*--keep-hvac.*\.$"):
        zonecast.run(None, "smpc-setpoints")
    with pytest.raises(zonecast.RunError, match="it sets flows, but this case keeps"):
        played(small_office, "return Action(0.1, 0.1)")
    with pytest.raises(zonecast.InputError, match=r"\[hvac\] has no effect"):
        zonecast.run(small_office, "native", settings={"hvac.heat_recovery": 0.7})


def test_measured_and_generated_people_leave_the_sizes_alone_and_few_may_not_count(small_office):
    times = pd.date_range("2019-01-14", periods=96, freq="15min", name="time")
    counts = pd.DataFrame(
        {ZONE: np.r_[np.zeros(8), np.ones(4), np.full(4, 3), np.zeros(80)]}, times
    )
    counts.to_csv("counts.csv")
    settings = {"occupancy.source": "generated", "measured.occupancy_path": "counts.csv"}
    settings |= {"comfort.least_occupants": 2, "comfort.comfort": [21, 24]}
    run, native = played(small_office, "", **settings), played(small_office, "")
    table = run.timeseries
    np.testing.assert_allclose(table[f"{ZONE}.occupants"], counts[ZONE], atol=1e-6)
    drawn = table["Core_ZN.occupants"]
    assert drawn.max() > 2 and (drawn == drawn.round()).all()
    assert table["PSZ-AC:2.fan_air_flow"].max() == native.timeseries["PSZ-AC:2.fan_air_flow"].max()
    expected_kh = (21 - table[f"{ZONE}.temperature"].iloc[12:16]).sum() / 4
    assert (
        run.kpis[f"{ZONE}.occupied_discomfort_kh"] == pytest.approx(expected_kh) and expected_kh > 3
    )
