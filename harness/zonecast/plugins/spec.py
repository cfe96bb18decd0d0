"""A controller as a run is given it: its label, its code and its options."""

import inspect
import os
import re
import sys
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from itertools import repeat
from pathlib import Path
from typing import Any, NamedTuple

import cloudpickle
from pydantic import BaseModel

from zonecast.base.children import usable_cores
from zonecast.base.comfort import OwnBounds
from zonecast.base.errors import InputError, suggest
from zonecast.case.schema import Case
from zonecast.plugins import registry
from zonecast.plugins.interface import WRONG_KIND, Controller
from zonecast.plugins.options import checked_options, option_keys, refuse_unknown
from zonecast.plugins.trial import import_failure

ControllerSource = str | os.PathLike[str] | type[Controller]


@dataclass(frozen=True)
class ControllerSpec:
    label: str
    reference: str  # what `load_class` takes, or just a name if the class is `pickled`
    description: str = field(default="", kw_only=True)
    pickled: bytes | None = None
    source_file: str | None = None
    helper_files: tuple[str, ...] = ()  # the modules that loading it brought in
    options: dict[str, Any] = field(default_factory=dict)
    option_keys: dict[str, str] = field(default_factory=dict)  # the case key that gave each
    option_names: frozenset[str] | None = None  # None if the class declares no options
    oracle: bool = False
    own_bounds: OwnBounds = "schedule"
    needs_model: bool = False
    rehearsals: int = 0
    sets: str | None = None
    observes_every_step: bool = False
    reads: tuple[str, ...] | None = None
    kind: type[Controller] | None = None  # the class itself, if it stays in this process
    failure: str | None = None  # how importing it crashed or hung. Its runs fail with that

    @property
    def folder_name(self) -> str:
        return re.sub(r"^[.\s]|[^\w .+=-]|[.\s]$", "_", self.label[:100]) or "_"

    def load(self) -> type[Controller]:
        if self.pickled:
            return cloudpickle.loads(self.pickled)
        return self.kind or registry.load_class(self.reference)


class Loaded(NamedTuple):
    """A controller before it has its options."""

    spec: ControllerSpec
    declared: type[BaseModel] | None = None


def load_specs(
    sources: Sequence[ControllerSource], case: Case, tried: dict[str, str | None] | None = None
) -> list[ControllerSpec]:
    """Load each controller and check its options, so that a mistake shows before any run.

    A command that loads often passes one `tried`, in which the outcomes of trial imports are kept.
    """
    names = registry.named_controllers()
    tried = {} if tried is None else tried
    references = {_reference(s, case) for s in sources if isinstance(s, str | os.PathLike)}
    untried = sorted(references - tried.keys())
    with ThreadPoolExecutor(usable_cores()) as threads:
        failures = threads.map(import_failure, untried, repeat(case.run.step_timeout_s))
        tried |= zip(untried, failures, strict=True)
    loaded = []
    for source in sources:
        with registry.trial_imports():
            loaded.append(_load(source, case, names, tried))
    return _completed(loaded, case, names)


def load_in_process(source: ControllerSource, case: Case) -> ControllerSpec:
    """The class is loaded once and never copied, so it keeps whatever it collects."""
    names = registry.named_controllers()
    (spec,) = _completed([_load(source, case, names, None)], case, names)
    return spec


def _completed(loaded: list[Loaded], case: Case, names: dict[str, str]) -> list[ControllerSpec]:
    labels = _told_apart([spec for spec, _ in loaded])
    specs = [_with_options(one, label, case) for one, label in zip(loaded, labels, strict=True)]
    if not any(spec.failure for spec in specs):
        _refuse_strays(case, specs, [*names, *labels, *(spec.label for spec, _ in loaded)])
    return specs


def _refuse_strays(case: Case, specs: list[ControllerSpec], labels: list[str]) -> None:
    for name, table in case.controllers.items():
        if name not in labels and "use" not in table:
            raise InputError(
                f"controllers.{name}: no such controller. {suggest(name, labels)} "
                "A variant names its controller with the key 'use'."
            )
    declared = [spec.option_names for spec in specs]
    if None not in declared:
        known = sorted(name for names in declared for name in names or ())
        refuse_unknown(sorted(case.controller.keys() - known), known)


def _reference(source: str | os.PathLike[str], case: Case) -> str:
    label = os.fspath(source)
    reference = str(case.controllers.get(label, {}).get("use", label))
    return registry.by_setpoints(reference) if case.building.keep_hvac else reference


