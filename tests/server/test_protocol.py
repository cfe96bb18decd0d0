"""The calls of BOPTEST's real clients, in their order, against a real server."""

import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np
import pandas as pd
import pytest
from client import Client

import zonecast
from support import ROOT

pytestmark = pytest.mark.engine
DAY, AREA_M2, ZONES = 86400, 80, ("south", "north")


class Thermostat(zonecast.Controller):
    needs_model = False

    def step(self, observation):
        water = (0.01 * (22 - observation.temperature[:2])).clip(0, 0.05)
        return zonecast.Action(observation.co2[:2] / 5e4, water)


def thermostat(y):
    u = {}
    for zone in ZONES:
        water = min(max(0.01 * (295.15 - y[f"{zone}_temperature_y"]), 0), 0.05)
        u |= {f"{zone}_water_flow_u": water, f"{zone}_air_flow_u": y[f"{zone}_co2_y"] / 5e4}
    return u | {name[:-1] + "activate": 1 for name in u}


def to_the_end(test, control):
    y = test.put("initialize", start_time=13 * DAY, warmup_period=0)
    while y:
        y = test.advance(**control(y))
    return test.get("kpi") | {"time_rat": None}


def folder_of(test, server):
    (folder,) = server[1].glob(f"results/serve/*{test.testid[:8]}")
    return folder


@pytest.mark.long
def test_a_client_gets_a_plugins_trajectory_and_stands_in_its_table(server):
    with Client(server[0], "days") as test:
        to_the_end(test, thermostat)
    case, folder = server[1] / "days.toml", folder_of(test, server)
    table = zonecast.compare(case, [Thermostat, "rule-based-dcv", folder], out="out")
    plugin, client = zonecast.open_run("out/Thermostat"), zonecast.open_run(folder)
    pd.testing.assert_frame_equal(
        client.timeseries, plugin.timeseries[client.timeseries.columns], atol=1e-6
    )
    assert table["saving_percent"][2] == pytest.approx(table["saving_percent"][0])
    assert sum(path.stat().st_size for path in folder.iterdir()) < 200_000
    assert zonecast.write_report(folder) == folder / "report.html"
    assert table["controller"][2] in zonecast.write_report("out").read_text("utf-8")
    with pytest.raises(zonecast.InputError, match="another occupancy"):
        zonecast.compare(case, ["rule-based-dcv", folder], seed=4)
    with pytest.raises(zonecast.InputError, match="--start 01-14 --days 2"):
        zonecast.compare(case, ["rule-based-dcv", folder], days=1)


@pytest.mark.slow
def test_four_clients_at_once_get_what_each_gets_alone(server):
    def kpis(test, flow):
        test.put("step", step=4 * 3600)
        return to_the_end(test, lambda y: {"south_air_flow_u": flow, "south_air_flow_activate": 1})

    flows = (0.0, 0.02, 0.04, 0.06)
    with ExitStack() as stack, ThreadPoolExecutor(4) as threads:
        tests = list(map(stack.enter_context, threads.map(Client, [server[0]] * 4, ["days"] * 4)))
        together = list(threads.map(kpis, tests, flows))
        assert len({result["ener_tot"] for result in together}) == 4
        assert together == [kpis(tests[0], flow) for flow in flows]


