"""The runs that the benchmark's figures are made of."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from zonecast.plugins.spec import ControllerSpec
from zonecast.suite.scenarios import QUICK_DAYS, QUICK_STARTS, case_of
from zonecast.sweeps.execution import Grid
from zonecast.sweeps.plan import Cell


class SuiteRun(NamedTuple):
    """A controller in one scenario with one seed: a year, or the spells of the quick form."""

    spells: list[Cell]
    spec: ControllerSpec

    def places(self, grid: Grid) -> list[Path]:
        return [grid.place(spell, self.spec) for spell in self.spells]

    def records(self, grid: Grid) -> list[dict[str, Any]]:
        return [grid.records[place] for place in self.places(grid)]


def suite_run(
    scenario: str,
    spec: ControllerSpec,
    settings: Mapping[str, Any],
    seed: int | None,
    quick: bool,
    role: str = "",
) -> SuiteRun:
    """`role` keeps the folders of references apart from those of the entry."""
    seeded = {} if seed is None else {"run.seed": seed}
    spells = []
    for start in QUICK_STARTS if quick else [None]:
        period = {"run.start": start, "run.days": QUICK_DAYS} if start else {}
        name = "-".join(filter(None, (scenario, f"seed{seed}" * bool(seeded), start, role)))
        spells.append(Cell({}, case_of(scenario, {**settings, **seeded, **period}), name))
    return SuiteRun(spells, spec)


def entries(runs: Iterable[SuiteRun]) -> list[tuple[Cell, list[ControllerSpec]]]:
    return [(spell, [run.spec]) for run in runs for spell in run.spells]