def _load(
    source: ControllerSource, case: Case, names: dict[str, str], tried: dict[str, str | None] | None
) -> Loaded:
    """`tried` is None for a controller that is to run in this process."""
    pickled = None
    modules = set(sys.modules)
    if isinstance(source, str | os.PathLike):
        label = os.fspath(source)
        reference = _reference(source, case)
        place, name = registry.split_reference(reference)
        is_named = label in names or label in case.controllers
        if place.endswith(".py"):
            place = str(Path(place).absolute())
        if failure := tried and tried[reference]:
            label = label if is_named else name or Path(place).stem
            reference = f"{place}:{name}".rstrip(":")
            return Loaded(ControllerSpec(label, reference, failure=f"{label} failed: {failure}"))
        kind = registry.load_class(reference)
        label = label if is_named else kind.__name__
        if place.endswith(".py"):
            reference = f"{place}:{name or kind.__name__}"
    else:
        kind = registry.checked(source, "controller")
        label = kind.__name__
        reference = kind.__qualname__
        pickled = None if tried is None else _pickled(kind)
    if case.building.keep_hvac and kind.sets == "flows":
        raise InputError(f"{label} cannot run here: {WRONG_KIND['flows']}.")
    if not case.building.keep_hvac and registry.needs_air_loops(reference):
        raise InputError(f"{label} cannot run here: {WRONG_KIND['setpoints']}.")
    declared = kind.Options
    if declared is not None and not (inspect.isclass(declared) and issubclass(declared, BaseModel)):
        raise InputError(f"{label}: its Options must be a subclass of zonecast.Options.")
    spec = ControllerSpec(
        label=label,
        reference=reference,
        description=registry.description(kind),
        pickled=pickled,
        source_file=_source_file(kind.__module__),
        helper_files=tuple(filter(None, map(_source_file, sys.modules.keys() - modules))),
        option_names=frozenset(declared.model_fields) if declared else None,
        oracle=bool(kind.oracle or kind.rehearsals),
        own_bounds=_own_bounds(kind),
        needs_model=bool(kind.needs_model),
        rehearsals=int(kind.rehearsals),
        sets=kind.sets,
        observes_every_step=bool(kind.observes_every_step),
        reads=_reads(kind),
        kind=kind if tried is None else None,
    )
    return Loaded(spec, declared)


def _with_options(loaded: Loaded, label: str, case: Case) -> ControllerSpec:
    """A built-in name on a model's own HVAC also takes the table of its set point form."""
    spec, declared = loaded
    tables = [spec.label, label]
    if spec.reference == registry.by_setpoints(label):
        tables.append(spec.reference)
    keys = option_keys(case, tables, spec.option_names)
    options = checked_options(case, keys, declared, label)
    return replace(spec, label=label, options=options, option_keys=keys)


def _reads(kind: type[Controller]) -> tuple[str, ...] | None:
    """A plugin may use this name for something else, such as a counter."""
    names = [kind.reads] if isinstance(kind.reads, str) else kind.reads
    if isinstance(names, list | tuple) and all(isinstance(n, str | os.PathLike) for n in names):
        return tuple(map(os.fspath, names))
    return None


def _own_bounds(kind: type[Controller]) -> OwnBounds:
    return "presence" if kind.presence_only else "precomfort" if kind.precomfort else "schedule"


def _source_file(module: str) -> str | None:
    return getattr(sys.modules.get(module), "__dict__", {}).get("__file__")


def _pickled(kind: type[Controller]) -> bytes:
    try:
        return cloudpickle.dumps(kind)
    except Exception as error:
        raise InputError(
            f"{kind.__name__} cannot be sent to its run's process: {error}. "
            "Put it in a file, and give it as FILE.py:Class."
        ) from None


def _told_apart(specs: list[ControllerSpec]) -> list[str]:
    """Their labels. Classes of one name from different files get their file's name in front."""
    counts = Counter(spec.label for spec in specs)
    specs = [
        replace(spec, label=f"{_module_name(spec)}.{spec.label}")
        if counts[spec.label] > 1 and ":" in spec.reference
        else spec
        for spec in specs
    ]
    folders = [spec.folder_name.lower() for spec in specs]
    for spec, folder in zip(specs, folders, strict=True):
        if folders.count(folder) > 1:
            raise InputError(
                f"two controllers are both called '{spec.label}'. To run one twice, label a "
                "variant: --set controllers.LABEL.use=NAME --controller LABEL."
            )
    return [spec.label for spec in specs]


def _module_name(spec: ControllerSpec) -> str:
    return Path(spec.source_file or registry.split_reference(spec.reference)[0]).stem
