"""EnergyPlus as a plant: one simulation, whose callbacks read and write a table of points."""

import re
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, replace
from itertools import chain
from math import isnan
from operator import add, call, truediv
from pathlib import Path
from typing import Any

from zonecast.base.period import Period
from zonecast.base.points import Points
from zonecast.base.units import STEP_MIN, Array
from zonecast.plants.engine.api import Exchange, Reader, simulate, write_inputs
from zonecast.plants.engine.output import severe_lines
from zonecast.plants.engine.wiring import (
    Actuator,
    EngineEquipment,
    MeterSource,
    MeterSum,
    Source,
    Variable,
    Wiring,
)
from zonecast.plants.errors import PlantError
from zonecast.plants.interface import Decide, Record, Values

_WEATHER_RUN = 3  # the engine's kind of simulation, as against sizing and design days
_BULK_VALUES = 2e6  # in a run. From here on, loading a kernel to read them pays
_ABSENT: Reader = float  # reads 0


@dataclass
class EnergyPlusPlant:
    """The engine keeps a few MB from each run, and may crash the process that it runs in."""

    points: Points
    wiring: Wiring
    equipment: EngineEquipment
    inputs: dict[str, str]  # in.idf, in.epw, and the files that the model refers to
    people: dict[Actuator, Array]  # each schedule's values by step
    people_from: int  # the step from which they are set. Before it, a file holds them
    period: Period
    engine_step_min: int | None

    def run(self, folder: Path, decide: Decide, record: Record) -> Values:
        folder = folder.absolute() / "energyplus"
        folder.mkdir(exist_ok=True)
        write_inputs(folder, self.inputs)
        wiring, equipment = deepcopy((self.wiring, self.equipment))  # they keep a run's state
        session = _Session(replace(self, wiring=wiring, equipment=equipment), decide, record)
        try:
            status = session.simulate(folder)
            if session.failure is not None:
                raise session.failure
            if status != 0 or session.step != self.period.steps:
                log = folder / "eplusout.err"
                raise PlantError(
                    f"EnergyPlus stopped after {session.step} of {self.period.steps} steps.\n"
                    f"{severe_lines(log)}\nIts full log is {log}"
                )
            return session.last_states
        finally:
            session.engine.close()
            vars(session).clear()  # the engine's wrapper keeps its callbacks for ever


