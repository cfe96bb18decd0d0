"""`total_cost`, against sums over a run's time series."""

import gymnasium
import numpy as np
import pytest

import zonecast
from support import MONDAY
from zonecast.gym import total_cost_reward

pytestmark = pytest.mark.engine
PRICES = {
    "discomfort_price": 0.5, "economy_price": 0.07, "stale_air_price": 0.001,
    "missing_air_price": 0.03, "damp_air_price": 0.2, "travel_price": 0.01,
}  # fmt: skip
HUMID = {"weather": "miami", "start": "07-15", "days": 2, "settings": {"penalties": PRICES}}
BASE_M3_S = 0.15e-3 * 40


def shares(step):
    """The south room gets much air in some hours and none in others, and the north room little."""
    return np.array([0.3 * (step % 24 < 4), 0.01, 0.0, 0.02])


@pytest.fixture
def neglected():
    with zonecast.Simulation(None, **HUMID) as simulation:
        setup = simulation.setup
        for observation in simulation:
            air, water = np.split(shares(observation.step), 2)
            simulation.apply(
                zonecast.Action(air * setup.max_air_flow, water * setup.max_water_flow)
            )
    return simulation


def test_total_cost_is_the_bill_and_each_priced_amount(neglected):
    series, kpis = neglected.timeseries, neglected.kpis

    def of_zones(name):
        return series[[f"south.{name}", f"north.{name}"]].to_numpy()

    missing_m3 = 900 * (BASE_M3_S - of_zones("air_flow") / 1.2).clip(0).sum()
    damp = 0.25 * ((of_zones("relative_humidity") - 70).clip(0) * (of_zones("occupants") > 0)).sum()
    assert kpis["missing_base_air_m3"] == pytest.approx(missing_m3)
    assert kpis["damp_air_percent_h"] == pytest.approx(damp)
    parts = {
        "penalty_discomfort": 0.5
        * (kpis["occupied_discomfort_kh"] + kpis["departure_discomfort_kh"]),
        "penalty_economy": 0.07 * kpis["outside_economy_kh"],
        "penalty_stale_air": 0.001 * kpis["co2_excess_ppmh"],
        "penalty_missing_air": 0.03 * missing_m3,
        "penalty_damp_air": 0.2 * damp,
        "penalty_wear": 0.01 * kpis["actuator_travel"],
    }
    assert min(parts.values()) > 0
    assert kpis[list(parts)].to_dict() == pytest.approx(parts)
    assert kpis["total_cost"] == pytest.approx(kpis["bill"] + sum(parts.values()))
    assert neglected.setup.penalties.discomfort_price == 0.5


def test_gymnasiums_rewards_add_up_to_it(neglected):
    with gymnasium.make("zonecast.gym:Zonecast-v0", reward=total_cost_reward, **HUMID) as env:
        env.reset(seed=0)
        steps = [env.step(shares(step)) for step in range(192)]
    assert -sum(reward for _, reward, *_ in steps) == pytest.approx(neglected.kpis["total_cost"])


def test_each_copy_has_the_reward_of_a_single_environment():
    arguments = {"start": MONDAY, "days": 1, "reward": total_cost_reward}
    copies = gymnasium.make_vec("zonecast.gym:ZonecastRC-v0", num_envs=2, **arguments)
    single = gymnasium.make("zonecast.gym:ZonecastRC-v0", **arguments)
    copies.reset(seed=4), single.reset(seed=5)
    for step in range(96):
        rewards = copies.step(np.tile(shares(step), (2, 1)))[1]
        assert rewards[1] == pytest.approx(single.step(shares(step))[1])


def test_a_stopped_fan_owes_air_while_people_are_there(small_office):
    with zonecast.Simulation(small_office, start=MONDAY, days=1) as simulation:
        setup = simulation.setup
        stopped = {f"{loop}.fan": 0 for loop in setup.air_loops}
        for _ in simulation:
            simulation.apply(zonecast.Action(heating_setpoint=21, points=stopped))
    zones = setup.controlled_zones
    occupied = simulation.timeseries[[f"{zone}.occupants" for zone in zones]].to_numpy() > 0
    owed_m3 = 900 * 0.15e-3 * (occupied @ setup.floor_area_m2[: len(zones)]).sum()
    assert owed_m3 > 100
    assert simulation.kpis["missing_base_air_m3"] == pytest.approx(owed_m3, rel=1e-3)


def test_smpc_plans_with_the_cases_price_of_discomfort():
    def kpis(price):
        settings = {"penalties.discomfort_price": price}
        return zonecast.run(None, "smpc-iaq", start=MONDAY, days=3, settings=settings).kpis

    cheap, dear = kpis(0.02), kpis(2.0)
    assert dear["occupied_discomfort_kh"] < cheap["occupied_discomfort_kh"] / 3
    assert dear["bill"] > cheap["bill"]


def test_a_planners_own_price_acts_or_is_reported(caplog):
    settings = {"penalties.discomfort_price": 1, "controller.comfort_price": 0.2}
    with zonecast.Simulation(None, "smpc", days=1, settings=settings) as simulation:
        assert simulation.setup.options["objective"] == "energy" and not caplog.text
    with zonecast.Simulation(
        None, "smpc", days=1, settings=settings | {"controller.objective": "total_cost"}
    ):
        assert "controller.comfort_price has no effect" in caplog.text


def test_a_comparison_ranks_by_it_where_the_case_states_a_penalty(open_page):
    names = ["rule-based-dcv", "rule-based"]
    settings = {"penalties.discomfort_price": 50}
    table = zonecast.compare(None, names, start=MONDAY, days=2, settings=settings, out="out")
    rules, other = table.set_index("controller")["total_cost"][names]
    saving = table.set_index("controller")["saving_percent"]["rule-based"]
    assert saving == pytest.approx(100 * (rules - other) / rules)
    page = open_page("out/report.html")
    assert "total cost" in page.inner_text("#verdict") and "Discomfort" in page.inner_text("#bill")
