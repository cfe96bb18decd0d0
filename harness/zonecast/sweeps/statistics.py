"""Paired differences between controllers, with Student's confidence intervals over seeds."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from zonecast.results.ranking import Row
from zonecast.sweeps.plan import SEED

KPIS = (
    "energy_kwh", "occupied_discomfort_kh", "discomfort_kh", "co2_excess_ppmh", "cost",
    "emissions_kg", "peak_kw", "site_energy_kwh", "operative_discomfort_kh", "ppd_percent",
)  # fmt: skip
ALL = "all"
_STATISTICS = ("pairs", "baseline_mean", "difference", "lower_95", "upper_95")


def paired_differences(table: pd.DataFrame, factors: Sequence[str], baseline: str) -> pd.DataFrame:
    """A row per setting of `factors`, controller and KPI: the controller less the baseline.

    A pair is two completed runs with the same weather, people and errors. With several settings,
    the rows for `all` average each seed over the settings first, since only seeds are independent.
    """
    kpis = [kpi for kpi in KPIS if kpi in table]  # an earlier release's table has fewer
    done = table[table["status"] == "completed"].astype(dict.fromkeys(factors, str))
    reference = done[done["controller"] == baseline]
    pairs = done[done["controller"] != baseline].merge(
        reference, on=[*factors, SEED], suffixes=("", " of baseline")
    )
    settings = len(table[list(factors)].drop_duplicates())
    if settings > 1 and len(pairs):
        figures = [*kpis, *(f"{kpi} of baseline" for kpi in kpis)]
        by_seed = pairs.groupby(["controller", "oracle", SEED], sort=False)
        overall = by_seed[figures].mean()[by_seed.size() == settings].reset_index()
        pairs = pd.concat([overall.assign(**dict.fromkeys(factors, ALL)), pairs])
    keys = [*factors, "controller", "oracle"]
    rows = [
        (*setting, baseline, kpi, *_interval(group[kpi], group[f"{kpi} of baseline"]))
        for setting, group in pairs.groupby(keys, sort=False)
        for kpi in kpis
    ]
    return pd.DataFrame(rows, columns=[*keys, "baseline", "kpi", *_STATISTICS])


def means_by_value(
    table: pd.DataFrame, factors: Sequence[str], key: str | None, baseline: str, kpi: str
) -> list[Row]:
    """A row per value of the factor `key` and controller, over the seeds and the other factors.

    Runs that failed or are not trusted are left out. The saving is of `kpi`, in paired runs.
    """
    sound = table[(table["status"] == "completed") & table.get("trusted", True)]
    sound = sound.astype(dict.fromkeys(factors, str))
    kpis = [name for name in dict.fromkeys((*KPIS, kpi)) if name in sound]
    rows = []
    for value, runs in sound.groupby(key, sort=False) if key else [(None, sound)]:
        reference = runs[runs["controller"] == baseline]
        for (controller, oracle), group in runs.groupby(["controller", "oracle"], sort=False):
            row = {"value": value, "controller": controller, "oracle": bool(oracle)}
            row |= {"runs": len(group), **group[kpis].astype(float).mean()}
            if controller != baseline:
                row |= _paired_saving(group, reference, factors, kpi)
            rows.append(row)
    return rows


def _paired_saving(
    runs: pd.DataFrame, reference: pd.DataFrame, factors: Sequence[str], kpi: str
) -> Row:
    """In percent. Each seed is averaged first, and one that lacks a setting is left out."""
    pairs = runs.merge(reference, on=[*factors, SEED], suffixes=("", " of baseline"))
    if pairs.empty:
        return {}
    by_seed = pairs.groupby(SEED)[[kpi, f"{kpi} of baseline"]]
    means = by_seed.mean()[by_seed.size() == by_seed.size().max()]
    _, baseline_mean, difference, lower, upper = _interval(means[kpi], means[f"{kpi} of baseline"])
    if not baseline_mean:
        return {}
    to_saving = -100 / abs(baseline_mean)
    return {
        "saving_percent": to_saving * difference,
        "lower_95": to_saving * upper,
        "upper_95": to_saving * lower,
    }


def _interval(values: pd.Series, baseline: pd.Series) -> tuple[float, ...]:
    differences = (values - baseline).astype(float)
    count = differences.count()  # a run that nobody came to has no PPD
    reach = stdtrit(count - 1, 0.975) * differences.std() / np.sqrt(count)
    mean = differences.mean()
    return count, baseline.mean(), mean, mean - reach, mean + reach