class _Session:
    """The callbacks count steps, as the engine's clock is unreliable."""

    def __init__(self, plant: EnergyPlusPlant, decide: Decide, record: Record) -> None:
        self.plant = plant
        self.decide = decide
        self.record = record
        self.engine = Exchange()
        self.equipment = plant.equipment
        self.step = 0
        self.steps = plant.period.steps
        self.substep = 0
        self.substeps = STEP_MIN // (plant.engine_step_min or STEP_MIN)
        self.live = False  # true once the warm-up is over
        self.reapplying = False  # true while a value is given, or has just been given back
        self.failure: BaseException | None = None
        self.commands = [float("nan")] * plant.points.commands.size

    def simulate(self, folder: Path) -> int:
        api = self.engine.api
        state = self.engine.state
        guard = self._guard
        for variable in {*self.plant.wiring.variables(), *self.equipment.variables}:
            if variable.key:  # the engine takes a key with other signs for a pattern
                plain = re.fullmatch(r"[\w :-]+", variable.key, re.ASCII)
                api.exchange.request_variable(state, variable.name, variable.key if plain else "*")
        runtime = api.runtime
        written = self.plant.wiring.commands
        runtime.callback_begin_zone_timestep_after_init_heat_balance(state, guard(self._act))
        runtime.callback_end_zone_timestep_after_zone_reporting(state, guard(self._finish))
        if self.equipment.after_managers or any(point.by_name for point in written):
            runtime.callback_after_predictor_after_hvac_managers(
                state, guard(self._reapply_actuators)
            )
        return simulate(api, state, folder)

    def _guard(self, callback: Callable[[], None]) -> Callable[[Any], None]:
        """The engine drops a callback's exception and goes on. Keep it, and stop the engine."""

        def guarded(_: Any) -> None:
            if self.failure is None:
                try:
                    callback()
                except BaseException as failure:
                    self.failure = failure
                    self.engine.api.runtime.stop_simulation(self.engine.state)

        return guarded

    def _act(self) -> None:
        engine = self.engine
        if not self.live:
            exchange = engine.api.exchange
            state = engine.state
            if exchange.warmup_flag(state) or exchange.kind_of_sim(state) != _WEATHER_RUN:
                return
            self._connect()
            self.live = True
            self._decide()
        self.equipment.before_substep(self.commands)

    def _decide(self) -> None:
        """It comes at the end of the step before, since the weather is set before `_act`."""
        engine = self.engine
        before = self.commands
        for handle, shares in self.people if self.step >= self.plant.people_from else ():
            engine.set(handle, shares[self.step])
        self.commands = commands = self.decide(self.states())
        for handle, place in self.optional:
            if isnan(commands[place]) and not isnan(before[place]):
                engine.release(handle)  # NaN gives it back to the model
        self._write(self.actuators)
        self.reapplying = not all(map(isnan, chain(before, commands)))

    def _write(self, actuators: list[tuple[int, int]]) -> None:
        for handle, place in actuators:
            if not isnan(value := self.commands[place]):
                self.engine.set(handle, value)

    def _reapply_actuators(self) -> None:
        """The model's managers and programs have just overwritten some of our values."""
        if self.reapplying:
            if self.equipment.after_managers:
                self.equipment.after_managers(self.commands)
            self._write(self.optional)

    def _finish(self) -> None:
        if not self.live:
            return
        added = self.summed()
        self.equipment.after_substep(self.commands, added)
        self.totals: Values = list(map(add, self.totals, added)) if self.substep else added
        self.substep = (self.substep + 1) % self.substeps
        if self.substep == 0:
            self.record([*self.deliveries(), *map(truediv, self.totals, self.divisors)])
            self.step += 1
            if self.step < self.steps:
                self._decide()
            else:
                self.last_states = self.states()

    def _connect(self) -> None:
        engine = self.engine
        plant = self.plant
        wiring = self.plant.wiring
        summed = [*chain(*wiring.totals.values())]
        self.states, self.deliveries, self.summed = (
            self._all_of([*map(self._reader, chain(*group.values()))])
            for group in (wiring.states, wiring.deliveries, wiring.totals)
        )
        self.divisors = [
            source.per if isinstance(source, MeterSource | MeterSum) else self.substeps
            for source in summed
        ]
        self.actuators = list[tuple[int, int]]()
        self.optional = list[tuple[int, int]]()
        for point, values in wiring.commands.items():
            places = enumerate(values, plant.points.commands.slices[point.name].start)
            found = [
                (engine.actuator(*one), place) for place, actuators in places for one in actuators
            ]
            self.actuators += found
            self.optional += found * point.by_name
        self.people = [
            (engine.actuator(*actuator), shares) for actuator, shares in plant.people.items()
        ]
        self.equipment.take_over(engine, plant.points)

    def _all_of(self, readers: list[Reader]) -> Callable[[], Values]:
        if self.plant.points.row.size * self.steps < _BULK_VALUES:
            return lambda: [*map(call, readers)]
        from zonecast.plants.engine.bulk import in_bulk

        return in_bulk(readers)

    def _reader(self, source: Source) -> Reader:
        if isinstance(source, list):
            terms = [*map(self._reader, source)]
            return lambda: sum(map(call, terms))
        if isinstance(source, MeterSum):
            added, subtracted = (self.engine.meters(names) for names in source[:2])
            if not subtracted and len(added) < 2:
                return added[0] if added else _ABSENT
            return lambda: sum(map(call, added)) - sum(map(call, subtracted))
        if isinstance(source, MeterSource):
            return self.engine.meter(source.name, source.optional) if source.name else _ABSENT
        if isinstance(source, Variable):
            read = self.engine.variable(source.name, source.key) if source.key else _ABSENT
            return read if source.times == 1 else lambda: source.times * read()
        if callable(source):
            return source
        values = source.tolist()
        return lambda: values[self.step]
