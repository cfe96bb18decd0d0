"""Time and memory, side by side in one run, as medians. It needs the benchmarks extra, and Unix.

python benchmarks/speed.py [years] [copies] [first] [solvers] [zones] [decade] [backtest] [start]
"""

import json
import subprocess
import sys
from pathlib import Path

import agents
import numpy as np
from realistic import REALISTIC
from tables import print_table

import zonecast

HERE, OUT, REPEATS = Path(__file__).parent, Path("results/speed"), 3
FIRST_RELEASE = "0cfad16"
ZONECAST = [sys.executable, "-m", "zonecast"]
Command = list[object]

# A process of its own, since a child's peak memory starts at that of its parent.
STOPWATCH = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def run(controller: str, *options: object, out: str = "timed") -> Command:
    return [
        *ZONECAST,
        "run",
        "--controller",
        controller,
        "--out",
        OUT / out,
        "--overwrite",
        *options,
    ]


def measure(command: Command) -> tuple[float, float]:
    """The seconds that a command takes, and the peak MB of its largest process."""
    call = [sys.executable, "-c", STOPWATCH, *map(str, command)]
    seconds, peak = map(float, subprocess.check_output(call).split())
    return seconds, peak * (1e-6 if sys.platform == "darwin" else 1.024e-3)


def side_by_side(title: str, commands: dict[str, Command], repeats: int = REPEATS) -> None:
    rounds = [[measure(command) for command in commands.values()] for _ in range(repeats)]
    medians = np.median(rounds, axis=0)
    print_table(
        [title, "Seconds", "Ratio", "Peak MB", "Ratio"],
        (
            [name, f"{s:.2f}", f"{s / medians[0, 0]:.2f}", f"{mb:.0f}", f"{mb / medians[0, 1]:.2f}"]
            for name, (s, mb) in zip(commands, medians, strict=True)
        ),
    )


def record(engine_step_min: int) -> tuple[Command, Path]:
    """Run a year of the MPC. It gives the floor that plays its flows, and them as actions."""
    measure(
        run("mpc-lfm-precomfort", f"--set=run.engine_step_min={engine_step_min}", out="recorded")
    )
    series = zonecast.open_run(OUT / "recorded").timeseries
    zones, flows, actions = ("south", "north"), OUT / "flows.json", OUT / "actions.json"
    by_zone = [f"{zone}.{kind}_flow" for zone in zones for kind in ("air", "air", "water")]
    by_kind = [f"{zone}.{kind}_flow" for kind in ("air", "water") for zone in zones]
    series[by_zone].to_json(flows, orient="values")
    (series[by_kind] / agents.max_flows()).to_json(actions, orient="values")
    return [sys.executable, HERE / "floor.py", OUT / "recorded", flows, OUT / "floor"], actions


def years() -> None:
    """At the default engine step."""
    floor, actions = record(5)
    path = OUT / "recorded" / "timeseries.csv"
    commands = {
        "the floor": floor,
        "replay": run("replay", f"--set=controller.path={path}"),
        **{name: run(name) for name in ("rule-based-dcv", "mpc-lfm-precomfort", "smpc")},
        "Simulation": [sys.executable, HERE / "simulation.py", OUT / "flows.json", 5],
        "Gymnasium": [sys.executable, HERE / "agents.py", actions, 5],
    }
    side_by_side("A year of the office", commands)


def copies() -> None:
    floor, path = record(15)
    actions = np.array(json.loads(path.read_text()))
    kinds = {
        "the floor": lambda: len(actions) / measure(floor)[0],
        "1 RC copy": lambda: agents.rc_steps_per_s(actions, 1),
        "64 RC copies": lambda: agents.rc_steps_per_s(actions, 64),
        "64 with errors": lambda: agents.rc_steps_per_s(actions, 64, settings=REALISTIC),
    }
    rates = np.median([[rate() for rate in kinds.values()] for _ in range(REPEATS)], axis=0)
    rows = (
        [name, f"{r:,.0f}", f"{r / rates[0]:.1f}"] for name, r in zip(kinds, rates, strict=True)
    )
    print_table(["", "Steps a second", "Ratio"], rows)


def first() -> None:
    """A day of smpc with an empty cache and again with a full one, now and in the first release."""
    release = OUT.absolute() / "release"
    release.mkdir(exist_ok=True)
    archive = subprocess.check_output(["git", "archive", FIRST_RELEASE], cwd=HERE.parent)
    subprocess.run(["tar", "-x"], input=archive, cwd=release, check=True)
    commands: dict[str, Command] = {}
    for name, root in {FIRST_RELEASE: release, "now": HERE.parent}.items():
        cache = OUT.absolute() / "cache"
        day = ["env", f"PYTHONPATH={root / 'harness'}", f"ZONECAST_CACHE={cache}"]
        day += run("smpc", "--days", 1)
        commands[f"{name}, first"] = ["sh", "-c", 'rm -rf "$0" && "$@"', cache, *day]
        commands[f"{name}, second"] = day
    side_by_side("A day of smpc", commands)


def solvers() -> None:
    from solvers import compare_solvers

    compare_solvers()


def zones() -> None:
    """The RC plant, with rooms on a grid ten wide. The controller's start-up is left out."""
    controllers, rows = ("mpc-lfm-precomfort", "smpc"), []
    for count in (3, 30, 100):
        rooms = {
            f"room-{index}": {
                "floor_area_m2": 30 + index % 7 * 5,
                "people": 3 + index % 3,
                "neighbours_w_k": {f"room-{i}": 25 for i in (index - 1, index - 10) if i >= 0},
            }
            for index in range(count)
        }
        changes = {"settings": {"building.zones": rooms}, "start": "01-14", "days": 14}
        rounds = []
        for name in controllers * REPEATS:
            record = zonecast.run(None, name, out=OUT / "zones", overwrite=True, **changes).record
            stepping_s = record["kpis"]["controller_s"] - record["startup_s"]
            rounds.append(1e3 * stepping_s / (record["kpis"]["steps"] - 1))
        rows.append([count, *np.median(np.reshape(rounds, (REPEATS, -1)), axis=0).round(2)])
    print_table(["Zones", *(f"{name}, ms a step" for name in controllers)], rows)


def decade() -> None:
    lengths = {f"{days} days": run("mpc-lfm-precomfort", "--days", days) for days in (365, 3650)}
    side_by_side("mpc-lfm-precomfort", lengths, repeats=1)


def backtest() -> None:
    commands: dict[str, Command] = {}
    for days in (365, 3650):
        path = OUT / f"people-{days}.csv"
        zonecast.generate_occupancy(days=days)["north"].rename("people").to_csv(path)
        commands[f"{days} days"] = [*ZONECAST, "occupancy", "backtest", path]
    measure(commands["365 days"])  # compiles
    side_by_side("A backtest", commands, repeats=1)


def start() -> None:
    weeks = {f"a week of {name}": run(name, "--days", 7) for name in ("mpc-lfm-precomfort", "smpc")}
    side_by_side("Short commands", {"--help": [*ZONECAST, "--help"], **weeks})


if __name__ == "__main__":
    every = (years, copies, first, solvers, zones, decade, backtest, start)
    parts = {part.__name__: part for part in every}
    for controller in ("mpc-lfm-precomfort", "smpc"):  # fill the caches
        measure(run(controller, "--days", 7))
    for name in sys.argv[1:] or parts:
        parts[name]()
