"""Running a search's trials, each on all of its spells."""

import shutil
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from zonecast.base.cache import digest
from zonecast.base.errors import InputError, RunError
from zonecast.plugins.spec import ControllerSpec
from zonecast.results.penalties import PENALTIES
from zonecast.results.trust import distrust
from zonecast.sweeps.execution import Backend, Grid
from zonecast.sweeps.plan import Cell
from zonecast.tuning.search import Trial
from zonecast.workers.provenance import mixed_versions

FIGURES = ("total_cost", "bill", *PENALTIES, "occupied_discomfort_kh", "co2_excess_ppmh")
_IDENTITY = ("controller", "case", "versions", "input_hashes", "sources")


@dataclass
class Trials:
    """Only the first trial keeps its runs. It has the controller's present options."""

    folder: Path
    spells: Sequence[Cell]
    spec: ControllerSpec
    known: dict[int, Trial] = field(default_factory=dict)  # from an earlier command
    _first_records: list[dict[str, Any]] = field(default_factory=list)

    def first_grid(self, overwrite: bool) -> Grid:
        return Grid(self.folder, [(spell, [self.spec]) for spell in self.spells], overwrite)

    def first(self, grid: Grid, backend: Backend, names: Sequence[str]) -> Trial:
        grid.complete(backend)
        self._first_records = [grid.records[grid.place(spell, self.spec)] for spell in self.spells]
        trial = _summed(
            0, {name: self.spec.options.get(name) for name in names}, self._first_records
        )
        if trial["error"]:
            raise RunError(f"with its present options: {trial['error']}")
        return trial

    @property
    def identity(self) -> str | None:
        """A hash of all that the trials depend on. None where that cannot be known."""
        records = self._first_records
        if self.spec.pickled or any(record["not_reusable"] for record in records):
            return None
        return digest([[sorted(record[key].items()) for key in _IDENTITY] for record in records])

    def evaluate(self, backend: Backend, candidates: dict[int, dict[str, float]]) -> list[Trial]:
        specs = {
            number: replace(self.spec, label=f"trial {number}", options=self.spec.options | options)
            for number, options in candidates.items()
            if self.known.get(number, {}).get("options") != options
        }
        entries = [(spell, list(specs.values())) for spell in self.spells if specs]
        grid = Grid(self.folder, entries, overwrite=True, quiet=True)
        grid.complete(backend)
        if message := mixed_versions([*self._first_records, *grid.records.values()]):
            raise RunError(message)
        for number, spec in specs.items():
            places = [grid.place(spell, spec) for spell in self.spells]
            records = [grid.records[place] for place in places]
            self.known[number] = _summed(number, candidates[number], records)
            for place in places:
                shutil.rmtree(place, ignore_errors=True)
            if unread := set(candidates[number]).intersection(*map(_unread, records)):
                raise InputError(f"--vary {min(unread)}: the controller never reads that option.")
        return [self.known[number] for number in candidates]


def _unread(record: dict[str, Any]) -> list[str]:
    return record.get("unread_options", [])


def _summed(number: int, options: dict[str, Any], records: Sequence[dict[str, Any]]) -> Trial:
    """A run that cannot be trusted counts as failed, or the search would find the free heat."""
    errors = (
        distrust(record) if record["status"] == "completed" else record["error"] or "interrupted"
        for record in records
    )
    error = next(filter(None, errors), None)
    sums = {
        key: None if error else sum(record["kpis"][key] for record in records) for key in FIGURES
    }
    return {"trial": number, "options": options, **sums, "error": error}
