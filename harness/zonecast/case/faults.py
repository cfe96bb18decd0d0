"""The keys of a case's `[[faults]]`. The docstrings are the case reference."""

from typing import Self

from pydantic import model_validator

from zonecast.case.values import Moment, Section


class Fault(Section):
    point: str
    """A sensor or an actuator, named like its column, such as `north.water_flow`."""
    kind: str
    """`stuck` holds it at the value, `scale` multiplies it, `bias` adds the value, and `drift` adds
    the value per day."""
    value: float | None = None
    """In the point's unit. Without one, a stuck point stays where it was."""
    start: Moment | None = None
    """MM-DD, or MM-DD HH:MM, in standard time. By default the start of the run."""
    end: Moment | None = None
    """When it is repaired. A day without a time means its first moment. By default never."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.value is None and self.kind != "stuck":
            raise ValueError(f"a fault of the kind '{self.kind}' needs a value")
        if self.start is not None and self.start == self.end:
            raise ValueError("it ends when it starts. For one day, end it on the next")
        return self
