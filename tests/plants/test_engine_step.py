"""The plant conserves energy, however a controller pulses its flows."""

from pathlib import Path

import pytest
from engine_step import play, worst_errors

import zonecast
from support import MONDAY, office_with, record, slow, write_house, write_plugin

pytestmark = pytest.mark.engine


@pytest.mark.long
@pytest.mark.parametrize("imported", [False, slow(True)])
def test_steady_and_pulsed_flows_agree_with_sixty_steps_an_hour(imported):
    case = (
        zonecast.import_model(write_house(), "case", check=False).attrs["case"]
        if imported
        else None
    )
    default, exact = (play(case, step_min, 3, Path(str(step_min))) for step_min in (None, 1))
    errors = worst_errors(default, exact)
    assert 0 < errors.energy < 0.01 and errors.kelvin < 0.3
    assert default[0].record["engine_step_min"] == (3 if imported else 5)


def test_a_model_that_asks_for_a_finer_step_gets_it():
    run = zonecast.run(building=office_with("Timestep, 4;", "Timestep, 30;"), days=1)
    assert run.record["engine_step_min"] == 1


def test_chatter_at_the_fast_step_is_not_to_be_trusted(caplog):
    pulsed = write_plugin("return Action(0.01, observation.step % 2 * 0.05)")
    case = {"start": MONDAY, "days": 2, "settings": {"run.engine_step_min": 15}}
    table = zonecast.compare(None, [pulsed, "rule-based", "smpc"], out="out", **case)
    assert table["trusted"].tolist() == [False, True, True]
    assert table["baseline"].isna().tolist() == [True, False, False]
    for told in (caplog.text, record("out/Mine")["notes"][0], Path("out/report.html").read_text()):
        assert "not to be trusted" in told
    assert zonecast.compare(None, [pulsed], start=MONDAY, days=2)["trusted"].all()
