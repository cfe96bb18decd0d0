"""The controller interface.

Units are degrees Celsius, ppm, persons, kg/s and W/m2. Arrays of sensor values follow
`Setup.zones`, and arrays of flows follow `Setup.controlled_zones`. The controlled zones come
first in `zones`, so one index serves both.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from zonecast.base.comfort import ComfortCalendar
from zonecast.base.errors import InputError
from zonecast.base.period import clock_steps
from zonecast.base.points import Points
from zonecast.base.units import STEP_S, Array, Integers, Mask
from zonecast.case.model_file import IdentifiedModel
from zonecast.case.values import Section
from zonecast.grid.site import GridForecast, Site
from zonecast.occupancy.history import OccupancyHistory
from zonecast.results.penalties import Penalties
from zonecast.thermal.emitters import EmitterZone
from zonecast.thermal.hvac import Hvac
from zonecast.thermal.model import RcModel
from zonecast.thermal.setpoint_model import SetpointModel

WRONG_KIND = {  # by what the controller sets
    "flows": "it sets flows, but this case keeps the model's own HVAC, which takes set points",
    "setpoints": "it needs a model's own HVAC, which `zonecast import MODEL --keep-hvac` keeps",
}


class Options(Section):
    """Base of a controller's declared options: a pydantic model that refuses unknown keys."""


@dataclass(frozen=True, kw_only=True)
class Setup:
    """What a controller is told before the run."""

    zones: tuple[str, ...]
    controlled_zones: tuple[str, ...]
    max_air_flow: Array  # [controlled zone]; 0 where it has no supply air
    max_water_flow: Array  # [controlled zone]; 0 where it has no radiator
    floor_area_m2: Array  # [zone]
    volume_m3: Array  # [zone]
    design_occupants: Array  # [zone]
    start: datetime
    steps: int
    step_s: float
    forecast_steps: int
    day_types: Integers  # [day of the run]: Monday is 0, and holidays are 6 like Sundays
    summer_time: Mask  # [day of the run]: whether the building's clock is an hour ahead
    comfort: ComfortCalendar
    occupancy_history: OccupancyHistory
    sensor_noise: tuple[float, float]  # standard deviations of temperature and CO2
    prices: Array  # [step, heating or cooling], per kWh delivered; it runs on past the end
    emissions: Array  # the same in kg. Both take a heat pump at 7 C outdoors
    tariffs: Array  # [price or emission, step, heating or cooling or fans], per kWh bought
    site: Site | None  # its devices and demand charges. None where the case has none, nor events
    penalties: Penalties  # the prices that `total_cost` adds to the bill
    hvac: Hvac
    points: Points  # the plant's table of what it reads out and takes in
    air_loops: Mapping[
        str, Integers
    ]  # of a model's own HVAC: the controlled zones that each serves
    options: Mapping[str, Any]
    rng: np.random.Generator
    _model: IdentifiedModel | Callable[[], IdentifiedModel] | None
    _logged_flows: Array | None = None  # for `as-operated` alone, since they tell the future
    control_step_s: float = STEP_S  # how long an action is held
    memory: dict[str, Any] = field(default_factory=dict)  # what one rehearsal leaves to the next

    @property
    def clock_steps(self) -> Integers:
        """[step]: its number by the building's clock. Index a table of habits with this."""
        return clock_steps(self.summer_time)

    @property
    def model(self) -> RcModel:
        """The paper's RC model, identified on this building."""
        return self._of_flows().paper

    @property
    def detailed_model(self) -> RcModel:
        """The same with inner mass, windows, sun and scheduled heat."""
        return self._of_flows().detailed

    @property
    def setpoint_model(self) -> SetpointModel:
        """What a model's own HVAC must deliver to follow set points, and what it buys for that."""
        if (model := self._identified().setpoints) is None:
            raise InputError("it needs a case that keeps the model's own HVAC.")
        return model

    @property
    def emitter_zones(self) -> tuple[EmitterZone, ...]:
        """The models of those of its zones that have radiators or heated floors."""
        return self._identified().emitters

    def _of_flows(self) -> IdentifiedModel:
        if self._identified().setpoints is not None:
            raise InputError("it needs a model of flows, but this case keeps the model's own HVAC.")
        return self._identified()

    def _identified(self) -> IdentifiedModel:
        if self._model is None:
            raise AttributeError("setup.model is not given to a class with needs_model = False")
        return self._model() if callable(self._model) else self._model


