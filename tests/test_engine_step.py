"""The plant conserves energy, however a controller pulses its flows."""

from pathlib import Path

import pytest
from engine_step import play, worst_errors

import zonecast
from support import office_with, write_house


@pytest.mark.parametrize("imported", [False, True])
def test_steady_and_pulsed_flows_agree_with_sixty_steps_an_hour(imported):
    case = zonecast.import_model(write_house(), "case").attrs["case"] if imported else None
    default, exact = (play(case, step_min, 3, Path(str(step_min))) for step_min in (None, 1))
    errors = worst_errors(default, exact)
    assert 0 < errors.energy < 0.01 and errors.kelvin < 0.3
    assert default[0].record["engine_step_min"] == (3 if imported else 5)


def test_a_model_that_asks_for_a_finer_step_gets_it():
    run = zonecast.run(building=office_with("Timestep, 4;", "Timestep, 30;"), days=1)
    assert run.record["engine_step_min"] == 1
