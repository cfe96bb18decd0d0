"""A sweep's file, and the cases that it spans."""

import itertools
import json
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import Field, ValidationError

from zonecast.base.cache import digest
from zonecast.base.errors import InputError
from zonecast.base.limits import MAX_SWEEP_RUNS
from zonecast.case.loading import BUNDLED_CASES, explain, load_case, read_toml
from zonecast.case.schema import Case
from zonecast.case.values import Section

FORMAT_VERSION = 1
SEED, WEATHER = "seed", "weather"


class Sweep(Section):
    format_version: int = Field(default=FORMAT_VERSION, ge=1, le=FORMAT_VERSION)
    """Version of the sweep format."""
    case: str = "office"
    """A case file, or a bundled case."""
    controllers: tuple[str, ...] = ()
    """By default those of the case."""
    baseline: str | None = None
    """The controller that the others are set against. By default `rule-based-dcv`, or without it
    the first."""
    seeds: tuple[int, ...] = ()
    """By default the case's seed. Confidence intervals need at least two."""
    weathers: tuple[str, ...] = ()
    """Names or files. By default the case's weather."""
    set: dict[str, Any] = {}
    """Case keys with one value for all runs."""
    vary: dict[str, Any] = {}
    """Case keys, each with a list of values. Every combination is run."""
    files: tuple[str, ...] = ()
    """Patterns of data files beside a plugin that must travel to a cluster with it."""


@dataclass(frozen=True)
class Cell:
    """One case of a sweep, on which every controller runs."""

    columns: dict[str, Any]  # its weather, varied keys and seed, as the table shows them
    case: Case
    folder_name: str


def read_sweep(path: Path) -> Sweep:
    try:
        return Sweep.model_validate(read_toml(path))
    except ValidationError as error:
        raise InputError(f"{path}: {explain(error, Sweep)}") from None


def cells(sweep: Sweep, folder: Path) -> list[Cell]:
    """`folder` is that of the sweep's file, to which its paths are relative."""
    fixed, varied = dict(_dotted(sweep.set)), dict(_dotted(sweep.vary))
    if sweep.controllers:
        fixed["run.controllers"] = list(sweep.controllers)
    for key, values in (("weather.source", sweep.weathers), ("run.seed", sweep.seeds)):
        if values and (key in varied or key in fixed):
            raise InputError(f"{key} is given twice. Keep the list at the top.")
        varied |= {key: list(values)} if values else {}
    for key, values in varied.items():
        if not isinstance(values, list) or not values:
            raise InputError(f"vary.{key}: expected a list of values. One value goes under [set].")
        if any(values.count(value) > 1 for value in values):
            raise InputError(f"{key}: the same value is listed twice.")
    if (count := math.prod(map(len, varied.values()))) > MAX_SWEEP_RUNS:
        raise InputError(f"{count:,} cases are over the limit of {MAX_SWEEP_RUNS:,} runs.")
    bundled = sweep.case in BUNDLED_CASES and not (folder / sweep.case).exists()
    source = sweep.case if bundled else folder / sweep.case
    found = []
    for values in itertools.product(*varied.values()):
        own = dict(zip(varied, values, strict=True))
        case = load_case(source, fixed | own, folder)
        weather = str(own.pop("weather.source", Path(case.weather.source).name))
        own.pop("run.seed", None)
        shown = {key: json.dumps(v) if isinstance(v, list | dict) else v for key, v in own.items()}
        plain = re.sub(r"[^\w.-]", "_", Path(weather).stem)[:40]
        name = f"{plain}-seed{case.run.seed}-{digest(weather, sorted(own.items()))[:8]}"
        found.append(Cell({WEATHER: weather, **shown, SEED: case.run.seed}, case, name))
    return found


def _dotted(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict) and value:
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
