"""From messages to a step's readings."""

from datetime import datetime, timedelta

import pytest

from zonecast.case.live import LiveSection
from zonecast.case.loading import load_case
from zonecast.identification.store import plant_building
from zonecast.live.inbox import Inbox
from zonecast.live.notes import Notes
from zonecast.live.readings import Sensors
from zonecast.scenario.preparation import prepare

METER = "meeting.heating_kwh"


def test_a_meters_total_gives_the_energy_of_whole_steps_only():
    case = load_case("five-zone", {"run.days": 1, "occupancy.history_weeks": 0})
    notes = Notes()
    settings = LiveSection(readings={METER: "meter#heat.wh"}, scales={METER: 0.001})
    inbox = Inbox(settings, Sensors(prepare(case, plant_building(case)), notes), notes)
    found = []
    for minutes, total_wh in [(7, 100), (15, 300), (30, 800), (45, 50), (60, 150), (90, 900)]:
        now = datetime(2030, 1, 1) + timedelta(minutes=minutes)
        inbox.hear("meter", b'{"heat": {"wh": %d}}' % total_wh, now)
        found.append(inbox.readings(now, now - timedelta(minutes=minutes % 15)).get(METER))
    assert found == pytest.approx([None, None, 0.5, None, 0.1, None])
    assert "running total" in notes[0]
