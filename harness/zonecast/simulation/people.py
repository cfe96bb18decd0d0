"""A case's people: generated, or measured where the case has counts."""

from collections.abc import Sequence
from datetime import timedelta
from typing import TYPE_CHECKING

import numpy as np

from zonecast.building.zones import Zone
from zonecast.case.layers import day_types, zone_habits
from zonecast.case.schema import Case
from zonecast.errors import InputError
from zonecast.occupancy.generator import generate_zone
from zonecast.occupancy.history import OccupancyHistory
from zonecast.period import Period
from zonecast.simulation.scenario import HISTORY_STREAM
from zonecast.units import STEPS_PER_DAY, Array, Integers

if TYPE_CHECKING:
    from zonecast.simulation.replayed import Replayed

_LEAST_HISTORY_DAYS = 3


def generated(
    case: Case, zones: Sequence[Zone], period: Period, types: Integers, stream: int
) -> Array:
    """Head counts [step, zone]."""
    columns = []
    for zone, habits in zip(
        zones, zone_habits(case.occupancy, [z.name for z in zones]), strict=True
    ):
        if not zone.design_people:
            has_own = zone.name.lower() in map(str.lower, case.occupancy.zones)
            if has_own and (habits.people != 0 or habits.meetings):
                raise InputError(f"occupancy.zones.{zone.name}: the building has no people there.")
            habits = habits._replace(people=0, meetings=())
        elif habits.people is None:
            habits = habits._replace(people=max(round(zone.design_people), 1))
        columns.append(
            generate_zone(zone.name, habits, period.dates(), types, (case.run.seed, stream))
        )
    return np.column_stack(columns)


def history_before(
    case: Case, zones: Sequence[Zone], period: Period, replayed: "Replayed | None"
) -> OccupancyHistory:
    days = 7 * case.occupancy.history_weeks
    before = Period(period.start - timedelta(days), days)
    types = day_types(case.calendar, before.dates())
    counts = generated(case, zones, before, types, HISTORY_STREAM)
    for index, zone in enumerate(zones):
        if replayed is not None and zone.name in replayed.counts:
            measured = replayed.history(zone.name, before)
            if np.count_nonzero(~np.isnan(measured)) >= _LEAST_HISTORY_DAYS * STEPS_PER_DAY:
                counts[:, index] = measured
            else:
                replayed.notes.append(
                    f"{zone.name} has no counts before the run, so its history is generated"
                )
    return OccupancyHistory(counts.reshape(days, STEPS_PER_DAY, len(zones)), types)
