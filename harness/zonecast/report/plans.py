"""A run's stored plans, thinned to what fits into the report."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from zonecast.base.units import Array
from zonecast.results.plans import interval_for, read_plans
from zonecast.results.run import Run

_MOST_VALUES = 2_500_000  # over all runs of a report. They add about 1 MB


class ShownPlans(NamedTuple):
    made: list[int]  # the step of each plan
    rows: int  # of each plan
    values: dict[str, Array]  # by column: the plans one after another, filled up with NaN


def shown_plans(run: Run, hidden_zones: Sequence[str], steps: int, runs: int) -> ShownPlans:
    """Those of the first `steps` steps. A report of several `runs` has less room for each."""
    stored = read_plans(run.folder)
    hidden = tuple(f"{zone}." for zone in hidden_zones)
    columns = {
        name: values
        for name, values in zip(stored.columns, stored.values, strict=True)
        if not name.startswith(hidden) and np.isfinite(values).any()
    }
    made = np.unique(stored.made[stored.made < steps])
    if not columns or not len(made):
        return ShownPlans([], 0, {})
    rows = int(stored.lead.max()) + 1
    room = max(_MOST_VALUES / runs / (rows * len(columns)), 1)
    if len(made) > room:
        _, firsts = np.unique(made // interval_for(made[-1] / room), return_index=True)
        made = made[firsts]
    kept = np.isin(stored.made, made)
    places = rows * np.searchsorted(made, stored.made[kept]) + stored.lead[kept]
    table = np.full((len(columns), len(made) * rows), np.nan)
    table[:, places] = [values[kept] for values in columns.values()]
    return ShownPlans(made.tolist(), rows, dict(zip(columns, table, strict=True)))
