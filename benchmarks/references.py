"""Make the suite's reference results, suite/references.csv.

python benchmarks/references.py [SCENARIO...]

It takes about half an hour on two cores, and keeps the runs that have finished.
"""

import logging
import sys
from contextlib import ExitStack
from pathlib import Path

import pandas as pd

from zonecast.base.children import usable_cores
from zonecast.plugins.spec import load_specs
from zonecast.suite.scenarios import REFERENCES, SCENARIOS, case_of
from zonecast.suite.score import BASELINE, MPC, ORACLE, figures
from zonecast.sweeps.execution import Grid, backend_for
from zonecast.sweeps.suite_runs import SuiteRun, entries, suite_run

OUT = Path("results/references")


def variants(scenario: str) -> list[dict]:
    """Rules that need less than the tuned ones, for the savings at equal comfort and air."""
    tuned = load_specs([BASELINE], case_of(scenario))[0].options
    looser = {"margin_k": round(tuned["margin_k"] - 0.3, 3)}
    staler = {"co2_setpoint_ppm": tuned["co2_setpoint_ppm"] + 30}
    if scenario == "vav-office":  # colder supply air buys fewer kWh, but dearer ones
        return [{"warmest_supply_air": 19}, looser | staler]
    unshifted = [{"price_shift_k": 0}] * bool(tuned["price_shift_k"])
    return [looser, *[looser | staler, staler] * ("house" not in scenario), *unshifted]


def planned(scenario: str, controller: str, options: dict, form: str) -> tuple[dict, SuiteRun]:
    settings = {f"controller.{key}": value for key, value in options.items()}
    (spec,) = load_specs([controller], case_of(scenario, settings))
    spelt = " ".join(f"{key}={value}" for key, value in options.items())
    columns = {"scenario": scenario, "form": form, "controller": controller, "options": spelt}
    return columns, suite_run(scenario, spec, settings, None, form == "quick", spelt)


def main(*names: str) -> None:
    runs = []
    for name in reversed(names or SCENARIOS):
        for form in "year", "quick":
            runs += [planned(name, controller, {}, form) for controller in (ORACLE, MPC, BASELINE)]
        runs += [planned(name, BASELINE, options, "year") for options in variants(name)]
    grid = Grid(OUT, entries(run for _, run in runs), overwrite=False)
    with ExitStack() as stack:
        grid.complete(backend_for(grid, stack, usable_cores(), None))
    table = pd.DataFrame([columns | figures(run.records(grid)) for columns, run in runs])
    if names and REFERENCES.exists():
        earlier = pd.read_csv(REFERENCES, keep_default_na=False)
        table = pd.concat([earlier[~earlier["scenario"].isin(names)], table])
    table = table.sort_values(
        "scenario", key=lambda names: names.map([*SCENARIOS].index), kind="stable"
    )
    table.round(3).to_csv(REFERENCES, index=False)


if __name__ == "__main__":
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    main(*sys.argv[1:])
