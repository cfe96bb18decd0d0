"""EnergyPlus as a plant: one simulation, whose callbacks read and write a table of points."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import chain
from operator import add, call
from pathlib import Path
from typing import Any, NamedTuple

from zonecast.base.period import Period
from zonecast.base.points import Point, Points
from zonecast.base.units import JOULES_PER_KWH, STEP_MIN, STEPS_PER_DAY, Array
from zonecast.plants.engine.api import Exchange, Reader, simulate, write_inputs
from zonecast.plants.engine.equipment import RadiatorsAndAir
from zonecast.plants.engine.output import severe_lines
from zonecast.plants.interface import Decide, PlantError, Record, Values

_WEATHER_RUN = 3  # the engine's kind of simulation, as against sizing and design days
_ABSENT: Reader = float  # reads 0


class Variable(NamedTuple):
    """An output variable. Without a key it reads 0."""

    name: str
    key: str
    times: float = 1.0


class Actuator(NamedTuple):
    component: str
    control: str
    key: str


Source = Variable | list[Variable] | Array  # one, a sum, or values that are known for each step


class Wiring(NamedTuple):
    """For each point, what stands behind each of its values in the engine."""

    states: dict[Point, Sequence[Source]]
    commands: dict[Point, Sequence[Sequence[Actuator]]]
    deliveries: dict[Point, Sequence[Source]]  # as they are at the step's end
    meters: dict[Point, Sequence[str]]  # more deliveries: summed over the step, in kWh


@dataclass
class EnergyPlusPlant:
    """The engine keeps memory from run to run, so give each run a process of its own."""

    points: Points
    wiring: Wiring
    equipment: RadiatorsAndAir
    inputs: dict[str, str]  # in.idf, in.epw, and the files that the model refers to
    people: dict[str, Array]  # each schedule by step, for the years that its file cannot hold
    period: Period
    engine_step_min: int | None

    def run(self, folder: Path, decide: Decide, record: Record) -> Values:
        folder = folder.absolute() / "energyplus"
        folder.mkdir(exist_ok=True)
        write_inputs(folder, self.inputs)
        session = _Session(self, decide, record)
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


class _Session:
    """The callbacks count steps, as the engine's clock is unreliable."""

    def __init__(self, plant: EnergyPlusPlant, decide: Decide, record: Record) -> None:
        self.plant, self.decide, self.record = plant, decide, record
        self.engine, self.equipment = Exchange(), plant.equipment
        self.step, self.steps = 0, plant.period.steps
        self.substep, self.substeps = 0, STEP_MIN // (plant.engine_step_min or STEP_MIN)
        self.live = False  # true once the warm-up is over
        self.failure: BaseException | None = None
        start = plant.period.start
        self.steps_on_file = (date(start.year + 1, 1, 1) - start).days * STEPS_PER_DAY

    def simulate(self, folder: Path) -> int:
        api, state, wiring = self.engine.api, self.engine.state, self.plant.wiring
        sources = chain(*wiring.states.values(), *wiring.deliveries.values())
        terms = chain(*(own if isinstance(own, list) else [own] for own in sources))
        names = {own.name for own in terms if isinstance(own, Variable)}
        for name in names.union(self.equipment.VARIABLES):
            api.exchange.request_variable(state, name, "*")
        runtime = api.runtime
        runtime.callback_begin_zone_timestep_after_init_heat_balance(state, self._guard(self._act))
        runtime.callback_end_zone_timestep_after_zone_reporting(state, self._guard(self._finish))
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
            exchange, state = engine.api.exchange, engine.state
            if exchange.warmup_flag(state) or exchange.kind_of_sim(state) != _WEATHER_RUN:
                return
            self._connect()
            self.live = True
        if self.substep == 0:
            for handle, shares in self.people if self.step >= self.steps_on_file else ():
                engine.set(handle, shares[self.step])
            self.commands = commands = self.decide([*map(call, self.states)])
            for handle, place in self.actuators:
                if (value := commands[place]) == value:
                    engine.set(handle, value)
                else:  # NaN gives it back to the model
                    engine.release(handle)
        self.equipment.before_substep()

    def _finish(self) -> None:
        if not self.live:
            return
        joules = list(map(call, self.meters))
        self.equipment.after_substep(self.commands, joules)
        self.joules: Values = list(map(add, self.joules, joules)) if self.substep else joules
        self.substep = (self.substep + 1) % self.substeps
        if self.substep == 0:
            self.record([*map(call, self.deliveries), *[j / JOULES_PER_KWH for j in self.joules]])
            self.step += 1
            if self.step == self.steps:
                self.last_states = [*map(call, self.states)]

    def _connect(self) -> None:
        engine, wiring = self.engine, self.plant.wiring
        self.states = [*map(self._reader, chain(*wiring.states.values()))]
        self.deliveries = [*map(self._reader, chain(*wiring.deliveries.values()))]
        self.meters = [engine.meter(n) if n else _ABSENT for n in chain(*wiring.meters.values())]
        self.actuators = [
            (engine.actuator(*actuator), place)
            for place, own in enumerate(chain(*wiring.commands.values()))
            for actuator in own
        ]
        self.people = [
            (engine.actuator("Schedule:File", "Schedule Value", name), shares)
            for name, shares in self.plant.people.items()
        ]
        self.equipment.take_over(engine)

    def _reader(self, source: Source) -> Reader:
        if isinstance(source, list):
            terms = [*map(self._reader, source)]
            return lambda: sum(map(call, terms))
        if not isinstance(source, Variable):
            values = source.tolist()
            return lambda: values[self.step]
        read = self.engine.variable(source.name, source.key) if source.key else _ABSENT
        return read if source.times == 1 else lambda: source.times * read()
