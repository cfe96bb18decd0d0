"""Each rule of the strongest baseline."""

import pytest

import zonecast
from support import MONDAY, office_with

pytestmark = pytest.mark.engine


def run(settings=None, start=MONDAY, days=5, **changes):
    case = {"start": start, "days": days, "settings": settings, **changes}
    return zonecast.run(None, "rule-based-dcv", **case)


def test_air_follows_the_people_and_comfort_follows_them_after_hours():
    late = {"presence": 1, "arrival_sd_h": 0.3, "stay_h": 12, "stay_sd_h": 0.1}
    table = run({"occupancy": late}, days=4).timeseries
    evening, night = table.at_time("19:15"), table.at_time("23:00")
    assert evening["north.occupants"].min() == 4 and evening["north.temperature"].min() > 20.9
    assert evening["north.co2"].to_numpy() == pytest.approx(1000, abs=25)
    assert night["north.temperature"].max() < 19
    assert night["north.air_flow"].to_numpy() == pytest.approx(0.15 * 40 * 1.2e-3)


def test_a_room_goes_to_standby_when_its_people_have_left_but_not_while_they_are_awaited():
    mornings = {"presence": 1, "stay_h": 3, "stay_sd_h": 0.1}
    temperature = run({"occupancy": mornings}, days=4).timeseries["north.temperature"]
    assert temperature.at_time("06:30").min() > 20.9
    assert temperature.at_time("17:00").to_numpy() == pytest.approx(19.1, abs=0.3)


def test_the_start_is_learnt_earlier_for_a_weaker_radiator():
    def last_start(building):
        table = run(days=19, building=building).timeseries.loc["2019-02-01"]
        assert table["north.temperature"].at_time("06:15").item() > 20.7
        return (table["north.temperature"] > 18).idxmax()

    weak = office_with("  125,  ", "  60,  ")
    assert last_start(weak) < last_start(None)


def test_night_cooling_saves_energy_where_summer_nights_are_cool():
    summer = {"weather": "golden", "start": "07-08", "days": 12}
    cooled, plain = run(**summer), run({"controller.night_cooling_cost": 0}, **summer)
    night_air = [
        run.timeseries["south.air_flow"].between_time("21:00", "05:00") for run in (cooled, plain)
    ]
    assert night_air[0].mean() > 2 * night_air[1].mean()
    assert cooled.kpis["energy_kwh"] < plain.kpis["energy_kwh"]
