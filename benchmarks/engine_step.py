"""How far each engine step is from a step of one minute, under steady and pulsed flows.

python benchmarks/engine_step.py [MODEL.idf...]    # the office, and these models as imported
"""

import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from tables import print_table

import zonecast

OUT = Path("results/engine-step")
PATTERNS = {  # the shares of air and water, step by step
    "steady": ([0.1], [0.16]),
    "water every second step": ([0], [1, 0]),
    "water every fourth step": ([0], [1, 0, 0, 0]),
    "air every second step": ([1, 0], [0.1]),
}


class Pattern(zonecast.Controller):
    needs_model = False

    def step(self, observation: zonecast.Observation) -> zonecast.Action:
        setup = self.setup
        air, water = (
            pattern[observation.step % len(pattern)] for pattern in setup.options["shares"]
        )
        return zonecast.Action(air * setup.max_air_flow, water * setup.max_water_flow)


def play(case: Path | None, step_min: int | None, days: int, out: Path) -> list[zonecast.Run]:
    """A run for each pattern, in January."""
    use = f"{__file__}:Pattern"
    variants = {name: {"use": use, "shares": shares} for name, shares in PATTERNS.items()}
    settings = {"run.engine_step_min": step_min, "controllers": variants}
    zonecast.compare(case, list(variants), start="01-14", days=days, settings=settings, out=out)
    return [zonecast.open_run(out / name) for name in variants]


def worst_errors(runs: Sequence[zonecast.Run], exact: Sequence[zonecast.Run]) -> pd.Series:
    """The largest relative error of the energy, and that of a zone's temperature at any step."""
    errors = [
        {
            "energy": abs(run.kpis["energy_kwh"] / truth.kpis["energy_kwh"] - 1),
            "kelvin": np.abs((run.timeseries - truth.timeseries).filter(like=".temperature"))
            .to_numpy()
            .max(),
        }
        for run, truth in zip(runs, exact, strict=True)
    ]
    return pd.DataFrame(errors).max()


def main(models: list[Path]) -> None:
    cases: dict[str, Path | None] = {"office": None}
    for path in models:
        zonecast.import_model(path, OUT / path.stem, overwrite=True)
        cases[path.stem] = OUT / path.stem
    rows = []
    for name, case in cases.items():
        exact, *others = (
            play(case, minutes, 7, OUT / name / f"{minutes} min") for minutes in (1, 3, 5, 15)
        )
        errors = [worst_errors(runs, exact) for runs in others]
        rows.append(
            [name, *(f"{100 * error.energy:.1f} %, {error.kelvin:.2f} K" for error in errors)]
        )
    print_table(["Building", "3 minutes", "5 minutes", "15 minutes"], rows)


if __name__ == "__main__":
    main([Path(name) for name in sys.argv[1:]])
