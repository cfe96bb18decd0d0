"""From one step of a running MPC to the next."""

import numpy as np
from numpy.typing import NDArray

from zonecast.base.comfort import COMFORT, ECONOMY, PRECOMFORT, PRESENCE_THRESHOLD
from zonecast.base.compiled import compiled, inner
from zonecast.base.units import Array, Integers, Mask


@inner
def set_bands(
    terms: NDArray[np.void], table: Array, rows: Integers, working: Mask, occupants: Array
) -> None:
    """As `ComfortCalendar.bounds`, for the end of each step."""
    for step in range(len(terms)):
        row = rows[step + 1]
        for zone in range(terms.shape[1]):
            daytime = COMFORT if occupants[step + 1, zone] >= PRESENCE_THRESHOLD else PRECOMFORT
            mode = daytime if working[step + 1, zone] else ECONOMY
            step_terms = terms[step, zone]
            step_terms.lower, step_terms.upper = table[row, mode, :, zone]


@compiled
def recede(flows: Array, starts: Integers, max_flow: Array, plan: Array) -> tuple[Array, Array]:
    """Return the air and water flows to apply now, and fill `plan` from the next step on.

    Stage k of `flows` begins at the step `starts[k]`.
    """
    stage = 0
    zones = len(max_flow)
    for step in range(len(plan)):
        if stage + 1 < len(flows) and starts[stage + 1] <= step + 1:
            stage += 1
        for zone in range(zones):
            for kind in range(2):
                plan[step, zone, kind] = flows[stage, zone, kind]
    air_flow = np.empty(zones)
    water_flow = np.empty(zones)
    for zone in range(zones):
        air, water = flows[0, zone]
        most_air, most_water = max_flow[zone]
        air_flow[zone] = air * most_air
        water_flow[zone] = water * most_water
    return air_flow, water_flow
