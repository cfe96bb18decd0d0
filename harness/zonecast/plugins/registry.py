"""Finding controller classes: by name, by file, by module, or by entry point."""

import importlib
import inspect
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType

from zonecast.base import bundled
from zonecast.base.cache import digest
from zonecast.base.errors import InputError, suggest
from zonecast.base.files import read_text
from zonecast.plugins.interface import Controller

BUILT_IN = {
    "rule-based": "rule_based.py:RuleBased",
    "rule-based-dcv": "rule_based_dcv.py:RuleBasedDcv",
    "mpc-none": "mpc_none.py:MpcNone",
    "mpc-exact": "mpc_exact.py:MpcExact",
    "mpc-lfm": "mpc_lfm.py:MpcLfm",
    "mpc-exact-precomfort": "mpc_exact.py:MpcExactPrecomfort",
    "mpc-lfm-precomfort": "mpc_lfm.py:MpcLfmPrecomfort",
    "smpc": "smpc.py:Smpc",
    "smpc-iaq": "smpc.py:SmpcIaq",
    "clairvoyant": "clairvoyant.py:Clairvoyant",
    "replay": "replay.py:Replay",
    "as-operated": "as_operated.py:AsOperated",
    "native": "native.py:Native",
    "rule-based-dcv-setpoints": "rule_based_setpoints.py:RuleBasedSetpoints",
    "smpc-setpoints": "smpc_setpoints.py:SmpcSetpoints",
    "smpc-iaq-setpoints": "smpc_setpoints.py:SmpcIaqSetpoints",
    "clairvoyant-setpoints": "clairvoyant.py:ClairvoyantSetpoints",
}


def by_setpoints(reference: str) -> str:
    """What a built-in name stands for in a case that keeps the model's own HVAC."""
    return variant if (variant := f"{reference}-setpoints") in BUILT_IN else reference


def needs_air_loops(reference: str) -> bool:
    """Whether it is a built-in controller that drives the loops of a model's own HVAC."""
    return reference in BUILT_IN and reference.endswith("-setpoints")


def named_controllers() -> dict[str, str]:
    """Each name's reference: `FILE.py:Class` or `module:Class`."""
    built_in = {name: str(bundled.CONTROLLERS / place) for name, place in BUILT_IN.items()}
    installed = entry_points(group="zonecast.controllers")
    return built_in | {entry.name: entry.value for entry in installed if entry.name not in BUILT_IN}


def description(kind: type[Controller]) -> str:
    """The first paragraph of the class's own docstring, as one line."""
    return inspect.cleandoc(kind.__doc__ or "").partition("\n\n")[0].replace("\n", " ")


def split_reference(reference: str) -> tuple[str, str]:
    """The file or module, and the class name, which may be empty."""
    place, colon, name = reference.rpartition(":")
    return (place, name) if colon and not reference.endswith(".py") else (reference, "")


def load_class(reference: str) -> type[Controller]:
    names = named_controllers()
    place, name = split_reference(names.get(reference, reference))
    if not name and not place.endswith(".py") and reference not in names:
        raise InputError(
            f"unknown controller '{reference}'. {suggest(reference, names)} "
            "Your own is given as FILE.py:Class or module:Class."
        )
    try:
        module = _run_file(Path(place)) if place.endswith(".py") else _import(place)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"{_where(error, place)}: {type(error).__name__}: {error}") from None
    return checked(_pick(module, place, name), place)


def checked(candidate: object, place: str) -> type[Controller]:
    name = getattr(candidate, "__name__", type(candidate).__name__)
    if isinstance(candidate, Controller):
        raise InputError(f"{place}: give the class {name}, not an instance of it.")
    if not (inspect.isclass(candidate) and issubclass(candidate, Controller)):
        raise InputError(f"{place}: {name} must be a subclass of zonecast.Controller.")
    if missing := sorted(candidate.__abstractmethods__):
        raise InputError(f"{place}: {name} lacks the method {', '.join(missing)}.")
    return candidate


def _run_file(path: Path) -> ModuleType:
    """Run the file's current source as a new module. It may import the files beside it."""
    source = read_text(path)
    path = path.absolute()
    module = ModuleType(f"zonecast_plugin_{digest(str(path))[:12]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    if path.parent != bundled.CONTROLLERS:
        sys.path.append(str(path.parent))
    exec(compile(source, path, "exec"), module.__dict__)
    return module


def _import(name: str) -> ModuleType:
    sys.path.append(str(Path.cwd()))
    return importlib.import_module(name)


def _where(error: BaseException, place: str) -> str:
    if isinstance(error, SyntaxError):
        return f"{error.filename}, line {error.lineno}"
    frames = traceback.extract_tb(error.__traceback__)
    in_plugin = [frame for frame in frames if Path(frame.filename) == Path(place).absolute()]
    return f"{place}, line {in_plugin[-1].lineno}" if in_plugin else place


def _pick(module: ModuleType, place: str, name: str) -> object:
    defined = {
        key: value
        for key, value in vars(module).items()
        if inspect.isclass(value) and issubclass(value, Controller) and value is not Controller
    }
    if name:
        if not hasattr(module, name):
            raise InputError(f"{place}: there is no class '{name}'. {suggest(name, defined)}")
        return getattr(module, name)
    native = [key for key, value in defined.items() if value.__module__ == module.__name__]
    if len(native) != 1:
        found = f"several ({', '.join(native)})" if native else "none"
        raise InputError(
            f"{place}: expected one subclass of zonecast.Controller, and found {found}. "
            f"Name it as {place}:Class."
        )
    return defined[native[0]]


@contextmanager
def trial_imports() -> Iterator[None]:
    """Load plugins only to look at them: their folders and helper modules are forgotten after."""
    path = list(sys.path)
    modules = set(sys.modules)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        added = [Path(entry) for entry in sys.path if entry not in path]
        sys.path[:] = path
        for name in set(sys.modules) - modules:
            file = getattr(sys.modules[name], "__dict__", {}).get("__file__")
            top = name.partition(".")[0]
            homes = [home for folder in added for home in (folder / top, folder / f"{top}.py")]
            if file and any(Path(file).is_relative_to(home) for home in homes):
                del sys.modules[name]
