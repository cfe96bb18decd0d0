"""What stands behind a plant's points in the engine."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple, Protocol

from zonecast.base.points import Point, Points, points_of
from zonecast.base.units import JOULES_PER_KWH, Array
from zonecast.plants.engine.api import Exchange, Reader
from zonecast.plants.interface import Values


class Variable(NamedTuple):
    """An output variable. Without a key it reads 0."""

    name: str
    key: str
    times: float = 1.0


class MeterSource(NamedTuple):
    """Without a name it reads 0."""

    name: str
    per: float = JOULES_PER_KWH  # the engine's units in one of the point's
    optional: bool = False  # if the model lacks it, it reads NaN


class MeterSum(NamedTuple):
    """Meters in kWh, less others. Those that the model lacks count as 0."""

    added: tuple[str, ...]
    subtracted: tuple[str, ...] = ()
    per: float = JOULES_PER_KWH


class Actuator(NamedTuple):
    component: str
    control: str
    key: str

    def lower(self) -> "Actuator":
        return Actuator(*map(str.lower, self))


# One, a sum, values that are known for each step, or a method of the equipment.
Source = Variable | MeterSource | MeterSum | list[Variable] | Array | Reader


@dataclass(frozen=True, kw_only=True)
class Wiring:
    """For each point, what stands behind each of its values."""

    states: dict[Point, Sequence[Source]] = field(default_factory=dict)
    commands: dict[Point, Sequence[Sequence[Actuator]]] = field(default_factory=dict)
    deliveries: dict[Point, Sequence[Source]] = field(default_factory=dict)  # at the step's end
    # More deliveries, read at each of the engine's steps: a meter's sum, or a variable's mean.
    totals: dict[Point, Sequence[Source]] = field(default_factory=dict)

    def __or__(self, other: "Wiring") -> "Wiring":
        return Wiring(**{name: group | getattr(other, name) for name, group in vars(self).items()})

    def points(self, zones: int, controlled: int) -> Points:
        read = {"states": self.states, "deliveries": self.deliveries | self.totals}
        return points_of(zones, controlled, commands=self.commands, **read)

    def variables(self) -> Iterator[Variable]:
        for source in chain(*(self.states | self.deliveries | self.totals).values()):
            terms = source if isinstance(source, list) else [source]
            yield from (term for term in terms if isinstance(term, Variable))


class EngineEquipment(Protocol):
    """What a kind of HVAC needs besides its wiring."""

    variables: Sequence[Variable]  # those that it reads
    after_managers: Callable[[Values], None] | None  # at each system step; takes the commands

    def take_over(self, engine: Exchange, points: Points) -> None:
        """Once the warm-up is over."""

    def before_substep(self, commands: Values) -> None: ...

    def after_substep(self, commands: Values, totals: Values) -> None:
        """It may correct what the substep adds to the totals."""
