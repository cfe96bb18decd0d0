"""Which controller is better, and by how much, in sentences."""

from collections.abc import Sequence
from typing import Any

Row = dict[str, Any]
ENERGY, DISCOMFORT, CO2 = "energy_kwh", "occupied_discomfort_kh", "co2_excess_ppmh"


def verdict(rows: Sequence[Row]) -> list[str]:
    """Oracles cannot be built, so they are ranked only where there is nothing else."""
    done = [row for row in rows if row["status"] == "completed"]
    ranked = [row for row in done if not row["oracle"]] or done
    if len(ranked) < 2:
        return [f"{_name(row)} used {_figures(row)}." for row in ranked]
    frugal = min(ranked, key=lambda row: (row[ENERGY], row[DISCOMFORT]))
    cosy = min(ranked, key=lambda row: (row[DISCOMFORT], row[ENERGY]))
    if frugal is cosy:
        second = min((row for row in ranked if row is not frugal), key=lambda row: row[ENERGY])
        sentences = [
            f"{_name(frugal)} is best on both energy and comfort: {_figures(frugal)}.",
            f"The next in energy is {_name(second)}: {_figures(second)}{_more(second, frugal)}.",
        ]
    else:
        sentences = [
            f"{_name(frugal)} uses the least energy: {_figures(frugal)}.",
            f"{_name(cosy)} is the most comfortable: {_figures(cosy)}{_more(cosy, frugal)}.",
        ]
        if beaten := [_name(row) for row in ranked if any(_beats(it, row) for it in ranked)]:
            sentences.append(f"Beaten on both counts by another: {', '.join(beaten)}.")
    stuffy = max(ranked, key=lambda row: row[CO2])
    fresh = [row for row in ranked if row[CO2] < 0.05 * stuffy[CO2]]
    if fresh and frugal not in fresh:
        sentences.append(
            f"Air quality differs too. {_name(frugal)} leaves {frugal[CO2]:,.0f} ppm h of CO2 "
            f"above 1000 ppm, while {', '.join(map(_name, fresh))} spent energy on fresh air."
        )
    return sentences


def _beats(one: Row, other: Row) -> bool:
    return one[ENERGY] < other[ENERGY] and one[DISCOMFORT] < other[DISCOMFORT]


def _name(row: Row) -> str:
    return row["controller"] + " (oracle)" * row["oracle"]


def _figures(row: Row) -> str:
    return f"{row[ENERGY]:,.0f} kWh, with {row[DISCOMFORT]:,.1f} Kh of occupied discomfort"


def _more(row: Row, than: Row) -> str:
    return f", for {row[ENERGY] / than[ENERGY] - 1:.1%} more energy" if than[ENERGY] > 0 else ""
