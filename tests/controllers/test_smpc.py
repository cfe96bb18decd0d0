from pathlib import Path

import numpy as np
import pytest

import zonecast
from support import MONDAY, office_with
from zonecast.case.loading import load_case
from zonecast.control.diary import Diary
from zonecast.identification.store import plant_building
from zonecast.loop.setup import make_setup
from zonecast.scenario.preparation import prepare

pytestmark = pytest.mark.engine
WEEK = {"start": MONDAY, "days": 5}
NIGHT_TARIFF = [{"start": "06:00", "end": "22:00", "price": 0.5}]


def variants(common=None, **options):
    """The summary of smpc under each set of options."""
    settings = {
        f"controllers.{name}": {"use": "smpc"} | changes for name, changes in options.items()
    }
    summary = zonecast.compare(None, list(options), settings=settings | (common or {}), **WEEK)
    return summary.set_index("controller")


def test_the_comfort_price_trades_energy_against_comfort():
    table = variants(low={"comfort_price": 0.01}, usual={}, high={"comfort_price": 0.5})
    assert table["energy_kwh"].is_monotonic_increasing
    assert table["occupied_discomfort_kh"].is_monotonic_decreasing


def test_minimising_cost_buys_more_energy_for_less_money():
    table = variants(
        {"energy.heating.periods": NIGHT_TARIFF}, energy={}, cost={"objective": "cost"}
    )
    assert table["cost"]["cost"] < 0.95 * table["cost"]["energy"]
    assert table["energy_kwh"]["cost"] > table["energy_kwh"]["energy"]


def test_the_heat_force_removes_the_offset_of_a_load_that_the_model_lacks():
    cold_spot = """
        Schedule:Constant, on, , 1;
        OtherEquipment, draught, None, north, on, EquipmentLevel, -500;
        Timestep,"""
    common = {
        "building.path": office_with("\nTimestep,", cold_spot),
        "identification.model_path": zonecast.base.bundled.BUILDINGS / "office.model.json",
        "identification.check_building": False,
    }
    discomfort = variants(common, whole={}, blind={"without": ["heat-force"]})
    with_force, without = discomfort["north.occupied_discomfort_kh"]
    assert with_force < without / 2


def test_the_co2_limit_is_kept_with_no_more_air_than_it_takes():
    settings = {"controller.co2_limit_ppm": 800}
    table = zonecast.run(None, "smpc-iaq", settings=settings, **WEEK).timeseries
    co2 = table["north.co2"][table["north.occupants"] > 0]
    assert 760 < co2.median() < 820
    assert (co2 > 900).mean() < 0.02


@pytest.mark.long
def test_controllers_ride_through_dropouts():
    chosen = ["rule-based", "mpc-lfm", "smpc-iaq", "rule-based-dcv"]
    faults = {"sensors.dropout_share": 0.2, "sensors.temperature_noise_k": 0.1}
    sound = zonecast.compare(None, chosen, out="sound", **WEEK)
    faulty = zonecast.compare(None, chosen, out="faulty", settings=faults, **WEEK)
    np.testing.assert_allclose(faulty["energy_kwh"], sound["energy_kwh"], rtol=0.08)
    added_kh = faulty["occupied_discomfort_kh"] - sound["occupied_discomfort_kh"]
    assert (added_kh < [1, 15, 1, 3]).all()  # the paper's model drifts without its sensor

    tables = [zonecast.open_run(Path("faulty", name)).timeseries for name in chosen]
    errors = [
        series["north.measured_temperature"] - series["north.temperature"] for series in tables
    ]
    np.testing.assert_allclose(errors[0], errors[2], atol=1e-6)
    assert errors[0].std() == pytest.approx(0.1, rel=0.15)
    assert errors[0].isna().any()


NOISE = {"sensors.temperature_noise_k": 0.1, "sensors.co2_noise_ppm": 30}


def test_empty_rooms_are_held_to_economy_and_not_reheated_with_calm_valves():
    settings = NOISE | {"controllers.smpc-iaq.objective": "cost"}
    chosen = ["smpc-iaq", "rule-based-dcv"]
    ours, rules = zonecast.compare(
        None, chosen, start=MONDAY, days=14, settings=settings, out="out"
    ).to_dict("records")
    assert ours["outside_economy_h"] < rules["outside_economy_h"]
    assert ours["actuator_travel"] < 2 * rules["actuator_travel"]
    table = zonecast.open_run("out/smpc-iaq").timeseries
    assert table.between_time("21:00", "03:00")["north.temperature"].max() < 18.5

    left = (table.filter(like=".occupants").gt(0).astype(int).diff() < 0).iloc[:, :2].to_numpy()
    air = table[["south.temperature", "north.temperature"]].to_numpy()
    on_leaving_kh = np.abs(air - air.clip(21, 24))[left].sum() / 4
    assert ours["departure_discomfort_kh"] == pytest.approx(on_leaving_kh, abs=1e-4)
    assert ours["outside_economy_kh"] == pytest.approx((17 - air).clip(0).sum() / 4, abs=1e-3)


