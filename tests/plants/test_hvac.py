"""Heat recovery, fans and the heat pump."""

import numpy as np
import pytest

import zonecast
from support import MONDAY, write_plugin
from zonecast.case.loading import load_case
from zonecast.case.schema import Case

pytestmark = pytest.mark.engine
ENERGY = ["radiator_kwh", "air_heating_kwh", "air_cooling_kwh"]
STEADY = "return Action(0.05, 0.004)"


def total(run, quantity):
    return run.timeseries.filter(like=f".{quantity}").sum(axis=1).to_numpy()


@pytest.mark.parametrize(
    ("case", "weather", "start"),
    [
        ("office", "munich", "04-15"),
        ("office", "phoenix", "07-15"),
        ("five-zone", "munich", "04-15"),
    ],
)
def test_heat_recovery_saves_what_its_effectiveness_says_and_is_bypassed(case, weather, start):
    plugin = write_plugin(STEADY)
    plain, recovering = (
        zonecast.run(
            case,
            plugin,
            weather=weather,
            start=start,
            days=3,
            settings={"hvac.heat_recovery": share},
        )
        for share in (0, 0.7)
    )
    table = plain.timeseries
    outdoor = table[["outdoor_temperature"]].to_numpy()
    exhaust = table[[f"{zone}.temperature" for zone in plain.record["controlled_zones"]]].to_numpy()
    best = np.abs(np.linspace(0, 0.7, 200)[:, None, None] * (exhaust - outdoor) + outdoor - 18)
    saved_kwh = 0.05 * 1020 * (np.abs(outdoor - 18) - best.min(axis=0)).sum() / 4000
    saved = plain.kpis[ENERGY] - recovering.kpis[ENERGY]
    assert saved.sum() == pytest.approx(saved_kwh, rel=0.03) and saved_kwh > 5
    assert saved["radiator_kwh"] == 0 and saved.min() >= 0


def test_fans_and_a_heat_pump_buy_electricity():
    settings = {
        "hvac": {"fan_power_kw_m3_s": 1.5, "heat_pump_cop": 4.5},
        "energy.electricity.price": 0.25,
    }
    run = zonecast.run(None, write_plugin(STEADY), start=MONDAY, days=2, settings=settings)
    fan_kwh = 2 * 0.05 / 1.2 * 1.5 * 48
    share_of_carnot = 4.5 * (40 - 2) / 313.15
    cop = share_of_carnot * 333.15 / (60 - (run.timeseries["outdoor_temperature"] - 5))
    bought = fan_kwh + (total(run, "energy_kwh") / cop).sum()
    assert run.kpis["air_cooling_kwh"] == 0 and np.ptp(cop) > 0.1
    assert run.kpis[["fan_kwh", "site_energy_kwh", "cost", "emissions_kg"]].tolist() == (
        pytest.approx([fan_kwh, bought, 0.25 * bought, 0.4 * bought])
    )
    assert total(run, "site_energy_kwh").sum() == pytest.approx(bought)


def test_prices_do_not_give_the_true_weather_away():
    plugin = write_plugin("assert np.ptp(self.setup.prices, axis=0).max() == 0")
    assert zonecast.run(None, plugin, days=1, settings={"hvac.heat_pump_cop": 4}).kpis["cost"] > 0


def test_the_tariff_of_electricity_stands_once():
    def prices(**settings):
        case = load_case(None, settings)
        assert Case.model_validate(case.resolved()).energy == case.energy
        return [supply.price for _, supply in case.energy]

    assert prices() == [0.1, 0.3, 0.3]
    assert prices(energy={"cooling": {"price": 0.5}}) == [0.1, 0.5, 0.5]
    assert prices(energy={"electricity": {"price": 0.5}}, hvac={"heat_pump_cop": 4}) == [0.5] * 3
    tariffs = {"electricity": {"price": 0.5}, "heating": {"price": 0.2}}
    assert prices(energy=tariffs, hvac={"heat_pump_cop": 4}) == [0.2, 0.5, 0.5]
    with pytest.raises(zonecast.InputError, match="not both"):
        prices(energy={"heating": {"efficiency": 3}}, hvac={"heat_pump_cop": 4})


BLIND = """
from dataclasses import replace
from zonecast import Controller
from zonecast.control import SmpcOptions, StochasticMpc

class Blind(Controller):
    def __init__(self, setup):
        hvac = replace(setup.hvac, **{lacks})
        self.mpc = StochasticMpc(replace(setup, hvac=hvac), SmpcOptions(comfort_price=0.12), 1000)

    def step(self, observation):
        return self.mpc.step(observation)
"""


@pytest.mark.parametrize(
    ("hvac", "lacks", "more_air"),
    [
        ({"heat_recovery": 0.8}, {"heat_recovery": 0.0}, True),
        ({"fan_power_kw_m3_s": 4, "heat_pump_cop": 4.5}, {"fan_j_kg": 0.0}, False),
    ],
)
def test_smpc_plans_with_the_equipment(hvac, lacks, more_air, tmp_path):
    """Cool night air is free with heat recovery, and dear with a fan."""
    (tmp_path / "blind.py").write_text(BLIND.format(lacks=lacks))
    case = {"weather": "golden", "start": "07-08", "days": 12, "settings": {"hvac": hvac}}
    table = zonecast.compare(None, ["smpc-iaq", "blind.py"], out="out", **case)
    aware, blind = (
        total(zonecast.open_run(f"out/{name}"), "air_flow") for name in table.controller
    )
    assert (aware.sum() > blind.sum()) == more_air
    ranked = "energy_kwh" if more_air else "site_energy_kwh"
    assert table[ranked][0] < 0.99 * table[ranked][1]
    assert table["saving_percent"][1] == pytest.approx(
        100 * (1 - table[ranked][1] / table[ranked][0])
    )
