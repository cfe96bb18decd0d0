"""A sweep's file, and the cases that it spans."""

import itertools
import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import Field, ValidationError

from zonecast.base.cache import digest
from zonecast.base.errors import InputError
from zonecast.base.limits import MAX_SWEEP_RUNS
from zonecast.case.loading import CaseSource, bundled_case, explain, leaves, read_toml
from zonecast.case.schema import Case
from zonecast.case.values import Section
from zonecast.suite.scenarios import open_case

FORMAT_VERSION = 1
SEED = "seed"
WEATHER = "weather"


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
    fixed = _dotted(sweep.set)
    varied = _dotted(sweep.vary)
    if sweep.controllers:
        fixed["run.controllers"] = list(sweep.controllers)
    for key, values in (("weather.source", sweep.weathers), ("run.seed", sweep.seeds)):
        if values and (key in varied or key in fixed):
            raise InputError(f"{key} is given twice. Keep the list at the top.")
        varied |= {key: list(values)} if values else {}
    for key, values in varied.items():
        if not isinstance(values, list) or not values:
            raise InputError(f"vary.{key}: expected a list of values. One value goes under [set].")
        if len({repr(v) if isinstance(v, list | dict) else v for v in values}) < len(values):
            raise InputError(f"{key}: the same value is listed twice.")
    source: CaseSource = folder / sweep.case
    if not (folder / sweep.case).exists():
        source = bundled_case(sweep.case) or source
    first = open_case(source, fixed | {key: values[0] for key, values in varied.items()}, folder)
    controllers = 1 if "run.controllers" in varied else len(first.run.controllers)
    if (count := controllers * math.prod(map(len, varied.values()))) > MAX_SWEEP_RUNS:
        raise InputError(f"{count:,} runs are over the limit of {MAX_SWEEP_RUNS:,}.")
    found = []
    for values in itertools.product(*varied.values()):
        varying = dict(zip(varied, values, strict=True))
        case = open_case(source, fixed | varying, folder)
        weather = str(varying.pop("weather.source", Path(case.weather.source).name))
        varying.pop("run.seed", None)
        shown = {
            key: json.dumps(v) if isinstance(v, list | dict) else v for key, v in varying.items()
        }
        plain = re.sub(r"[^\w.-]", "_", Path(weather).stem)[:40]
        name = f"{plain}-seed{case.run.seed}-{digest(weather, sorted(varying.items()))[:8]}"
        found.append(Cell({WEATHER: weather, **shown, SEED: case.run.seed}, case, name))
    return found


def _dotted(table: Mapping[str, Any]) -> dict[str, Any]:
    return {".".join(key): value for key, value in leaves(table)}
