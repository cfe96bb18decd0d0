"""The keys of a case's `[points]`. The docstrings are the case reference."""

from typing import Self

from pydantic import model_validator

from zonecast.case.values import Section


class DeclaredSensor(Section):
    variable: str | None = None
    """An output variable of the engine. `zonecast points` lists them."""
    key: str | None = None
    """The object that the variable belongs to. It may be left out where there is only one."""
    meter: str | None = None
    """In place of a variable, a meter."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if bool(self.variable) == bool(self.meter) or (self.meter and self.key):
            raise ValueError("give either a variable and its key, or a meter")
        return self


class DeclaredActuator(Section):
    component: str
    """The actuator's kind of component. `zonecast points` lists them."""
    control: str
    """What it sets."""
    key: str
    """The object that it sets it on."""
    min: float | None = None
    """The lowest value. A lower one is clipped and counted."""
    max: float | None = None
    """The highest value."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError("min is above max")
        return self


class PointsSection(Section):
    sensors: dict[str, DeclaredSensor] = {}
    actuators: dict[str, DeclaredActuator] = {}
