"""What every plant owes the closed loop."""

import pickle
from pathlib import Path

import numpy as np
import pytest

from support import MONDAY
from zonecast.case.loading import load_case
from zonecast.identification.store import plant_building
from zonecast.plants.engine import session
from zonecast.plants.interface import PLANTS
from zonecast.scenario.preparation import prepare

pytestmark = pytest.mark.engine


@pytest.fixture(params=PLANTS)
def scenario(request):
    case = load_case(None, {"building.plant": request.param, "run": {"start": MONDAY, "days": 1}})
    return prepare(case, plant_building(case))


def played(scenario, **shares):
    """The points by step under constant commands, and the states after the last step."""
    plant, states, deliveries = pickle.loads(pickle.dumps(scenario.plant)), [], []
    limits = plant.points.commands.split(plant.points.commands.limits())
    commands = {name: shares.get(name, 0) * highest for name, (_, highest) in limits.items()}

    def decide(values):
        assert len(states) == len(deliveries) and len(values) == plant.points.states.size
        states.append(values)
        return plant.points.commands.join(**commands)

    last = plant.run(Path(), decide, deliveries.append)
    rows = plant.points.row.split(np.hstack([states, deliveries]))
    return rows, plant.points.states.split(last), commands


def test_a_plant_fills_its_table_and_obeys_its_commands(scenario):
    idle, _, _ = played(scenario)
    driven, last, commands = played(scenario, air_flow=0.1, water_flow=0.5)
    assert all(len(values) == 96 and np.isfinite(values).all() for values in driven.values())
    assert all(point.unit for point in scenario.plant.points.row.points.values())
    np.testing.assert_allclose(driven["occupants"], scenario.occupants[:96], atol=1e-9)
    np.testing.assert_allclose(
        driven["outdoor_temperature"].T[0], scenario.outdoor_temperature[:96]
    )
    for name, values in commands.items():
        np.testing.assert_allclose(driven[name][:, :2], np.tile(values, (96, 1)), rtol=1e-8)
    assert not idle["radiator_kwh"].any() and (driven["radiator_kwh"] > 0).all()
    assert (last["temperature"][:2] > idle["temperature"][-1, :2] + 3).all()
    assert driven["co2"].max() < idle["co2"].max()


def test_reading_in_bulk_gives_the_same_values(scenario, monkeypatch):
    singly, _, _ = played(scenario, air_flow=0.1, water_flow=0.5)
    monkeypatch.setattr(session, "_BULK_VALUES", 0)
    np.testing.assert_equal(played(scenario, air_flow=0.1, water_flow=0.5)[0], singly)


def test_a_plant_passes_on_what_the_loop_raises(scenario):
    with pytest.raises(ZeroDivisionError):
        scenario.plant.run(Path(), lambda states: 1 / 0, print)
