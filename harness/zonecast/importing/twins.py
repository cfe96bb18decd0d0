"""The two models of import's check. Both have ideal air that meets any load.

The original keeps its own calendar, people and thermostats. The case is simulated as a run would
be, and is held to its comfort bounds.
"""

import calendar
from collections.abc import Iterable
from datetime import date

import idfkit
import numpy as np

from zonecast.base.units import STEP_MIN, STEPS_PER_DAY, Mask
from zonecast.building.document import Document, add_text, number, objects, parse_document, remove
from zonecast.building.editing import shorten_warm_up
from zonecast.building.thermostats import add_thermostats, remove_thermostats
from zonecast.importing.calendar import set_own_period
from zonecast.importing.envelope import Envelope
from zonecast.importing.hvac import System
from zonecast.importing.stripping import KEPT_GROUPS
from zonecast.importing.upgrade.schemas import OURS, group_of
from zonecast.plants.engine.session import EnergyPlusPlant
from zonecast.scenario.scenario import Scenario
from zonecast.weather.records import Records
from zonecast.weather.timeline import engine_weather

Inputs = dict[str, str]
_WARM_UP_DAYS = 2  # both start from the same state, so they need not settle
_BOUNDS_FILE = "zonecast-bounds.csv"
_STEPS_MIN = (1, 2, 3, 4, 5, 6, 10, 12, 15)  # those that divide an hour


def model_step_min(document: Document) -> int:
    """Without a Timestep object, the engine takes four steps an hour."""
    steps = objects(document, "Timestep")
    per_hour = number(steps[0], "number_of_timesteps_per_hour", 6) if steps else 4
    return min((*_STEPS_MIN, 20, 30, 60), key=lambda minutes: abs(60 / minutes - per_hour))


class Twins:
    def __init__(
        self, envelope: Envelope, systems: list[System], weather: Records, variables: Iterable[str]
    ) -> None:
        self._envelope = envelope
        self._weather = weather
        outputs = (f"Output:Variable, *, {name}, RunPeriod;" for name in variables)
        self._added = "".join([*(system.unlimited() for system in systems), *outputs])

    def original(self, scenario: Scenario, refined: bool) -> Inputs:
        """At its own step, or `refined`: with the case's air balance, and as fine a step."""
        document = self._envelope.document.copy()
        step_min = min(model_step_min(document), STEP_MIN)
        if refined:
            finest = scenario.plant.engine_step_min or STEP_MIN
            step_min = max(
                minutes for minutes in _STEPS_MIN if minutes <= finest and step_min % minutes == 0
            )
            add_text(document, "ZoneAirHeatBalanceAlgorithm, AnalyticalSolution;")
        set_own_period(document, self._envelope.document, scenario.period, step_min)
        weather = {"in.epw": engine_weather(self._weather, scenario.period, step_min)}
        lacking = ~scenario.comfort.by_thermostat
        return self._envelope.files | weather | self._equipped(document, scenario, lacking)

    def imported(self, scenario: Scenario) -> Inputs:
        assert isinstance(scenario.plant, EnergyPlusPlant)
        inputs = scenario.plant.inputs
        document = parse_document(inputs["in.idf"], "the imported model")
        ours = [item for item in document.all_objects if item.name.startswith("zonecast")]
        document.removeidfobjects(
            [o for o in ours if group_of(o.obj_type, OURS) not in KEPT_GROUPS]
        )
        remove(document, "ZoneHVAC:EquipmentConnections")
        remove_thermostats(document)
        return inputs | self._equipped(document, scenario, np.ones(len(scenario.controlled), bool))

    def _equipped(self, document: Document, scenario: Scenario, bounded: Mask) -> Inputs:
        """The zones marked as `bounded` get thermostats that follow the case's bounds."""
        period = scenario.period
        names = np.array([zone.name for zone in scenario.controlled])
        bounds = scenario.comfort.bounds(0, period.steps)[:, :, bounded].swapaxes(0, 1)
        series, columns = np.unique(bounds.reshape(period.steps, -1), axis=1, return_inverse=True)
        days = 365 + calendar.isleap(period.start.year)
        before = (period.start - date(period.start.year, 1, 1)).days * STEPS_PER_DAY
        rows = [",".join(map(str, row)) + "\n" for row in series.tolist()]
        rows = rows[:1] * before + rows + rows[-1:] * (days * STEPS_PER_DAY - before - len(rows))
        schedules = (
            f"Schedule:File, zonecast bound {column}, , {_BOUNDS_FILE}, {column + 1}, 0, "
            f"{24 * days}, Comma, No, {STEP_MIN}, No;"
            for column in range(series.shape[1])
        )
        add_text(document, "".join([self._added, *schedules]))
        pairs = ([f"zonecast bound {bound}" for bound in pair] for pair in columns.reshape(2, -1).T)
        add_thermostats(document, dict(zip(names[bounded], pairs, strict=True)))
        shorten_warm_up(document, _WARM_UP_DAYS)
        return {"in.idf": idfkit.write_idf(document), _BOUNDS_FILE: "".join(rows)}
