"""A case's people: generated, from the model's schedules, or measured where the case has counts."""

from datetime import timedelta
from typing import TYPE_CHECKING

import numpy as np

from zonecast.base.errors import InputError
from zonecast.base.period import Period
from zonecast.base.units import STEPS_PER_DAY, Array
from zonecast.building.reading import Building
from zonecast.case.layers import day_types, in_standard_time, summer_time, zone_habits
from zonecast.case.schema import Case
from zonecast.occupancy.generator import generate_zone
from zonecast.occupancy.history import OccupancyHistory
from zonecast.scenario.scenario import EXCITATION_STREAM, HISTORY_STREAM
from zonecast.scenario.schedules import Schedules

if TYPE_CHECKING:
    from zonecast.scenario.replayed import Replayed

_LEAST_HISTORY_DAYS = 3  # the fewest that the forecaster fits


def head_counts(
    case: Case, building: Building, schedules: Schedules | None, period: Period, stream: int
) -> Array:
    """[step, zone]"""
    zones = building.zones
    types = day_types(case.calendar, period.dates())
    pairs = list(zip(zones, zone_habits(case.occupancy, [z.name for z in zones]), strict=True))
    scheduled_zones = [
        zone.name for zone, habits in pairs if habits.scheduled and zone.design_people
    ]
    if scheduled_zones and schedules is None:
        raise InputError('occupancy.source = "schedule" needs an IDF, which has the schedules.')
    scheduled = schedules.people(scheduled_zones, period) if scheduled_zones and schedules else {}
    columns = []
    for zone, habits in pairs:
        if zone.name in scheduled:
            columns.append(zone.copies * scheduled[zone.name])
            continue
        if not zone.design_people:
            has_own = zone.name.lower() in map(str.lower, case.occupancy.zones)
            if has_own and (habits.people != 0 or habits.meetings):
                raise InputError(f"occupancy.zones.{zone.name}: the building has no people there.")
            habits = habits._replace(people=0, meetings=())
        elif habits.people is None:
            habits = habits._replace(people=max(round(zone.design_people), 1))
        drawn = generate_zone(zone.name, habits, period.dates(), types, (case.run.seed, stream))
        columns.append(in_standard_time(drawn, case.calendar, period))
    counts = np.column_stack(columns)
    if stream == EXCITATION_STREAM:  # a crowd keeps to the clock, and could not be told from it
        shares = np.random.default_rng([case.run.seed, stream]).random((period.days, len(zones)))
        counts = np.round(counts * np.sqrt(shares).repeat(STEPS_PER_DAY, axis=0))
    return counts


def history_before(
    case: Case,
    building: Building,
    schedules: Schedules | None,
    period: Period,
    replayed: "Replayed | None",
) -> OccupancyHistory:
    zones = building.zones
    days = 7 * case.occupancy.history_weeks
    if not days:
        return OccupancyHistory(np.zeros((0, STEPS_PER_DAY, len(zones))), np.zeros(0, np.int64))
    before = Period(period.start - timedelta(days), days)
    types = day_types(case.calendar, before.dates())
    counts = head_counts(case, building, schedules, before, HISTORY_STREAM)
    for index, zone in enumerate(zones):
        if replayed is not None and zone.name in replayed.counts:
            measured = replayed.history(zone.name, before)
            if np.count_nonzero(~np.isnan(measured)) >= _LEAST_HISTORY_DAYS * STEPS_PER_DAY:
                counts[:, index] = measured
            else:
                replayed.notes.append(
                    f"{zone.name} has no counts before the run, so its history is generated"
                )
    counts = counts.reshape(days, STEPS_PER_DAY, len(zones))
    return OccupancyHistory(counts, types, summer_time(case.calendar, before))
