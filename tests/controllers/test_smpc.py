from pathlib import Path

import numpy as np
import pytest

import zonecast
from support import MONDAY, office_with

pytestmark = pytest.mark.engine
WEEK = {"start": MONDAY, "days": 5}
NIGHT_TARIFF = [{"start": "06:00", "end": "22:00", "price": 0.5}]


def variants(common=None, **options):
    """The summary of smpc under each set of options."""
    settings = {f"controllers.{name}": {"use": "smpc"} | own for name, own in options.items()}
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


def test_controllers_ride_through_dropouts():
    chosen = ["rule-based", "mpc-lfm", "smpc-iaq", "rule-based-dcv"]
    faults = {"sensors.dropout_share": 0.2, "sensors.temperature_noise_k": 0.1}
    sound = zonecast.compare(None, chosen, out="sound", **WEEK)
    faulty = zonecast.compare(None, chosen, out="faulty", settings=faults, **WEEK)
    np.testing.assert_allclose(faulty["energy_kwh"], sound["energy_kwh"], rtol=0.08)
    added_kh = faulty["occupied_discomfort_kh"] - sound["occupied_discomfort_kh"]
    assert (added_kh < [1, 15, 1, 3]).all()  # the paper's model drifts without its sensor

    tables = [zonecast.open_run(Path("faulty", name)).timeseries for name in chosen]
    errors = [own["north.measured_temperature"] - own["north.temperature"] for own in tables]
    np.testing.assert_allclose(errors[0], errors[2], atol=1e-6)
    assert errors[0].std() == pytest.approx(0.1, rel=0.15)
    assert errors[0].isna().any()
