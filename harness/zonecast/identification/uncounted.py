"""Head counts from the CO2 of an excitation run, for a building in which nobody is counted."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from zonecast.base.units import AIR_DENSITY, STEP_S, Array
from zonecast.building.zones import Zone
from zonecast.scenario.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd

_TELLING_PPM = 100.0  # above outdoors. Lower CO2 tells too little of the leakage


def counts_from_co2(table: "pd.DataFrame", scenario: Scenario) -> dict[str, Array]:
    """Each zone's column of occupants, from  g N = M de/dt + (m_o + leakage) e - m_r (e_r - e).

    The CO2 e is that above outdoors. An air loop also brings its return air m_r, which has e_r.
    The leakage is what explains the fall of CO2 outside working hours.
    """
    zones = scenario.zones
    excess = _columns(table, zones, "co2") - [zone.outdoor_co2 for zone in zones]
    outdoor_air, supply = (
        _columns(table, zones, name)[:-1] for name in ("air_flow", "supply_air_flow")
    )
    air_kg = AIR_DENSITY * np.array([zone.volume_m3 for zone in zones])
    late = _late_share(np.maximum(supply, outdoor_air) * STEP_S / air_kg)
    mean = excess[:-1] + late * np.diff(excess, axis=0)
    source = air_kg * np.diff(excess, axis=0) / STEP_S + outdoor_air * mean
    for served in scenario.air_loops.values():
        flows = supply[:, served]
        zone_values = mean[:, served]
        returned = (flows * zone_values).sum(axis=1) / flows.sum(axis=1).clip(1e-9)
        source[:, served] -= (flows - outdoor_air[:, served]).clip(0) * (
            returned[:, None] - zone_values
        )
    counts = {}
    closed = ~scenario.comfort.working[: len(source)].any(axis=1)
    for zone, zone_values, level in zip(zones, source.T, mean.T, strict=True):
        telling = closed & (level > _TELLING_PPM)
        falls = -zone_values[telling] / level[telling] if telling.any() else np.zeros(1)
        leakage = max(float(np.median(falls)), 0.0)
        people = (zone_values + leakage * level) / (
            1e6 * AIR_DENSITY * zone.person_co2_m3_s or np.inf
        )
        counts[f"{zone.name}.occupants"] = np.append(people.clip(0), 0) * (zone.design_people > 0)
    return counts


def _columns(table: "pd.DataFrame", zones: Sequence[Zone], quantity: str) -> Array:
    return table.reindex(columns=[f"{z.name}.{quantity}" for z in zones], fill_value=0.0).to_numpy()


def _late_share(changes: Array) -> Array:
    """How far a step's mean lies from its first value to its last, at so many air changes."""
    changes = changes.clip(1e-4)
    return -1 / np.expm1(-changes) - 1 / changes
