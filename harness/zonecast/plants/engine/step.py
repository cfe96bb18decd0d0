"""The engine's inner step.

With a long step, surfaces gain more heat from pulsed air than the air loses. The defaults are the
longest steps that stay within 1 % and 0.3 K of a one-minute step (benchmarks/engine_step.py).
"""

from zonecast.base import bundled
from zonecast.building.document import number, objects
from zonecast.building.reading import Building
from zonecast.case.model_file import load_model
from zonecast.case.schema import Case

_OFFICE_MIN = 5
_USUAL_MIN = 3
_FINEST_MIN = 1


def engine_step_min(case: Case, building: Building) -> int:
    if case.run.engine_step_min is not None:
        return case.run.engine_step_min
    if building.fingerprint == load_model(bundled.BUILDINGS / "office.model.json").building:
        return _OFFICE_MIN
    steps = objects(building.document, "Timestep")
    per_hour = number(steps[0], "number_of_timesteps_per_hour") if steps else 0
    return _FINEST_MIN if per_hour * _USUAL_MIN > 60 else _USUAL_MIN