@pytest.mark.slow
def test_with_no_true_count_it_learns_the_hours_from_co2():
    settings = NOISE | {"occupancy.history_weeks": 0, "identification.days": 42}
    chosen = ["smpc-iaq", "rule-based-dcv", "mpc-lfm"]
    zonecast.compare(None, chosen, start=MONDAY, days=19, settings=settings, out="out")
    ours, rules = (zonecast.open_run(f"out/{name}").timeseries for name in chosen[:2])
    first, last = ours.iloc[: 5 * 96], ours.iloc[14 * 96 :]
    assert first.at_time("06:00")["north.occupants_estimate"].mean() > 0.5  # the working hours
    assert last.at_time("06:00")["north.occupants_estimate"].mean() < 0.4  # hardly anyone comes yet
    assert last["north.energy_kwh"].sum() < rules["north.energy_kwh"].iloc[14 * 96 :].sum()
    assert (21 - last["north.temperature"][last["north.occupants"] > 0]).clip(0).sum() / 4 < 2


@pytest.mark.long
def test_a_heated_floor_is_charged_while_power_is_cheap():
    chosen = {"energy": {"use": "smpc-iaq"}, "cost": {"use": "smpc-iaq", "objective": "cost"}}
    settings = {
        "controllers": chosen,
        "building.path": zonecast.base.bundled.BUILDINGS / "house.idf",
        "comfort.measure": "operative",
        "identification.days": 42,
        "energy.heating.periods": NIGHT_TARIFF,
    }
    table = zonecast.compare(None, list(chosen), settings=settings, out="out", **WEEK)
    heat = zonecast.open_run("out/cost").timeseries["house.radiator_kwh"]
    assert heat.between_time("22:00", "05:45").sum() > 0.7 * heat.sum()
    assert table["cost"][1] < 0.8 * table["cost"][0] and table["occupied_discomfort_kh"][1] < 3


def test_the_diary_takes_a_faint_visit_for_an_error_but_keeps_the_edges_of_a_crowd():
    case = load_case(None, {"occupancy.history_weeks": 0, "run.days": 8})
    diary = Diary(make_setup(prepare(case, plant_building(case)), {}, None), 2, np.array([2.5, 0]))
    diary.raw[:] = 0
    diary.raw[30:40] = diary.raw[130:160] = 1
    diary.raw[140:150] = 4
    faint, plain = diary.review(7 * 96).counts.reshape(-1, 2).T
    assert plain.tolist() == diary.raw[: 7 * 96, 1].tolist()
    assert not faint[:96].any() and faint[96:].tolist() == plain[96:].tolist()


@pytest.mark.engine
def test_a_gust_in_a_leaky_zone_is_not_taken_for_a_departure():
    """Four people keep their hours exactly, and from noon on twice the usual air leaks."""
    zone = {"floor_area_m2": 300, "people": 4, "leakage_per_h": 0.5}
    hours = {"presence": 1, "arrival_sd_h": 0, "stay_sd_h": 0}
    settings = {"building.zones.shop": zone, "occupancy": hours}
    with zonecast.Simulation(settings=settings, start=MONDAY, days=1) as simulation:
        controller = simulation.controller("smpc-iaq")
        model = simulation.setup.detailed_model.zones[0]
        excess_ppm, estimates = 0.0, []
        for observation in simulation:
            air_kg_s = observation.air_flow[0] + model.leakage_kg_s * (1 + (observation.step > 48))
            source = 6.2 * 4 * (32 < observation.step <= 64)
            kept = np.exp(-air_kg_s * 900 / model.air_mass_kg)
            excess_ppm = kept * excess_ppm + (1 - kept) * source / air_kg_s
            observation.co2[0] = 420 + excess_ppm
            action = controller.step(observation)
            estimates.append(action.diagnostics["occupants_estimate"][0])
            simulation.apply(action)
    assert min(estimates[36:63]) > 2


@pytest.mark.parametrize(
    "start, summer", [("03-05", ["03-06", "10-31"]), ("11-05", ["03-06", "11-05"])]
)
def test_people_are_expected_by_the_clock_when_it_changes(start, summer):
    """They keep their hours exactly, so the day after the change is as easy as the day before."""
    settings = {
        "building.zones.shop": {"floor_area_m2": 60, "people": 4},
        "occupancy": {"presence": 1, "arrival_sd_h": 0, "stay_sd_h": 0},
        "calendar.daylight_saving": summer,
    }
    with zonecast.Simulation(settings=settings, start=start, days=2) as simulation:
        controller = simulation.controller("smpc-iaq")
        for observation in simulation:
            simulation.apply(controller.step(observation))
    series = simulation.timeseries
    people = series["shop.occupants"].to_numpy().reshape(2, -1)
    expected = series.filter(like="occupants_in_1h").iloc[:, 0].to_numpy().reshape(2, -1)
    arrivals = np.argmax(people > 0, axis=1)
    assert abs(arrivals[1] - arrivals[0]) == 4
    assert np.argmax(expected > 1, axis=1).tolist() == (arrivals - 4).tolist()
