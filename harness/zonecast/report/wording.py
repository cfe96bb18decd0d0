"""The names, amounts and differences of which verdicts and tables are made."""

from collections.abc import Sequence
from typing import NamedTuple

from zonecast.results.ranking import CO2, DISCOMFORT, Row, decimals

CURRENCY = "tariff's currency"
_SAME_SHARE = 0.0005


class Measure(NamedTuple):
    """How a KPI that can be ranked is spoken of."""

    title: str
    unit: str  # empty for money
    noun: str
    verb: str
    past: str


MEASURES = {
    "energy_kwh": Measure("Energy", "kWh", "energy", "use", "used"),
    "site_energy_kwh": Measure("Final energy", "kWh", "final energy", "use", "used"),
    "cost": Measure("Cost", "", "money", "spend", "spent"),
    "bill": Measure("Bill", "", "on the whole bill", "spend", "had"),
    "total_cost": Measure("Total cost", "", "in total cost", "spend", "had"),
    "emissions_kg": Measure("Emissions", "kg", "CO2", "emit", "emitted"),
    "peak_electric_kw": Measure("Peak import", "kW", "peak power", "draw", "drew"),
}


def name(row: Row) -> str:
    return row["controller"] + " (oracle)" * row["oracle"]


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def names(rows: Sequence[Row]) -> str:
    return listed([name(row) for row in rows])


def amount(row: Row, beside: Row, kpi: str) -> str:
    """The row's KPI with its unit, and with enough decimals to tell it from the other row's."""
    digits = decimals([row[kpi], beside[kpi]])
    if kpi.endswith("_kwh"):
        digits = int(0 < abs(row[kpi] - beside[kpi]) < 1)
    return f"{row[kpi]:z,.{digits}f} {MEASURES[kpi].unit}".strip()


def figures(row: Row, beside: Row, kpi: str) -> str:
    """As "5,637 kWh, with 30.0 Kh of comfort violation and 8,221 ppm h of CO2 excess"."""
    spent = amount(row, beside, kpi)
    if kpi == "cost":
        spent += f" in the {CURRENCY} on {row['energy_kwh']:,.0f} kWh"
    elif kpi in ("bill", "total_cost"):
        spent = f"a {MEASURES[kpi].title.lower()} of {spent}"
    return (
        f"{spent}, with {row[DISCOMFORT]:,.1f} Kh of comfort violation "
        f"and {row[CO2]:,.0f} ppm h of CO2 excess"
    )


def is_same(row: Row, baseline: Row, kpi: str) -> bool:
    """Whether the difference would be shown as 0.0 %."""
    return abs(row[kpi] - baseline[kpi]) <= _SAME_SHARE * abs(baseline[kpi])


def difference(row: Row, baseline: Row, kpi: str) -> str:
    """As "4.0 % less". A percentage misleads across or below zero, so there it is "0.20 less"."""
    value = row[kpi]
    reference = baseline[kpi]
    gap = abs(value - reference)
    if is_same(row, baseline, kpi):
        return "about the same" if gap else "the same"
    direction = "less" if value < reference else "more"
    if reference > 0 and value >= 0:
        return f"{100 * gap / reference:.1f} % {direction}"
    size = f"{gap:,.{decimals([gap])}f} {MEASURES[kpi].unit}".strip()
    return f"{size} {direction}"
