"""Make the suite's reference results, suite/references.csv.

python benchmarks/references.py [SCENARIO...]

It takes about an hour on two cores, and keeps the runs that have finished. The frontiers are the
lower hulls of these runs, so a further setting can only make a reference stronger.
"""

import logging
import sys
from contextlib import ExitStack
from pathlib import Path

import pandas as pd

import zonecast
from zonecast.base.children import usable_cores
from zonecast.plugins.spec import load_specs
from zonecast.results.ranking import MISSING_AIR
from zonecast.suite.scenarios import REFERENCES, SCENARIOS, case_of
from zonecast.suite.score import BASELINE, ORACLE, figures
from zonecast.sweeps.execution import Grid, backend_for
from zonecast.sweeps.plan import Cell

OUT = Path("results/references")


def along(option: str, *values: float, **others: object) -> list[dict]:
    return [{option: value} | others for value in values]


RULES = {  # besides the scenario's own options
    "office": along("margin_k", -0.2, -0.05, 0.07, 0.35, 0.6),
    "modern-office": along("margin_k", -0.2, -0.03, 0.3, 0.6)
    + along("margin_k", 0.0, 0.2, price_shift_k=0.6, price_ahead_h=3, night_cooling_cost=1.5),
    "house": along("margin_k", -0.3, -0.1, 0.25)
    + along("margin_k", 0.6, cooling_margin_k=0.8)
    + along("margin_k", 0.9, cooling_margin_k=1.3)
    + along("margin_k", -0.15, 0.07, price_shift_k=1.0)
    + along("margin_k", 0.25, price_shift_k=1.0, cooling_margin_k=0.7)
    + along("margin_k", 0.5, price_shift_k=1.0, cooling_margin_k=1.2),
    "classroom": along("margin_k", -0.4, -0.05, 0.65, awaited_share=0.25)
    + along("cooling_margin_k", 0.6, 1.2, 1.8, 2.4, standby_k=0)
    + along("margin_k", -0.3, cooling_margin_k=3.0, standby_k=0),
    "vav-office": along("margin_k", -0.15, 0.4)
    + along("margin_k", -0.07, 0.15, warmest_supply_air=26)
    + along("margin_k", -0.07, warmest_supply_air=19)
    + along("warmest_supply_air", 17.5, 26, margin_k=-0.07, awaited_share=0.03, awaited_h=1)
    + along("warmest_supply_air", 16.5, margin_k=-0.15)
    + along("warmest_supply_air", 19, margin_k=-0.07, awaited_share=0.06, awaited_h=1)
    + along("margin_k", 0.3, standby_k=0, awaited_share=0.0, awaited_h=2),
}
ORACLES = {  # where prices are constant, one objective serves both measures
    "office": along("comfort_price", 0.0075, 0.011, 0.03),
    "modern-office": along("comfort_price", 0.017, 0.035, 0.15)
    + along("comfort_price", 0.02, 0.04, 0.15, objective="cost"),
    "house": along("comfort_price", 0.01, 0.02, 0.1)
    + along("comfort_price", 0.012, 0.025, 0.12, objective="cost"),
    "classroom": along("comfort_price", 0.0046, 0.0077, 0.01, 0.015),
    "vav-office": along("comfort_price", 0.002, 0.02, objective="cost")
    + along("comfort_price", 0.002, 0.02, objective="energy", economy_price=0.007),
}


def spelt(options: dict) -> str:
    return " ".join(f"{key}={value}" for key, value in options.items())


def entry(name: str, controller: str, options: dict) -> tuple[Cell, list]:
    case = case_of(name, {f"controller.{key}": value for key, value in options.items()})
    columns = {"scenario": name, "controller": controller, "options": spelt(options)}
    return Cell(columns, case, f"{name} {spelt(options)}".strip()), load_specs([controller], case)


def row(cell: Cell, folder: Path) -> dict:
    run = zonecast.open_run(folder)
    counts = run.timeseries[[f"{zone}.occupants" for zone in run.record["controlled_zones"]]]
    hours = {"occupied_zone_h": (counts > 0).to_numpy().sum() / 4, "zone_h": counts.size / 4}
    passes = {key: run.record["kpis"].get(key, 1) for key in ("passes", "settled")}
    scored = figures(run.record)
    assert scored.pop(MISSING_AIR) < 0.1
    return cell.columns | scored | hours | passes


def main(*names: str) -> None:
    entries = [
        entry(name, controller, options)
        for name in names or SCENARIOS
        for controller, settings in ((ORACLE, ORACLES[name]), (BASELINE, [{}, *RULES[name]]))
        for options in settings
    ]
    grid = Grid(OUT, entries, overwrite=False)
    with ExitStack() as stack:
        grid.complete(backend_for(grid, stack, usable_cores(), None))
    table = pd.DataFrame([row(cell, grid.place(cell, spec)) for cell, (spec,) in entries])
    if names and REFERENCES.exists():
        earlier = pd.read_csv(REFERENCES, keep_default_na=False)
        table = pd.concat([earlier[~earlier["scenario"].isin(names)], table])
    table.round(3).to_csv(REFERENCES, index=False)


if __name__ == "__main__":
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    main(*sys.argv[1:])
