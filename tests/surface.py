"""What a program may rely on, as one line each.

`python tests/surface.py > tests/released/<version>.txt` records a release.
"""

import dataclasses
import inspect
import tempfile

import typer.main
from pydantic import BaseModel

import zonecast
import zonecast.control
import zonecast.gp
import zonecast.gym
from zonecast.base import bundled
from zonecast.case.schema import Case
from zonecast.cli import app
from zonecast.sweeps.plan import Sweep

# These are in no page of the docs.
INTERNAL = {"Estimator.latent", "Estimator.set_latent", "Planner.problem", "Programme.reprice"}
LINEAR_MODEL = ("A", "B", "E", "states", "inputs", "disturbances", "step_s")


def arguments(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            yield f"{name}: argument {place} is {parameter.name}"
        if parameter.default is not parameter.empty:
            yield f"{name}: may leave out {parameter.name}"


def keys(name, model):
    for key, field in model.model_fields.items():
        yield f"{name}.{key}"
        for kind in (field.annotation, *getattr(field.annotation, "__args__", ())):
            if inspect.isclass(kind) and issubclass(kind, BaseModel):
                yield from keys(f"{name}.{key}", kind)


def members(name, thing):
    yield name
    if not inspect.isclass(thing):
        yield from arguments(name, thing)
    elif issubclass(thing, BaseModel):
        yield from keys(name, thing)
    elif not issubclass(thing, Exception):
        if dataclasses.is_dataclass(thing):
            yield from (f"{name}.{field.name}" for field in dataclasses.fields(thing))
        if thing not in (zonecast.Setup, zonecast.Observation):  # which only zonecast makes
            yield from arguments(name, thing)
        for key, member in inspect.getmembers(thing):
            if f"{thing.__name__}.{key}" not in INTERNAL and not key.startswith("_"):
                is_ours = getattr(member, "__module__", "").startswith("zonecast")
                yield from members(f"{name}.{key}", member) if is_ours else [f"{name}.{key}"]


def flags(name, command):
    yield name
    for place, parameter in enumerate(p for p in command.params if p.param_type_name == "argument"):
        yield f"{name}: argument {place} is {parameter.name}"
    yield from (
        f"{name} {flag}" for option in command.params for flag in option.opts if "--" in flag
    )
    for word, parameter in getattr(command, "commands", {}).items():
        yield from flags(f"{name} {word}", parameter)


def names():
    for package in (zonecast, zonecast.control, zonecast.gp, zonecast.gym):
        for name in package.__all__:
            yield from members(f"{package.__name__}.{name}", getattr(package, name))
    model = zonecast.load_model(bundled.BUILDINGS / "office.model.json")
    for name in ("states", "inputs", "disturbances", "zones", "step", "linearize", "to_casadi"):
        yield from (
            members(f"model.{name}", member)
            if callable(member := getattr(model, name))
            else [f"model.{name}"]
        )
    linear = model.linearize(900)
    yield from (f"linear model.{name}" for name in dir(linear) if name in LINEAR_MODEL)
    yield from flags("zonecast", typer.main.get_command(app))
    yield from (*keys("case", Case), *keys("sweep", Sweep))
    for row in zonecast.list_controllers().itertuples():
        yield from (f"controller {row.controller} {key}".strip() for key in ("", *row.options))


def columns():
    noisy = {"sensors.co2_noise_ppm": 1}
    with tempfile.TemporaryDirectory() as out:
        summary = zonecast.compare(None, ["mpc-lfm", "smpc"], days=1, settings=noisy, out=out)
        yield from (f"summary.csv {name}" for name in summary)
        for label in summary["controller"]:
            run = zonecast.open_run(f"{out}/{label}")
            yield from (f"timeseries.csv of {label}: {name}" for name in run.timeseries)
            yield from (f"run.json {key}" for key in run.record)
    with zonecast.gym.ZonecastEnv(days=1) as env:
        env.reset()
        yield from (f"gym info {key}" for key in env.step(env.action_space.sample())[-1])
        yield from (f"gym layout {key} {place}" for key, place in env.layout.items())


def surface():
    return {line for line in (*names(), *columns()) if "._" not in line and ".STATE" not in line}


if __name__ == "__main__":
    print("\n".join(sorted(surface())))
