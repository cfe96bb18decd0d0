"""Try each constant of the default forecaster at other values, by backtests on measured counts.

python benchmarks/tune_forecaster.py LOG:TRAIN_DAYS...

A row per trial gives each log's summed RMSE as a share of the zero forecast's, and the coverage of
its 90 % interval. The docs' three logs are those on which the constants were chosen.
"""

import importlib
import os
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from tables import print_table

import zonecast
from zonecast.base.children import usable_cores

TRIALS = {
    "track.WINDOW_DAYS": (40, 160),
    "track._SPREAD_MEMORY": (0.8, 0.95),
    "track._ERROR_MEMORY": (0.9, 0.975),
    "track._LEVEL_GAIN": (0.06, 0.24),
    "track._LEAST_SPREAD": (0.025, 0.1),
    "track._SMOOTH_SHAPE": (0.5, 2.0),
    "track._SMOOTH_SPREAD": (1.5, 6.0),
    "shape._MEMORY_DAYS": (60.0, 240.0),
    "shape._INDEPENDENT_STEPS": (3.0, 12.0),
    "shape._LEAST_GAIN": (0.5, 2.0),
    "deviation._TODAY_H": (6.0, 24.0),
    "deviation._ERRORS_PER_DAY": (5.0, 20.0),
}
COMPILED_IN = ("shape._MEMORY_DAYS", "deviation._TODAY_H")  # these need a cache of their own


def score(logs: list[str], trial: tuple[str, float]) -> list[str]:
    """In a fresh process, since it changes the module."""
    constant, value = trial
    with tempfile.TemporaryDirectory() as cache:
        if constant in COMPILED_IN:
            os.environ["ZONECAST_CACHE"] = cache
        if constant:
            place, name = constant.split(".")
            module = importlib.import_module(f"zonecast.forecasting.{place}")
            setattr(module, name, module._smoother(value) if "SMOOTH" in name else value)
        tables = [
            zonecast.backtest_occupancy(path, int(days)).loc["default"]
            for path, _, days in (log.rpartition(":") for log in logs)
        ]
    label = f"{constant} = {value}" if constant else "as it is"
    return [label, *(f"{table.share_of_zero:.3f}, {table.coverage_90:.1%}" for table in tables)]


if __name__ == "__main__":
    trials = [("", 0.0), *((name, value) for name, values in TRIALS.items() for value in values)]
    with ProcessPoolExecutor(usable_cores(), max_tasks_per_child=1) as pool:
        print_table(["Trial", *sys.argv[1:]], pool.map(partial(score, sys.argv[1:]), trials))
