"""The built-in controllers under a whole bill, and what a comparison says of it."""

import numpy as np
import pytest
from scipy.optimize import linprog

import zonecast
from support import MONDAY, command, slow
from zonecast.grid.stores import Battery
from zonecast.mpc.storage import StorageOutlook, StorageProblem, TankLimits

DEAR_EVENINGS = [{"start": "16:00", "end": "21:00", "price": 0.6}]
SITE = {
    "energy.electricity": {"price": 0.2, "periods": DEAR_EVENINGS, "export_price": 0.05},
    "pv.peak_kw": 2,
    "battery.capacity_kwh": 4,
    "hot_water.volume_l": 250,
}
ON_RC = {"building.plant": "rc", "hvac.heat_pump_cop": 4.5, "heat_pump.capacity_kw": 7}


def played(case, name, settings, leaves_stores=False, days=3):
    with zonecast.Simulation(case, name, start=MONDAY, days=days, settings=settings) as simulation:
        controller = simulation.controller()
        for observation in simulation:
            action = controller.step(observation)
            if leaves_stores:
                action.points = {k: v for k, v in action.points.items() if "." in k}
            simulation.apply(action)
            if observation.step == 130:
                zonecast.save_state(controller, "state.npz")
                zonecast.restore_state(controller := simulation.controller(), "state.npz")
    return simulation


def test_the_stores_plan_is_the_optimum_of_a_plain_formulation():
    steps = 16
    random = np.random.default_rng(3)
    load_kw, price = random.uniform(-2, 5, steps), random.uniform(0.1, 0.5, steps)
    nothing = np.zeros(steps)
    outlook = StorageOutlook(
        load_kw, price, nothing + 0.05, nothing + np.inf, nothing, np.ones((1, steps)),
        np.array([1.0]), np.array([0.4]), 1.0, 0.0, nothing, nothing, nothing, nothing + 1, 0.0,
    )  # fmt: skip
    battery = Battery(capacity_kwh=3, power_kw=2, efficiency=0.9, wear_price=0.0)
    plan = StorageProblem(battery, TankLimits(0, 1, 0), 1, np.arange(steps + 1)).solve(outlook)
    cost = np.maximum(price * plan.net_kw, 0.05 * plan.net_kw).sum() / 4 + 0.4 * plan.peaks_kw[0]

    # Charge, discharge, each step's cost, and the peak.
    one, sums, none = np.eye(steps), np.tri(steps) / 4, np.zeros((steps, steps))
    rows = [
        (0.9 * sums, -sums / 0.9, none, 0, 2 + nothing),
        (-0.9 * sums, sums / 0.9, none, 0, 1 + nothing),
        (one * price, -one * price, -one, 0, -price * load_kw),
        (one * 0.05, -one * 0.05, -one, 0, -0.05 * load_kw),
        (one, -one, none, -1, -load_kw),
    ]
    matrix = np.vstack([np.column_stack([*row[:3], nothing + row[3]]) for row in rows])
    bounds = [(0, 2)] * (2 * steps) + [(None, None)] * steps + [(1, None)]
    costs = [*[0] * (2 * steps), *[0.25] * steps, 0.4]
    best = linprog(costs, matrix, np.concatenate([row[4] for row in rows]), bounds=bounds)
    assert cost == pytest.approx(best.fun)
    assert plan.net_kw == pytest.approx(load_kw + plan.battery_kw)


@pytest.mark.long
@pytest.mark.engine
@pytest.mark.parametrize("hvac", ["flows", slow("own")])
def test_the_rules_beat_the_factory_rules_and_smpc_beats_both(hvac, request):
    case, settings = None, SITE | ON_RC
    if hvac == "own":
        case = request.getfixturevalue("small_office")
        settings = SITE | {"identification.days": 28, "run.engine_step_min": 5}
    factory = played(case, "rule-based-dcv", settings, leaves_stores=True).kpis
    rules = played(case, "rule-based-dcv", settings).kpis
    smpc = played(case, "smpc-iaq", settings).kpis
    assert smpc["bill"] + 0.1 < rules["bill"] < factory["bill"] - 0.1
    assert smpc["cold_water_kwh"] < 0.5 and smpc["clipped_steps"] == rules["clipped_steps"] == 0


@pytest.mark.engine
@pytest.mark.parametrize("name", ["rule-based-dcv", "smpc-iaq"])
def test_they_shave_peaks_and_keep_an_announced_limit(name):
    plain = played(None, name, ON_RC | {"battery.capacity_kwh": 3})
    charged = {"energy.electricity.demand_price": 100, "battery.capacity_kwh": 3}
    charged |= {"controllers.rule-based-dcv.peak_target_kw": 0.6}
    event = {"start": "01-16 06:00", "hours": 2, "notice_h": 12, "limit_kw": 0.2}
    shaved = played(None, name, ON_RC | charged | {"events": [event]})

    def late_peak_kwh(simulation):  # the first day begins with an empty battery
        return simulation.timeseries["import_kwh"][96:].max()

    assert late_peak_kwh(shaved) < 0.8 * late_peak_kwh(plain)
    assert plain.timeseries["import_kwh"][216:224].mean() > 0.1
    assert shaved.kpis["event_excess_kwh"] < 0.02


@pytest.mark.long
@pytest.mark.engine
def test_a_comparison_ranks_what_is_asked_and_its_report_shows_the_bill(open_page):
    changes = {"start": MONDAY, "days": 2, "settings": SITE | ON_RC, "out": "out"}
    names = ["rule-based-dcv", "smpc-iaq"]
    table = zonecast.compare(None, names, **changes)
    assert table["saving_percent"][1] == pytest.approx(
        100 - 100 * table["bill"][1] / table["bill"][0]
    )
    assert "on the whole bill" in " ".join(table.attrs["verdict"])
    page = open_page("out/report.html")
    assert f"{table['bill'][1]:.2f}" in page.inner_text("#bill")
    assert "Electricity bought" in page.text_content("#bill-parts .legend")
    drawn = page.evaluate("element('site-time').data.map((trace) => Math.max(...trace.y))")
    fullest_kwh = zonecast.open_run("out/smpc-iaq").timeseries["battery_kwh"].max()
    assert len(drawn) == 7 and drawn[0] == 0.6 and drawn[3] == pytest.approx(fullest_kwh, abs=0.01)

    table = zonecast.compare(None, names, by="peak", **changes)
    peaks = table["peak_electric_kw"]
    assert table["saving_percent"][1] == pytest.approx(100 - 100 * peaks[1] / peaks[0])
    zonecast.write_report("out")
    assert "peak power" in open_page("out/report.html").inner_text("#verdict")
    refused = command("compare", "--by", "bil")
    assert refused.returncode and "Did you mean 'bill'" in refused.stderr
