"""The bodies of requests. They come as JSON or as a form, in which every number is text."""

import json
import math
from typing import Annotated, Any, Literal, NamedTuple
from urllib.parse import parse_qs

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, RootModel, ValidationError

from zonecast.base.errors import InputError
from zonecast.base.units import STEP_S

MAX_BODY_BYTES = 1_000_000
MAX_STEP_S = 366 * 86400
PERIODS = {  # the share of the year's days that are colder than its middle one
    "peak_heat_day": 0.0, "typical_heat_day": 0.25, "mix_day": 0.55, "test_day": 0.55,
    "typical_cool_day": 0.85, "peak_cool_day": 1.0,
}  # fmt: skip
_WORDS = {"true": 1.0, "false": 0.0, "": None, "none": None, "null": None}


def _no_nan(value: float) -> float:
    if math.isnan(value):
        raise ValueError("it is not a number")
    return value


def _whole_steps(value: float) -> float:
    if value % STEP_S:
        raise ValueError(
            f"it must be a multiple of {STEP_S:g} s, at which the plant takes commands"
        )
    return value


def _known_period(name: str) -> str:
    if name not in PERIODS:
        raise ValueError(f"it must be one of {', '.join(PERIODS)}")
    return name


def _worded(value: Any) -> Any:
    return _WORDS.get(value.strip().lower(), value) if isinstance(value, str) else value


Number = Annotated[float, AfterValidator(_no_nan)]
Seconds = Annotated[float, Field(ge=0, allow_inf_nan=False)]
Names = Annotated[
    list[Annotated[str, Field(max_length=500)]],
    BeforeValidator(lambda value: [value] if isinstance(value, str) else value),
]
Level = Literal["none", "low", "medium", "high"]


class InitializeBody(BaseModel):
    start_time: Seconds = Field(description="From 1 January. It is rounded down to a step.")
    warmup_period: Seconds = Field(description="Before it, under the baseline.")


class StepBody(BaseModel):
    step: Annotated[float, Field(gt=0, le=MAX_STEP_S), AfterValidator(_whole_steps)]


class AdvanceBody(RootModel[dict[str, Annotated[Number | None, BeforeValidator(_worded)]]]):
    """For each input to set, `NAME_u` and `NAME_activate`."""


class ForecastBody(BaseModel):
    point_names: Names
    horizon: Seconds
    interval: Annotated[float, Field(gt=0, allow_inf_nan=False)]


class ResultsBody(BaseModel):
    point_names: Names
    start_time: Number
    final_time: Number


class ScenarioBody(BaseModel, extra="forbid"):
    """An uncertainty that is left out is reset. Anything else stays as it is."""

    electricity_price: Literal["constant", "dynamic", "highly_dynamic"] | None = None
    time_period: Annotated[str, AfterValidator(_known_period)] | None = None
    temperature_uncertainty: Level | None = None
    solar_uncertainty: Level | None = None
    seed: Annotated[int, Field(ge=0, lt=2**63)] | None = None


class Request(NamedTuple):
    body: BaseModel
    ignored: list[str]  # the keys that the route does not take


def parsed(content: bytes, content_type: str, query: str, model: type[BaseModel]) -> Request:
    """Raises InputError. The query string may give what the body leaves out."""
    data = _decoded(content, content_type)
    ignored = []
    if isinstance(data, dict):
        for key, value in _form(query, strict=False).items():
            is_input = model is AdvanceBody and key.endswith(("_u", "_activate"))
            if key not in data and (is_input or key in model.model_fields):
                data[key] = value
            else:
                ignored.append(key)
        if model is not AdvanceBody:
            ignored += [key for key in data if key not in model.model_fields]
    try:
        return Request(model.model_validate(data), ignored)
    except ValidationError as error:
        problem = error.errors()[0]
        place = ".".join(map(str, problem["loc"]))[:200] or "the body"
        raise InputError(f"{place}: {problem['msg'].removeprefix('Value error, ')}.") from None


def _decoded(content: bytes, content_type: str) -> Any:
    """JSON is known by its brace, since clients mislabel it."""
    try:
        text = content.decode("utf-8-sig").strip()
        if text.startswith(("{", "[")) or (text and "json" in content_type):
            data = json.loads(text)
        else:
            data = _form(text, strict=bool(text))
    except (ValueError, RecursionError) as error:
        raise InputError(f"the body is neither JSON nor a form: {error}.") from None
    return {} if data in (None, []) else data  # as some clients write nothing


def _form(text: str, strict: bool) -> dict[str, Any]:
    fields = parse_qs(text, strict_parsing=strict)
    return {key: values if len(values) > 1 else values[0] for key, values in fields.items()}