@dataclass(slots=True)
class WeatherForecast:
    """One row per step, starting with the current one."""

    outdoor_temperature: Array
    irradiance: Array  # [step, facade]: north, east, south, west, roof
    humidity: Array  # kg of vapour per kg of air; 0 for the RC plant, which knows none


@dataclass(slots=True)
class Observation:
    """What a controller is told at the start of a step."""

    step: int
    time: datetime  # local standard time
    temperature: Array  # [zone], of the air or operative; like `co2`, NaN while a sensor is out
    co2: Array  # [zone]
    outdoor_temperature: float
    air_flow: Array  # [controlled zone], as delivered in the last step
    water_flow: Array
    forecast: WeatherForecast
    occupants: Array | None = None  # [zone], where the case has counters
    future_occupants: Array | None = None  # [step, zone] from this step on, for oracles only
    points: dict[str, Any] = field(default_factory=dict)  # further sensors, by name
    grid: GridForecast | None = None  # where `Setup.site` is given


@dataclass(slots=True)
class Action:
    """The flows for this step, or the set points. A model's own HVAC takes only set points.

    Each is one value per controlled zone, or one number for all. A set point that is left out, or
    is None for a zone, stays with the building's own controls. Each diagnostic is a number, or one
    number per zone or controlled zone, and becomes a column.

    `plan` is what the controller expects. Each entry is [step] or [step, zone] and is named like
    the columns that it predicts. Its first row is for the step that starts now.
    """

    air_flow: ArrayLike | None = None
    water_flow: ArrayLike | None = None
    diagnostics: Mapping[str, ArrayLike] | None = None
    points: Mapping[str, ArrayLike | None] | None = None  # further actuators, by name
    heating_setpoint: ArrayLike | Sequence[float | None] | None = None
    cooling_setpoint: ArrayLike | Sequence[float | None] | None = None
    plan: Mapping[str, ArrayLike] | None = None


class Controller(ABC):
    """Subclass this and write `step`. One instance serves one run."""

    oracle: ClassVar[bool] = False
    """Whether it is given the true future occupancy. Every table marks such a run."""
    rehearsals: ClassVar[int] = 0
    """How often at most the run is repeated, until its figures settle. This makes it an oracle,
    with exact sensors and weather too."""
    precomfort: ClassVar[bool] = False
    """Whether its own bounds, by which `discomfort_kh` is scored, use Pre-Comfort."""
    presence_only: ClassVar[bool] = False
    """Whether they are Comfort while anyone is there, at any hour, and else Economy."""
    needs_model: ClassVar[bool] = True
    """Whether it uses `setup.model`. Without, a new building need not be identified first."""
    sets: ClassVar[Literal["flows", "setpoints"] | None] = None
    """What it gives. With `flows`, a model's own HVAC is refused before the run."""
    observes_every_step: ClassVar[bool] = False
    """Whether `step` is also called between longer control steps, where its action is dropped.
    The filters of `zonecast.control` need this."""
    trade_off: ClassVar[tuple[str, Sequence[float]] | None] = None
    """The option that trades comfort for energy, and the values that `compare --frontier` runs."""
    reads: ClassVar[Sequence[str] | None] = None
    """The files and folders that compiled libraries or other processes read for it, beside its own
    file. If it uses such code and does not say this, none of its runs is reused."""
    Options: ClassVar[Any] = None
    """A subclass of `zonecast.Options`. Without one, options are passed on unchecked."""

    def __init__(self, setup: Setup) -> None:
        self.setup = setup

    @abstractmethod
    def step(self, observation: Observation) -> Action:
        """Choose the action for the control step that starts now, by default 15 minutes."""

    @classmethod
    def search_space(cls, setup: Setup) -> Mapping[str, tuple[float, float]]:
        """Optional: the options that `tune` searches, each with its least and greatest value.

        By default it searches all numbers among the options. `setup` has no model here.
        """
        return {}

    def get_state(self) -> dict[str, Any]:
        """Optional: what it has learnt, as numbers, text, arrays, and lists or dicts of these."""
        raise InputError(f"{type(self).__name__} has no method get_state.")

    def set_state(self, state: dict[str, Any]) -> None:
        """Optional: go on from what `get_state` returned."""
        raise InputError(f"{type(self).__name__} has no method set_state.")