@pytest.mark.long
def test_the_example_clients_calls_and_the_kpis_by_an_independent_sum(server):
    with Client(server[0], "office") as test:
        assert test.get("name") == {"name": "office"}
        inputs, measurements = test.get("inputs"), test.get("measurements")
        assert inputs["south_air_flow_activate"]["Maximum"] is None
        start = test.put("scenario", time_period="peak_heat_day", electricity_price="dynamic")
        start_s = start["time_period"]["time"]
        assert test.put("step", step=3 * 3600) == {"step": 10800}
        assert test.get("scenario")["time_period"] == "peak_heat_day"
        names = [
            "LowerSetp[south]",
            "UpperSetp[south]",
            "PriceElectricPowerDynamic",
            "PriceGasPower",
        ]
        u, ahead = {"south_air_flow_u": 0, "south_air_flow_activate": True}, []
        while True:
            ahead.append(
                pd.DataFrame(test.put("forecast", point_names=names, horizon=10800, interval=900))
            )
            if not test.advance(**u):
                break
        kpi = test.get("kpi")
        asked = {"point_names": [*measurements, *inputs], "start_time": start_s, "final_time": 1e10}
        table = pd.DataFrame(test.put("results", **asked)).set_index("time")
    assert table.index.tolist() == list(np.arange(start_s, start_s + 14 * DAY + 1, 900))
    assert table["outdoor_temperature_y"].min() < 263
    assert table["south_air_flow_activate"][1:].all() and not table["north_air_flow_activate"].any()

    known = pd.concat(ahead).drop_duplicates("time").set_index("time").loc[table.index]
    lower, upper, power_price, gas_price = known[names].to_numpy().T[:, :, None]
    kelvin, ppm = (
        table[[f"{z}_{quantity}_y" for z in ZONES]].to_numpy()
        for quantity in ("temperature", "co2")
    )
    power_kw, gas_kw = table[["electricity_power_y", "natural_gas_power_y"]].to_numpy()[1:].T / 1000
    expected = {
        "tdis_tot": np.trapezoid(np.abs(kelvin - kelvin.clip(lower, upper)).mean(axis=1), dx=0.25),
        "idis_tot": np.trapezoid((ppm - 1000).clip(0).mean(axis=1), dx=0.25),
        "ener_tot": (power_kw + gas_kw).sum() / 4 / AREA_M2,
        "cost_tot": (power_kw @ power_price[:-1, 0] + gas_kw @ gas_price[:-1, 0]) / 4 / AREA_M2,
        "emis_tot": (0.4 * power_kw + 0.2 * gas_kw).sum() / 4 / AREA_M2,
        "pele_tot": power_kw.max() / AREA_M2,
        "pgas_tot": gas_kw.max() / AREA_M2,
        "pdih_tot": None,
    }
    assert 0 < kpi.pop("time_rat") < 1e-3 and kpi == pytest.approx(expected, abs=1e-9)
    assert kpi["idis_tot"] > 1000 and kpi["tdis_tot"] > 1
    recorded = zonecast.open_run(folder_of(test, server)).timeseries[-14 * 96 :]
    heat_kwh = recorded.filter(regex="radiator_kwh|air_heating_kwh").to_numpy().sum()
    assert gas_kw.sum() / 4 == pytest.approx(heat_kwh / 0.9)


def test_the_gym_clients_calls(server):
    with Client(server[0], "days") as test:
        _, measurements, forecasts, inputs, step, scenario = map(
            test.get, ("name", "measurements", "forecast_points", "inputs", "step", "scenario")
        )
        assert (
            step == 900 and scenario["electricity_price"] == "constant" and "TDryBul" in forecasts
        )
        assert measurements["wind_Under_roof_y"]["Unit"] == "m/s"
        action = "south_water_flow_u"
        for start_s in (200 * DAY + 12345, 40 * DAY + 7):
            y = test.put("initialize", start_time=start_s, warmup_period=7200)
            test.put("step", step=900)
            assert test.put("scenario", electricity_price="constant")["time_period"] is None
            assert y["time"] == start_s // 900 * 900 and test.get("kpi")["cost_tot"] == 0
            asked = {"start_time": y["time"] - DAY, "final_time": y["time"]}
            past = test.put("results", point_names=["south_temperature_y"], **asked)
            assert (
                len(past["time"]) == 9
                and past["south_temperature_y"][-1] == y["south_temperature_y"]
            )
            now = test.put("forecast", point_names=["TDryBul"], horizon=0, interval=900)
            assert now == {
                "time": [y["time"]],
                "TDryBul": [pytest.approx(y["outdoor_temperature_y"])],
            }
            y = test.advance(
                **{action: inputs[action]["Maximum"], action.replace("_u", "_activate"): 1.0}
            )
            assert y["south_water_flow_y"] == pytest.approx(inputs[action]["Maximum"], rel=0.01)
            assert test.get("kpi")["cost_tot"] > 0


