"""Panels, battery, tank, heat pump and events, on the RC plant."""

import gymnasium
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import zonecast
import zonecast.gym
from zonecast import Action

pytestmark = pytest.mark.engine
HUT = {"building.zones.hut": {"floor_area_m2": 60}, "occupancy.history_weeks": 0}
BATTERY = {"battery": {"capacity_kwh": 4, "power_kw": 3, "round_trip_efficiency": 0.81}}
PUMP = {"hvac.heat_pump_cop": 4.5, "heat_pump": {"capacity_kw": 3}}
ALL = BATTERY | PUMP | {"pv.peak_kw": 4, "hot_water.volume_l": 150, "hvac.fan_power_kw_m3_s": 1}
ALL |= {"energy.electricity": {"export_price": 0.08, "demand_price": 12}}


def played(keys, policy=lambda observation: Action(0, 0), start="03-20", days=1, **changes):
    with zonecast.Simulation(settings=HUT | keys, start=start, days=days, **changes) as simulation:
        for observation in simulation:
            simulation.apply(policy(observation))
    return simulation.timeseries, simulation.kpis


def commands(name, *limits):
    return st.one_of(st.just({}), st.floats(*limits).map(lambda value: {name: value}))


ACTIONS = st.builds(
    lambda air, water, *points: Action(air, water, points=points[0] | points[1] | points[2]),
    st.floats(0, 0.1),
    st.floats(0, 0.05),
    commands("battery_kw", -9, 9),
    commands("battery_import_limit_kw", 0, 4),
    commands("hot_water_setpoint", 0, 90),
)


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(st.lists(ACTIONS, min_size=1, max_size=12), st.integers(1, 9), st.integers(0, 99))
def test_under_any_commands_the_meter_balances_and_no_store_makes_energy(actions, hold, seed):
    table, kpis = played(ALL, lambda seen: actions[seen.step // hold % len(actions)], seed=seed)
    hvac_kwh = table[["heat_pump_kwh", "backup_heater_kwh", "hut.fan_kwh"]].sum(axis=1)
    used_kwh = hvac_kwh + table["hut.air_cooling_kwh"] / 3 + table["hot_water_kwh"]
    net_kwh = used_kwh + table["battery_kw"] / 4 - table["pv_kwh"]
    np.testing.assert_allclose(table["import_kwh"] - table["export_kwh"], net_kwh, atol=1e-7)
    assert not (table["import_kwh"] * table["export_kwh"]).any()

    taken, given = (table[f"battery_{way}_kwh"].cumsum() for way in ("charge", "discharge"))
    assert (given <= 0.81 * taken + 1e-7).all() and table["battery_kw"].abs().max() <= 3
    np.testing.assert_allclose(
        table["battery_kwh"][1:], (0.9 * taken - given / 0.9)[:-1], atol=1e-6
    )
    assert table["battery_kwh"].between(0, 4).all()

    warmed_kwh = 150 * 4.18 / 3600 * np.diff(table["hot_water_temperature"])
    heat_kwh = warmed_kwh + table["hot_water_drawn_kwh"][:-1]
    best_cop = 4.5 * (38 / 313.15) * 328.15 / (60 - table["outdoor_temperature"].max())
    assert (heat_kwh <= best_cop * table["hot_water_kwh"][:-1] + 1e-7).all()
    assert table["hot_water_temperature"].max() <= 60
    assert kpis["site_energy_kwh"] == pytest.approx((used_kwh - table["hot_water_kwh"]).sum())


def test_left_alone_the_battery_stores_surplus_and_the_tank_follows_its_thermostat():
    table, kpis = played(ALL, start="06-20", days=2)
    assert kpis["battery_discharge_kwh"] > 1 and kpis["cold_water_kwh"] < 1
    assert not table["import_kwh"][table["battery_kwh"].shift(-1) > 1e-9].any()
    assert not table["export_kwh"][table["battery_kwh"].shift(-1) < 3.99].any()
    is_heated = table["hot_water_kwh"] > 0
    assert 0.05 < is_heated.mean() < 0.5 and table["hot_water_temperature"].max() == pytest.approx(
        50
    )


def test_energy_left_in_a_store_is_neither_a_gift_nor_a_loss():
    def bill(initial_share, kw):
        keys = BATTERY | {"battery.initial_share": initial_share, "hot_water.volume_l": 300}
        keys["energy.electricity.export_price"] = 0.3
        return played(keys, lambda seen: Action(0, 0, points={"battery_kw": kw}))[1]["bill"]

    idle = bill(1, 0)
    assert bill(1, -3) == pytest.approx(idle) == bill(0, 0)
    assert bill(0, 3) - idle == pytest.approx(0.3 * 4 * (1 / 0.9 - 0.9))  # its losses


def test_a_tank_that_is_let_cool_gives_cold_water_and_the_draws_have_their_mean():
    keys = {"hot_water": {"volume_l": 200, "daily_l": 400}}
    _, kpis = played(keys, lambda seen: Action(0, 0, points={"hot_water_setpoint": 0}), days=60)
    wanted_kwh = kpis["cold_water_kwh"] + kpis["hot_water_drawn_kwh"]
    assert wanted_kwh == pytest.approx(60 * 400 * 35 * 4.18 / 3600, rel=0.08)
    assert kpis["cold_water_kwh"] > 0.98 * wanted_kwh


def test_the_panels_yield_what_such_panels_do_and_their_forecast_errs_with_the_suns():
    seen = []
    keys = {"pv.peak_kw": 1, "weather.forecast_error_sun": 0.3}
    with zonecast.Simulation(settings=HUT | keys, start="06-01", days=3) as simulation:
        for observation in simulation:
            seen.append((observation.grid.pv_kw[48], observation.forecast.irradiance[48, 4]))
            simulation.apply(Action(0, 0))
        scenario = simulation._job.scenario
    assert 950 < scenario.devices[0].power_kw[: 96 * 3].mean() * 8760 < 2200
    forecast_kw, forecast_sun = np.array(seen[:-48]).T
    true_kw = 4 * simulation.timeseries["pv_kwh"].to_numpy()[48:]
    lit = (true_kw > 0.05) & (forecast_kw < true_kw.max())
    errors = forecast_kw[lit] / true_kw[lit]
    assert errors == pytest.approx(forecast_sun[lit] / scenario.irradiance[48:288, 4][lit])
    assert errors.std() > 0.05


def test_the_heat_pump_charges_for_pulses_and_for_loads_beyond_its_capacity():
    def per_kwh(flow, keys=PUMP):
        _, kpis = played(keys, lambda seen: Action(0, flow(seen.step)), start="01-14", days=2)
        return kpis["site_energy_kwh"] / kpis["energy_kwh"], kpis

    steady, of_steady = per_kwh(lambda step: 0.008)
    pulsed, of_pulses = per_kwh(lambda step: 1.0 * (step % 3 == 0))
    fixed_water, _ = per_kwh(lambda step: 0.008, {"hvac.heat_pump_cop": 4.5})
    assert steady < 0.95 * fixed_water and pulsed > 1.2 * steady
    assert of_pulses["heat_pump_starts"] > 50 and of_pulses["backup_heater_kwh"] > 1
    assert of_steady["heat_pump_starts"] < 5 and of_steady["backup_heater_kwh"] == 0
    assert of_steady["cost"] == pytest.approx(0.3 * of_steady["heat_pump_kwh"])


def test_events_and_day_ahead_prices_are_unknown_until_they_are_announced():
    events = [
        {"start": "03-21 17:00", "hours": 3, "notice_h": 4, "limit_kw": 1, "excess_price": 2},
        {"start": "03-21 08:00", "hours": 1, "notice_h": 1, "price": 5},
    ]
    thursdays = [{"days": ["thursday"], "price": 0.5}]
    keys = {"events": events, "energy.electricity": {"periods": thursdays, "published_at": "13:00"}}
    keys["battery"] = {"capacity_kwh": 500, "power_kw": 5}
    first_seen = {}
    with zonecast.Simulation(settings=HUT | keys, start="03-20", days=2) as simulation:
        assert (simulation.setup.tariffs[0, :, 2] == 0.3).all()
        for observation in simulation:
            grid = observation.grid
            for news in {*grid.price, *grid.limit_kw}:
                first_seen.setdefault(news, f"{observation.time:%d %H:%M}")
            hour = observation.time.hour + 24 * (observation.step >= 96)
            kw = 2 if 41 <= hour < 44 else 4 if 44 <= hour < 47 else 3
            simulation.apply(Action(0, 0, points={"battery_kw": kw}))
    assert [first_seen[news] for news in (0.5, 5, 1)] == ["20 13:00", "21 07:00", "21 13:00"]
    assert simulation.timeseries["price"].iloc[[0, 96, 130]].tolist() == [0.3, 0.5, 5]
    names = ["event_excess_kwh", "event_excess_kw", "event_shed_kwh", "event_rebound_kwh"]
    assert simulation.kpis[[*names, "bill_events"]].tolist() == pytest.approx([3, 1, 3, 3, 6])


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("battery.capacity_kwh", -1), ("battery.round_trip_efficiency", 1.1), ("pv.peak_kw", 0),
        ("battery.power_kw", 0), ("hot_water.volume_l", -5), ("heat_pump.capacity_kw", 0),
        ("energy.electricity.demand_price", -2), ("pv.tilt_deg", 100),
    ],
)  # fmt: skip
def test_an_impossible_size_is_refused_by_its_key(key, value):
    with pytest.raises(zonecast.InputError, match=f"^{key} = {value}"):
        zonecast.run(settings=HUT | ALL | {key: value})


def test_a_misspelt_key_of_a_device_gets_the_nearest_one():
    with pytest.raises(zonecast.InputError, match=r"'battery\.capacity'.*capacity_kwh"):
        zonecast.run(settings={"battery.capacity": 3})


def test_gymnasium_and_its_copies_bill_as_a_run_does():
    changes = {"settings": HUT | ALL, "start": "01-31", "days": 2}
    copies = gymnasium.make_vec("ZonecastRC-v0", 2, **changes)
    single = gymnasium.make("ZonecastRC-v0", **changes)
    assert single.action_space.shape == (4,)  # two flows, the tank and the battery
    copies.reset(seed=4)
    single.reset(seed=5)
    bills = np.zeros(3)
    for actions in np.random.default_rng(0).random((192, 2, 4)):
        vectors, *_, infos = copies.step(actions)
        vector, *_, info = single.step(actions[1])
        assert vectors[1] == pytest.approx(vector, abs=1e-5)
        bills += *infos["bill"], info["bill"]
    assert bills[1] == pytest.approx(bills[2]) == single.unwrapped.kpis["bill"] != bills[0]
