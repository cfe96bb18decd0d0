"""A finished run, and the table that compares several."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from zonecast.results.folder import TIMESERIES_FILE, read_record
from zonecast.results.intervals import guarded
from zonecast.results.plans import plans_table
from zonecast.results.ranking import Row, against_baseline, ranked_kpi
from zonecast.results.spreadsheet import csv_line, from_text
from zonecast.results.trust import distrust

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Run:
    folder: Path
    record: dict[str, Any] = field(repr=False)
    """The content of run.json."""
    controller: Any = field(default=None, repr=False, compare=False)
    """The instance that ran, if it ran `in_process`."""

    @property
    def status(self) -> str:
        return self.record["status"]

    @property
    def kpis(self) -> "pd.Series":
        import pandas as pd

        return pd.Series(self.record["kpis"], name=self.record["controller"]["label"], dtype=float)

    @cached_property
    def timeseries(self) -> "pd.DataFrame":
        """A row per step, indexed by its start in local standard time."""
        import pandas as pd

        table = pd.read_csv(self.folder / TIMESERIES_FILE, index_col="time", parse_dates=True)
        return table.rename(columns=from_text).astype(float)

    @cached_property
    def plans(self) -> "pd.DataFrame":
        """The stored plans, indexed by when each was `made` and by the `time` that a row is for."""
        return plans_table(self.folder, self.record["start"])


def open_run(folder: str | os.PathLike[str]) -> Run:
    """The run that `zonecast run` or `zonecast compare` wrote to `folder`."""
    return Run(Path(folder), read_record(Path(folder)))


def summary_rows(records: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    """A row per run, all with the same keys. A run that did not complete has no figures."""
    rows = [
        {
            "controller": record["controller"]["label"],
            "oracle": record["controller"]["oracle"],
            "status": record["status"],
            "trusted": not distrust(record),
            **record["kpis"],
        }
        for record in records
    ]
    blank = dict.fromkeys(key for row in rows for key in row)
    return [blank | row for row in rows]


def ranked_rows(
    runs: Sequence[Run], points: Sequence[Row] = (), by: str | None = None
) -> list[Row]:
    """A comparison's summary, with each run set against the baseline."""
    rows = summary_rows(run.record for run in runs)
    kpi = ranked_kpi(runs[0].record, by)
    return guarded(against_baseline(rows, kpi, points), runs, kpi)


def frontier_rows(index: Row, records: Mapping[Path, Row], folder: Path) -> list[Row]:
    """A row for each run along the frontiers of the comparison in `folder` that has a record."""
    entries = [entry for entry in index.get("frontier", []) if folder / entry["folder"] in records]
    rows = summary_rows(records[folder / entry["folder"]] for entry in entries)
    return [entry | row | entry for entry, row in zip(entries, rows, strict=True)]


def summary_csv(rows: list[dict[str, Any]], columns: Iterable[str] = ()) -> str:
    return csv_line(columns or rows[0]) + "".join(csv_line(row.values()) for row in rows)
