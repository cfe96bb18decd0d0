from pathlib import Path

import numpy as np
import pytest

import zonecast
from support import MONDAY
from zonecast import Action
from zonecast.results.plans import DeferredPlan, PlanLog, plans_table, read_plans

RC = {"start": MONDAY, "days": 1, "settings": {"building.plant": "rc"}}


def new_log(steps):
    return PlanLog(steps, ["a", "b", "hall"], 2, ["a.temperature", "outdoor_temperature"])


def test_a_plan_comes_back_by_column_and_time():
    log = new_log(96)
    reused = np.array([[20.0, 21.0], [20.123, 22.0]])
    log.add(0, log.checked({"temperature": reused}))
    reused += 1
    log.add(5, log.checked({"temperature": reused, "price": [0.00012341, 0, np.nan]}))
    log.write(Path())
    table = plans_table(Path(), "2019-01-14")
    assert table["a.temperature"].tolist()[:4] == [20, 20.12, 21, 21.12]
    later = table.loc["2019-01-14 01:15"]
    assert list(later.index.get_level_values("time").strftime("%R")) == ["01:15", "01:30", "01:45"]
    np.testing.assert_array_equal(later["price"], [0.0001234, 0, np.nan])


def test_a_year_is_thinned_and_only_stored_plans_are_worked_out():
    log = new_log(35040)
    worked_out = []
    for step in range(35040):
        plan = DeferredPlan(lambda: worked_out.append(1) or {"temperature": np.ones((400, 3))})
        log.add(step, log.checked(plan))
    log.write(Path())
    assert np.unique(read_plans(Path()).made).tolist() == list(range(0, 35040, 48))
    assert len(worked_out) == 730


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (np.zeros((4, 2)), "must be a dict"),
        ({"temperature": np.zeros((2, 24))}, r"shape \(2, 24\).*\[step, zone\]"),
        ({"temperature": [20, 21]}, "each zone has its own"),
        ({"price": 3}, r"shape \(\)"),
        ({"price": []}, r"shape \(0,\)"),
        ({"price": ["high"]}, "array of numbers"),
        ({"price": [np.inf]}, "infinite"),
        ({3: [1]}, "must be text"),
        ({"temperature": [[20, 21]], "a.temperature": [20]}, "'a.temperature' twice"),
    ],
)
def test_a_bad_plan_is_refused_with_the_cause(plan, message):
    with pytest.raises(ValueError, match=message):
        new_log(96).checked(plan)


def test_a_damaged_or_newer_file_is_refused():
    Path("plans.npz").write_text("plans")
    with pytest.raises(zonecast.InputError, match="not a file of plans"):
        read_plans(Path())
    np.savez("plans.npz", format_version=2)
    with pytest.raises(zonecast.InputError, match="newer zonecast"):
        read_plans(Path())


@pytest.mark.engine
def test_a_simulation_stores_plans_and_a_later_run_removes_them():
    with zonecast.Simulation(out="out", **RC) as simulation:
        with pytest.raises(ValueError, match="the plan's 'co2'"):
            simulation.apply(Action(0.02, 0.0, plan={"co2": [400, 400]}))
        for observation in simulation:
            simulation.apply(Action(0.02, 0.0, plan={"co2": [observation.co2]}))
    run = zonecast.open_run("out")
    assert run.plans["north.co2"].to_numpy() == pytest.approx(run.timeseries["north.co2"], abs=0.5)
    zonecast.Simulation(out="out", overwrite=True, **RC).close()
    assert zonecast.open_run("out").plans.empty


def errors_after_a_step(run, column):
    plans = run.plans[column].dropna()
    planned = plans.groupby("made").nth(1).droplevel("made")
    return (planned - run.timeseries[column]).dropna().abs()


@pytest.mark.engine
@pytest.mark.parametrize("name", ["mpc-exact", "smpc-iaq"])
def test_the_first_step_of_a_built_in_plan_comes_true(name):
    run = zonecast.run(None, name, out="out", in_process=True, **RC)
    first = run.plans.groupby("made").nth(0)
    for column in ("north.water_flow", "south.air_flow"):
        assert first[column].to_numpy() == pytest.approx(run.timeseries[column], rel=1e-3)
    changes_k = run.timeseries["north.temperature"].diff().abs()
    assert errors_after_a_step(run, "north.temperature").mean() < 0.6 * changes_k.mean()


@pytest.mark.engine
def test_a_built_in_plan_stays_as_it_was_made():
    with zonecast.Simulation(out="out", **RC) as simulation:
        controller = simulation.controller("smpc-iaq")
        unread = []
        for observation in simulation:
            unread.append(controller.step(observation))
            flows = unread[-1].air_flow, unread[-1].water_flow
            simulation.apply(Action(*flows))
    for name, error in (("temperature", 0.2), ("co2", 30)):
        starts = [action.plan[name][0, 0] for action in unread]
        assert starts == pytest.approx(simulation.timeseries[f"south.{name}"], abs=error)


@pytest.mark.slow
@pytest.mark.engine
def test_smpc_by_set_points_gives_its_plan(small_office):
    run = zonecast.run(small_office, "smpc", start=MONDAY, days=2, out="out")
    zone = run.record["controlled_zones"][0]
    first = run.plans.groupby("made").nth(0)[f"{zone}.heating_setpoint"].to_numpy()
    assert first == pytest.approx(run.timeseries[f"{zone}.heating_setpoint"], abs=0.01)
    assert errors_after_a_step(run, f"{zone}.temperature").mean() < 0.3
