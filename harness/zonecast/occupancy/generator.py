"""The paper's stochastic occupancy: binomial presence, normal arrival, normal length of stay.

Meetings are our addition: groups who come and go together.
"""

import zlib
from collections.abc import Sequence
from datetime import date

import numpy as np

from zonecast.base.period import WEEKDAYS
from zonecast.base.units import STEPS_PER_DAY, STEPS_PER_HOUR, Array, Integers
from zonecast.case.layers import Habits
from zonecast.case.schema import Attendance, Meeting
from zonecast.case.values import hours

_FIRST_MONDAY = date(2018, 12, 31)  # of week 1, from which `Meeting.every_weeks` counts
_ATTENDANCE = 0.85  # of those invited to a meeting


def generate_zone(
    zone: str, habits: Habits, dates: Sequence[date], day_types: Integers, seed: Sequence[int]
) -> Array:
    """Head counts for every step of `dates`.

    Each zone and day has a random stream of its own. So a week holds the same people as those
    days of a whole year, and a change to one zone or weekday leaves the others as they were.
    """
    zone_key = zlib.crc32(zone.lower().encode())
    visits = [(0, np.empty(0), np.empty(0))]
    for index, (day, day_type) in enumerate(zip(dates, day_types, strict=True)):
        habit = habits.week[day_type]
        meetings = [meeting for meeting in habits.meetings if _is_due(meeting, day, day_type)]
        if meetings or (habits.people and habit.presence):
            random = np.random.default_rng([*seed, zone_key, day.toordinal()])
            visits.append((index, *_workers(random, habit, habits.people or 0)))
            visits += [(index, *_attendees(random, meeting)) for meeting in meetings]
    return _counted(len(dates), visits)


def _workers(random: np.random.Generator, habit: Attendance, people: int) -> tuple[Array, Array]:
    comes = random.random(people) < habit.presence
    arrival_h = random.normal(hours(habit.arrival), habit.arrival_sd_h, people)
    return arrival_h[comes], random.normal(habit.stay_h, habit.stay_sd_h, people)[comes]


def _is_due(meeting: Meeting, day: date, day_type: int) -> bool:
    week = (day - _FIRST_MONDAY).days // 7 + 1
    return (
        WEEKDAYS[day_type] in meeting.days
        and (week - meeting.first_week) % meeting.every_weeks == 0
    )


def _attendees(random: np.random.Generator, meeting: Meeting) -> tuple[Array, Array]:
    count = random.binomial(meeting.people, _ATTENDANCE) * (random.random() < meeting.probability)
    start_h = random.normal(hours(meeting.start), meeting.start_sd_h)
    return np.full(count, start_h), np.full(count, meeting.length_h)


def _counted(days: int, visits: list[tuple[int, Array, Array]]) -> Array:
    """`visits` are groups: each has its day, and its people's hours of arrival and of stay."""
    on_days, arrivals, stays = zip(*visits, strict=True)
    day = np.repeat(on_days, [len(times) for times in arrivals])
    arrival_h = np.concatenate(arrivals).clip(0, 24)
    stay_h = np.concatenate(stays).clip(0)
    changes = np.zeros((days, STEPS_PER_DAY + 1))
    for times_h, sign in ((arrival_h, 1), ((arrival_h + stay_h).clip(0, 24), -1)):
        np.add.at(changes, (day, np.rint(times_h * STEPS_PER_HOUR).astype(int)), sign)
    return changes.cumsum(axis=1)[:, :-1].ravel()
