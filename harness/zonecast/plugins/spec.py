"""A controller as a run is given it: its label, its code and its options."""

import inspect
import os
import re
import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import cloudpickle
from pydantic import BaseModel, ValidationError

from zonecast.base.comfort import OwnBounds
from zonecast.base.errors import InputError, suggest
from zonecast.case.loading import explain
from zonecast.case.schema import Case
from zonecast.plugins import registry
from zonecast.plugins.interface import WRONG_KIND, Controller

ControllerSource = str | os.PathLike[str] | type[Controller]


@dataclass(frozen=True)
class ControllerSpec:
    label: str
    reference: str  # what `load_class` takes, or just a name if the class is `pickled`
    pickled: bytes | None
    source_file: str | None
    helper_files: tuple[str, ...]  # the modules that loading it brought in
    options: dict[str, Any]
    option_names: frozenset[str] | None  # None if the class declares no options
    oracle: bool
    own_bounds: OwnBounds
    needs_model: bool
    rehearsals: int

    @property
    def folder_name(self) -> str:
        return re.sub(r"^[.\s]|[^\w .+=-]|[.\s]$", "_", self.label[:100]) or "_"

    def load(self) -> type[Controller]:
        return (
            cloudpickle.loads(self.pickled) if self.pickled else registry.load_class(self.reference)
        )


def load_specs(sources: Sequence[ControllerSource], case: Case) -> list[ControllerSpec]:
    """Load each controller and check its options, so that a mistake shows before any run."""
    names = registry.named_controllers()
    specs = []
    for source in sources:
        with registry.trial_imports():
            specs.append(_spec(source, case, names))
    specs = _told_apart(specs)
    labels = [*names, *(spec.label for spec in specs)]
    for name, table in case.controllers.items():
        if name not in labels and "use" not in table:
            raise InputError(
                f"controllers.{name}: no such controller. {suggest(name, labels)} "
                "A variant names its controller with the key 'use'."
            )
    declared = [spec.option_names for spec in specs]
    if None not in declared:
        known = sorted(name for own in declared for name in own or ())
        _refuse_unknown(sorted(case.controller.keys() - known), known)
    return specs


def _refuse_unknown(unknown: list[str], known: list[str]) -> None:
    if unknown:
        raise InputError(
            f"unknown key 'controller.{unknown[0]}': no chosen controller takes it. "
            + suggest(unknown[0], known)
        )


def _spec(source: ControllerSource, case: Case, names: dict[str, str]) -> ControllerSpec:
    pickled, modules = None, set(sys.modules)
    if isinstance(source, str | os.PathLike):
        label = os.fspath(source)
        reference = str(case.controllers.get(label, {}).get("use", label))
        reference = registry.by_setpoints(reference) if case.building.keep_hvac else reference
        kind = registry.load_class(reference)
        if label not in names and label not in case.controllers:
            label = kind.__name__
        place, name = registry.split_reference(reference)
        if place.endswith(".py"):
            reference = f"{Path(place).absolute()}:{name or kind.__name__}"
    else:
        kind = registry.checked(source, "controller")
        label, reference, pickled = kind.__name__, kind.__qualname__, _pickled(kind)
    if kind.sets == ("flows" if case.building.keep_hvac else "setpoints"):
        raise InputError(f"{label} cannot run here: {WRONG_KIND[kind.sets]}.")
    declared = kind.Options
    if declared is not None and not (inspect.isclass(declared) and issubclass(declared, BaseModel)):
        raise InputError(f"{label}: its Options must be a subclass of zonecast.Options.")
    return ControllerSpec(
        label=label,
        reference=reference,
        pickled=pickled,
        source_file=_source_file(kind.__module__),
        helper_files=tuple(filter(None, map(_source_file, sys.modules.keys() - modules))),
        options=_options(declared, case, label),
        option_names=frozenset(declared.model_fields) if declared else None,
        oracle=bool(kind.oracle or kind.rehearsals),
        own_bounds=_own_bounds(kind),
        needs_model=bool(kind.needs_model),
        rehearsals=int(kind.rehearsals),
    )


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


def _options(declared: type[BaseModel] | None, case: Case, label: str) -> dict[str, Any]:
    own = {key: value for key, value in case.controllers.get(label, {}).items() if key != "use"}
    if declared is None:
        return case.controller | own
    shared = {key: value for key, value in case.controller.items() if key in declared.model_fields}
    try:
        return declared(**(shared | own)).model_dump()
    except ValidationError as error:
        if error.errors()[0]["type"] == "missing":  # then a misspelt key is the likelier cause
            fields = list(declared.model_fields)
            near = [key for key in case.controller if suggest(key, fields).startswith("Did")]
            _refuse_unknown([key for key in near if key not in fields], fields)
        is_own = any(problem["loc"][:1] in [(key,) for key in own] for problem in error.errors())
        prefix = f"controllers.{label}." if is_own else "controller."
        raise InputError(f"{label}: {explain(error, declared, prefix)}") from None


def _told_apart(specs: list[ControllerSpec]) -> list[ControllerSpec]:
    """Classes of one name from different files get their file's name in front."""
    counts = Counter(spec.label for spec in specs)
    specs = [
        replace(spec, label=f"{Path(spec.source_file).stem}.{spec.label}")
        if counts[spec.label] > 1 and spec.source_file and ":" in spec.reference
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
    return specs
