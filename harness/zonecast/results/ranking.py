"""Setting runs against the baseline: as they are, and at its discomfort along their frontiers."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

Row = dict[str, Any]
BASELINES = ("rule-based-dcv", "rule-based", "native")  # the strongest first
AS_OPERATED = "as-operated"  # of a measured building, where it comes before those
PAPER_SCENARIOS = (  # of Wietzke et al. (2024), with their reference first
    "mpc-none",
    "mpc-exact",
    "mpc-lfm",
    "mpc-exact-precomfort",
    "mpc-lfm-precomfort",
)
PAPER_SAVING = "paper_saving_percent"
DISCOMFORT = "occupied_discomfort_kh"
CO2 = "co2_excess_ppmh"
MISSING_AIR = "missing_base_air_percent"
MISSING_AIR_ALLOWANCE_PERCENT = 2.0
CO2_ALLOWANCE_PPMH = 25.0  # a zone and day: 3 ppm over eight hours, which no sensor could tell
COLD_WATER = "cold_water_kwh"
AT_EQUAL_COMFORT = ("energy_kwh", "site_energy_kwh", "cost", "operative_discomfort_kh", CO2)
RANKINGS = {  # what `--by` takes, and its KPI
    "energy": "energy_kwh",
    "cost": "cost",
    "bill": "bill",
    "total_cost": "total_cost",
    "emissions": "emissions_kg",
    "peak": "peak_electric_kw",
}
RANKED_KPIS = (*RANKINGS.values(), "site_energy_kwh")


def ranked_kpi(record: Mapping[str, Any], by: str | None = None) -> str:
    """The KPI that savings are of, for a run's record and a choice among `RANKINGS`.

    By default it is the total cost where a case states penalties, and the bill where it has devices
    or charges. The kWh of a model's own HVAC are of fuels that differ in worth, so there it is the
    cost.
    """
    case = record["case"]
    is_kept = case.get("building", {}).get("keep_hvac")
    by = by or ("total_cost" if case.get("penalties") else None)
    by = by or ("bill" if record.get("has_site") else "cost" if is_kept else "energy")
    return energy_kpi(case) if by == "energy" else RANKINGS[by]


def energy_kpi(case: Mapping[str, Any]) -> str:
    """`energy_kwh`, or what is bought where the case adds fans or a heat pump.

    Thermal energy leaves out fans and a heat pump's efficiency.
    """
    hvac = case.get("hvac", {})
    electric = hvac.get("fan_power_kw_m3_s") or hvac.get("heat_pump_cop")
    return "site_energy_kwh" if electric else "energy_kwh"


def sound(rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows if row["status"] == "completed" and row["trusted"]]


def baseline_of(rows: Sequence[Row]) -> Row | None:
    """The strongest built-in baseline among the runs, or else the first that is no oracle."""
    order = {name: rank for rank, name in enumerate((AS_OPERATED, *BASELINES))}
    return min(
        sound(rows),
        key=lambda row: (order.get(row["controller"], len(order)), row["oracle"]),
        default=None,
    )


def against_baseline(rows: Sequence[Row], energy: str, points: Sequence[Row] = ()) -> list[Row]:
    """The rows with their savings. `points` are the runs along the controllers' frontiers."""
    baseline = baseline_of(rows)
    scenarios = _paper_scenarios(rows, baseline)
    ranked = []
    for row in rows:
        added: Row = dict.fromkeys(("baseline", "saving_percent", "worse_in"))
        if points:
            keys = *at_equal_comfort(energy), "saving_percent"
            added |= {f"equal_comfort_{key}": None for key in keys}
        if baseline is not None and sound([row]):
            added["baseline"] = baseline["controller"]
            added["saving_percent"] = saving_percent(row, baseline, energy)
            added["worse_in"] = " and ".join(worse_in(row, baseline)) or None
            along = sound([point for point in points if point["controller"] == row["controller"]])
            level = row if row is baseline else at_discomfort(along, baseline[DISCOMFORT], energy)
            if points and level is not None:
                added |= {f"equal_comfort_{key}": level[key] for key in at_equal_comfort(energy)}
                added["equal_comfort_saving_percent"] = saving_percent(level, baseline, energy)
        added[PAPER_SAVING] = (
            saving_percent(row, scenarios[0], energy) if row in scenarios else None
        )
        ranked.append(row | added)
    return ranked


