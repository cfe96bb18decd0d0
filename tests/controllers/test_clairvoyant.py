import pytest

import zonecast
from support import MONDAY, office_with
from zonecast.base.bundled import BUILDINGS

pytestmark = pytest.mark.engine
ERRORS = {"sensors.temperature_noise_k": 0.1, "weather.forecast_error_k": 1.5}


@pytest.mark.long
def test_repetition_learns_a_load_that_no_model_or_sensor_foresees():
    draught = """
        Schedule:Compact, now and then, , Through: 12/31, For: AllDays,
          Until: 10:00, 0, Until: 11:00, 1, Until: 13:00, 0, Until: 14:00, 1, Until: 24:00, 0;
        OtherEquipment, draught, None, north, now and then, EquipmentLevel, -400;
        Timestep,"""
    settings = ERRORS | {
        "building.path": office_with("\nTimestep,", draught),
        "identification": {"model_path": BUILDINGS / "office.model.json", "check_building": False},
    }
    table = zonecast.compare(
        None, ["clairvoyant", "smpc-iaq"], start=MONDAY, days=4, settings=settings
    )
    best, real = table.to_dict("records")
    assert best["oracle"] and best["settled"] and best["passes"] > 2
    assert best["occupied_discomfort_kh"] < real["occupied_discomfort_kh"] / 3
    assert best["energy_kwh"] < 0.98 * real["energy_kwh"]
    assert best["departure_discomfort_kh"] < 0.1


def test_every_pass_meets_the_same_building_and_exact_sensors():
    class Twice(zonecast.Controller):
        needs_model, rehearsals = False, 3

        def step(self, observation):
            first = self.setup.memory.setdefault(observation.step, observation.temperature[0])
            both = {"first": first, "read": observation.temperature[0]}
            return zonecast.Action(0.01, 0.004, both)

    run = zonecast.run(None, Twice, start=MONDAY, days=1, settings=ERRORS)
    assert run.record["controller"]["oracle"] and run.kpis["passes"] == 2
    for name in ("first", "read"):
        assert run.timeseries[name].to_numpy() == pytest.approx(run.timeseries["south.temperature"])
