"""What smpc by set points expects, as the `plan` of its action."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from zonecast.base.comfort import LOWER, UPPER
from zonecast.base.units import Array, Integers
from zonecast.mpc.modes import Group, LoopOutlook, planned_temperatures
from zonecast.results.plans import DeferredPlan, Plan
from zonecast.thermal.setpoint_model import SetpointModel


def setpoint_plan(
    model: SetpointModel,
    groups: Sequence[Group],
    outlook: LoopOutlook | None,
    modes: Integers,
    supply_air: Array,
    *,
    emitters: Mapping[int, Array],
    occupants: Array,
    outdoor_temperature: Array,
) -> DeferredPlan:
    """From each group's `modes` [group, step], and the temperatures that `emitters` plan, by zone.

    What the controller changes in place is copied.
    """
    if outlook is not None:
        outlook = outlook._replace(
            temperature=outlook.temperature.copy(), masses=outlook.masses.copy()
        )
    loops = model, groups, outlook, modes.copy(), supply_air.copy()
    return DeferredPlan(partial(_entries, *loops, emitters, occupants, outdoor_temperature))


def _entries(
    model: SetpointModel,
    groups: Sequence[Group],
    outlook: LoopOutlook | None,
    modes: Integers,
    supply_air: Array,
    emitters: Mapping[int, Array],
    occupants: Array,
    outdoor_temperature: Array,
) -> Plan:
    steps, zones = occupants.shape
    temperature = np.full((steps + 1, zones), np.nan)
    set_points = np.full((2, steps, zones), np.nan)
    for group, plan, supply in zip(groups, modes, supply_air, strict=True):
        assert outlook is not None
        if not len(group.zones):
            continue
        later = planned_temperatures(model, group, outlook, plan, supply)
        temperature[0, group.zones] = outlook.temperature[group.zones]
        temperature[1 : len(plan) + 1, group.zones] = later
        bands = outlook.bands[plan, :, np.arange(len(plan))]  # [step, lower or upper, zone]
        set_points[:, : len(plan), group.zones] = bands[:, :, group.zones].swapaxes(0, 1)
    for zone, planned in emitters.items():  # they plan heat, and only the next set points
        temperature[:, zone] = np.nan
        temperature[: len(planned), zone] = planned
        set_points[:, :, zone] = np.nan
    return {
        "temperature": temperature,
        "heating_setpoint": set_points[LOWER],
        "cooling_setpoint": set_points[UPPER],
        "occupants": occupants,
        "outdoor_temperature": outdoor_temperature[:steps],
    }