def _paper_scenarios(rows: Sequence[Row], baseline: Row | None) -> list[Row]:
    """They are a group if `mpc-none` and another of them ran, and the baseline is none of them."""
    by_label = {row["controller"]: row for row in sound(rows)}
    if baseline is None or baseline["controller"] in PAPER_SCENARIOS:
        return []
    scenarios = [by_label[label] for label in PAPER_SCENARIOS if label in by_label]
    return scenarios if PAPER_SCENARIOS[0] in by_label and len(scenarios) > 1 else []


def paper_group(rows: Sequence[Row]) -> list[Row]:
    """Of ranked rows, those that are shown against `mpc-none`, which comes first.

    They do not ventilate for air quality, so their energy says nothing beside that of the rules.
    """
    group = [row for row in rows if row.get(PAPER_SAVING) is not None]
    return sorted(group, key=lambda row: PAPER_SCENARIOS.index(row["controller"]))


def at_equal_comfort(ranked: str) -> tuple[str, ...]:
    """The KPIs that are taken along a frontier."""
    return tuple(dict.fromkeys((*AT_EQUAL_COMFORT, ranked)))


def saving_percent(row: Row, baseline: Row, key: str) -> float | None:
    return percent_below(row[key], baseline[key])


def percent_below(value: float, reference: float) -> float | None:
    """Of the reference's magnitude, so that less is a saving even where costs are negative.

    There is no percentage of zero.
    """
    return 100 * (reference - value) / abs(reference) if reference else None


def decimals(amounts: Iterable[float | None]) -> int:
    """How many to show of costs that stand side by side. Small ones would all round alike."""
    return 0 if any(abs(amount or 0) >= 100 for amount in amounts) else 2


def worse_in(row: Row, baseline: Row) -> list[str]:
    """Whatever is worse by enough to show in a table."""
    shown = {"comfort": (DISCOMFORT, 1), "air": (CO2, 0), "hot water": (COLD_WATER, 0)}
    return [
        name
        for name, (key, digits) in shown.items()
        if round(row.get(key, 0), digits) > round(baseline.get(key, 0), digits)
    ]


def shortfalls(row: Row, baseline: Row) -> list[str]:
    """As `worse_in`, and base ventilation that is left out, which CO2 does not show."""
    return worse_in(row, baseline) + ["base ventilation"] * skimps_base_air(row, baseline)


def flaws(row: Row, baseline: Row, kpi: str, record: Mapping[str, Any]) -> list[str]:
    """The shortfalls that keep less of `kpi` from being a saving. The total cost prices them."""
    if kpi == "total_cost":
        return []
    is_stale = has_stale_air(row, baseline, record)
    return [name for name in shortfalls(row, baseline) if name != "air" or is_stale]


def has_stale_air(row: Row, baseline: Row, record: Mapping[str, Any]) -> bool:
    """Whether its CO2 excess is above the baseline's by more than the allowance."""
    return row[CO2] > most_co2_ppmh(baseline, record)


def most_co2_ppmh(baseline: Row, record: Mapping[str, Any]) -> float:
    return baseline[CO2] + CO2_ALLOWANCE_PPMH * record["days"] * len(record["controlled_zones"])


def skimps_base_air(row: Row, baseline: Row) -> bool:
    """Runs of version 0.1 lack the figure."""
    return (
        row.get(MISSING_AIR, 0.0) > baseline.get(MISSING_AIR, 0.0) + MISSING_AIR_ALLOWANCE_PERCENT
    )


def at_discomfort(points: Sequence[Row], kh: float, energy: str) -> Row | None:
    """The figures at `kh`, on the straight line between two runs of neighbouring settings.

    None if no two lie on either side of it. Frontiers are convex, so the line understates a saving.
    """
    keys = at_equal_comfort(energy)
    levels = [{key: point[key] for key in keys} for point in points if point[DISCOMFORT] == kh]
    for one, other in pairwise(points):
        if (one[DISCOMFORT] - kh) * (other[DISCOMFORT] - kh) < 0:
            share = (kh - one[DISCOMFORT]) / (other[DISCOMFORT] - one[DISCOMFORT])
            levels.append({k: one[k] + share * (other[k] - one[k]) for k in keys})
    return min(levels, key=lambda level: level[energy], default=None)
