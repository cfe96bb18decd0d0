from pathlib import Path

import numpy as np
import pytest
from scipy.stats import binom, norm

import zonecast
from support import command


def test_head_counts_follow_the_stated_distributions():
    settings = {"occupancy.people": 50, "occupancy.presence": 0.7, "occupancy.stay_h": 7}
    settings["calendar.holidays"] = "none"
    counts = zonecast.generate_occupancy(days=730, settings=settings)["south"]
    days = counts[counts.index.day_of_week < 5].to_numpy().reshape(-1, 96)
    middles_h = (np.arange(96) + 0.5) / 4
    present = 0.7 * (norm.cdf(middles_h, 8, 1) - norm.cdf(middles_h, 15, np.sqrt(2)))
    np.testing.assert_allclose(days.mean(axis=0), 50 * present, atol=0.5)
    assert days[:, 46].std() == pytest.approx(binom(50, present[46]).std(), rel=0.1)


def test_settings_apply_per_zone_and_weekday_and_holidays_are_sundays():
    Path("case.toml").write_text("""
        calendar.closed = ["05-03"]
        [occupancy]
        presence = 1
        weekdays.tuesday.presence = 0
        [occupancy.zones.North]
        people = 2
        weekdays.saturday.presence = 1
    """)
    peaks = zonecast.generate_occupancy("case.toml", start="04-29", days=7).resample("D").max()
    assert list(peaks["south"]) == [4, 0, 0, 4, 0, 0, 0]  # Wednesday is 1 May
    assert list(peaks["north"]) == [2, 0, 0, 2, 0, 2, 0]
    assert not peaks["hallway"].any()


def test_a_week_has_the_same_people_as_those_days_of_the_year():
    year, week = zonecast.generate_occupancy(), zonecast.generate_occupancy(start="06-03", days=7)
    assert week.equals(year.loc[week.index])
    assert not week.equals(zonecast.generate_occupancy(start="06-03", days=7, seed=1))
    assert not week["south"].equals(week["north"])


@pytest.mark.engine
def test_the_command_writes_an_idf_with_the_schedules_and_overwrites_nothing():
    assert command("occupancy", "generate", "--days", 7, "--out", "people").returncode == 0
    assert Path("people/office.idf").read_text().count("zonecast people 1") == 3
    assert len(Path("people/zonecast-people.csv").read_text().splitlines()) == 1 + 35040
    before = Path("people/occupancy.csv").read_text()
    assert command("occupancy", "generate", "--days", 8, "--out", "people").returncode == 2
    assert Path("people/occupancy.csv").read_text() == before