def test_forms_prices_and_uncertain_forecasts(server):
    with Client(server[0], "five-zone") as test:
        assert test.send("PUT", "step", data={"step": "86400"}).json()["payload"] == {"step": DAY}
        form = {"meeting_air_flow_u": "9", "meeting_air_flow_activate": "true"}
        assert (
            "meeting_air_flow_u is clipped"
            in test.send("POST", "advance", data=form).json()["message"]
        )
        test.put("initialize", start_time=190 * DAY, warmup_period=0)
        assert test.send("POST", "advance").json()["payload"]["meeting_air_flow_activate"] == 0
        names = ["meeting_co2_y", "meeting_air_flow_u"]
        form = {"point_names": names, "start_time": "-Infinity", "final_time": "inf"}
        assert len(test.send("PUT", "results", data=form).json()["payload"][names[1]]) == 97
        test.put("step", step=14 * DAY)
        test.advance(meeting_air_flow_u=0.1, meeting_air_flow_activate=1)  # which takes cooling
        costs = set()
        for name in ("constant", "dynamic", "highly_dynamic"):
            test.put("scenario", electricity_price=name)
            costs.add(test.get("kpi")["cost_tot"])
        assert len(costs) == 3 and max(costs) < 1.3 * min(costs)

        def weather(**settings):
            test.put("scenario", **settings)
            asked = {"point_names": ["TDryBul", "HGloHor"], "horizon": 2 * DAY, "interval": 3600}
            return pd.DataFrame(test.put("forecast", **asked))

        exact = weather()
        levels = {"temperature_uncertainty": "low", "solar_uncertainty": "low"}
        low = weather(**levels, seed=1)
        assert low.equals(weather(**levels)) and not low.equals(weather(**levels, seed=2))
        assert 0.2 < (low - exact)["TDryBul"].std() < 2 and (low - exact)["HGloHor"].std() > 10
        assert (low["HGloHor"][exact["HGloHor"] == 0] == 0).all()
        assert exact.equals(weather(temperature_uncertainty="none", solar_uncertainty="none"))


@pytest.mark.long
def test_a_models_own_hvac_is_left_to_itself_but_for_what_is_activated(server):
    class Colder(zonecast.Controller):
        needs_model = False

        def step(self, observation):
            return zonecast.Action(cooling_setpoint=[22.5, None, None, None, None])

    with Client(server[0], "packaged") as test:
        name = next(point for point in test.get("inputs") if point.endswith("cooling_setpoint_u"))
        test.put("step", step=DAY)
        y = test.advance(**{name: 295.65, name[:-1] + "activate": 1})
        kpi = test.get("kpi")
    assert y[name] == pytest.approx(295.65) and all(
        y[point] is not None for point in y if point[-2:] == "_y"
    )
    plugin = zonecast.run(server[1] / "packaged.toml", Colder)
    ours = zonecast.open_run(folder_of(test, server)).kpis
    assert ours["cost"] == pytest.approx(plugin.kpis["cost"], rel=1e-6)
    area_m2 = ours["energy_kwh"] / ours["energy_kwh_per_m2"]
    assert kpi["cost_tot"] * area_m2 == pytest.approx(ours["cost"])


@pytest.mark.long
def test_the_docs_two_clients_agree_and_leave_runs_that_compare_takes(server):
    page = (ROOT / "docs" / "server.md").read_text("utf-8")
    code = re.search(r"```python\n(.*?)```", page, re.S)[1].replace(
        "http://127.0.0.1:8000", server[0]
    )
    calls = [[sys.executable, "-c", code]]
    calls += [["node", ROOT / "examples" / "client.mjs", server[0]]] * bool(shutil.which("node"))
    earlier = set(server[1].glob("results/serve/*"))
    outputs = [subprocess.check_output(call, text=True) for call in calls]
    assert len({re.search(r"ener_tot'?: (\d\.\d{9})", output)[1] for output in outputs}) == 1
    folders = set(server[1].glob("results/serve/*")) - earlier
    table = zonecast.compare(None, ["rule-based-dcv", *folders], start="01-14", days=1)
    assert len(table) == 1 + len(calls) and (table["saving_percent"][1:] < 0).all()


def test_the_page_of_the_routes_needs_no_other_host(server):
    with Client(server[0], "five-zone") as test:
        page = test.http.get(f"{server[0]}/docs").text
        assert "http" not in page
        for path in re.findall(r'(?:src|href)="(.+?)"', page):
            assert test.http.get(server[0] + path).ok
        paths = test.http.get(f"{server[0]}/openapi.json").json()["paths"]
        assert len(paths) == 16 and "horizon" in str(paths["/forecast/{testid}"]["put"])
        assert test.send("GET", "status").json() == "Running"
