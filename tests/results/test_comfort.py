"""Operative temperature, humidity and ISO 7730."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import zonecast
from support import MONDAY, engine_series, office_with
from zonecast.results.sensation import (
    percent_dissatisfied,
    predicted_mean_vote,
    relative_air_speed_m_s,
    seasonal_clothing_clo,
)

OFFICES = ("south", "north")
# ISO 7730:2005, table D.1, but for its misprinted seventh row:
# air, radiant, relative humidity, air speed, met, clo, PMV and PPD.
ISO_7730 = np.array(
    [
        (22.0, 22.0, 60, 0.1, 1.2, 0.5, -0.75, 17),
        (27.0, 27.0, 60, 0.1, 1.2, 0.5, 0.77, 17),
        (27.0, 27.0, 60, 0.3, 1.2, 0.5, 0.44, 9),
        (23.5, 25.5, 60, 0.1, 1.2, 0.5, -0.01, 5),
        (23.5, 25.5, 60, 0.3, 1.2, 0.5, -0.55, 11),
        (19.0, 19.0, 40, 0.1, 1.2, 1.0, -0.60, 13),
        (23.5, 23.5, 40, 0.3, 1.2, 1.0, 0.12, 5),
        (23.0, 21.0, 40, 0.1, 1.2, 1.0, 0.05, 5),
        (23.0, 21.0, 40, 0.3, 1.2, 1.0, -0.16, 6),
        (22.0, 22.0, 60, 0.1, 1.6, 0.5, 0.05, 5),
        (27.0, 27.0, 60, 0.1, 1.6, 0.5, 1.17, 34),
        (27.0, 27.0, 60, 0.3, 1.6, 0.5, 0.95, 24),
    ]
)


def both(table, quantity):
    return table[[f"{zone}.{quantity}" for zone in OFFICES]].to_numpy()


def occupied_kh(table, quantity, lower, upper):
    values = both(table, quantity)[both(table, "occupants") > 0]
    return np.abs(values - values.clip(lower, upper)).sum() / 4


def test_pmv_and_ppd_are_those_of_the_standard():
    *conditions, pmv, ppd = ISO_7730.T
    vote = predicted_mean_vote(*conditions)
    np.testing.assert_allclose(vote, pmv, atol=0.011)
    np.testing.assert_allclose(percent_dissatisfied(vote), ppd, atol=0.6)


def test_the_air_speed_is_that_past_a_moving_body():
    air, met = np.full(2, 20.0), np.array([1.2])
    speeds_m_s = np.array([0.1, *relative_air_speed_m_s(0.1, met)])
    vote = predicted_mean_vote(air, air, np.array([45.0]), speeds_m_s, met, 1)
    assert percent_dissatisfied(vote) == pytest.approx([7.8, 10.2], abs=0.1)  # by pythermalcomfort


def test_clothing_follows_the_days_before():
    clo = seasonal_clothing_clo(np.repeat([0.0] + [25.0] * 6, 96))[::96]
    np.testing.assert_allclose(clo, [1, 1, 1, 1, 0.78, 0.524, 0.5])


@pytest.mark.engine
def test_the_columns_and_kpis_agree_with_the_engines_own_variables():
    names = ("Zone Operative Temperature", "Zone Air Relative Humidity")
    outputs = "".join(f"\nOutput:Variable, *, {name}, Timestep;" for name in (*names, FANGER))
    path = Path(office_with("\nTimestep", f"{outputs}{WARDROBE}\nTimestep"))
    path.write_text(path.read_text().replace("4.3056e-08;", f"4.3056e-08, {ASKS_FOR_FANGER};"))
    settings = {"comfort": {"operative": [20.5, 26], "clothing_clo": 0.8}, "run.engine_step_min": 5}
    settings["comfort.activity_met"] = 120 / 1.8 / 58.15  # the engine's body has 1.8 m2
    run = zonecast.run(building=path, start=MONDAY, days=3, settings=settings)
    table = run.timeseries

    def at_step_ends(key, name):
        return np.array([engine_series(run.folder, key % z, name)[2::3] for z in OFFICES]).T[:-1]

    operative, humidity = (at_step_ends("%s", name) for name in names)
    assert np.abs(both(table, "operative_temperature")[1:] - operative).mean() < 0.02
    assert np.abs(both(table, "relative_humidity")[1:] - humidity).mean() < 0.2
    ppd = np.average(at_step_ends("%s people", FANGER), weights=both(table, "occupants")[1:])
    assert run.kpis["ppd_percent"] == pytest.approx(ppd, rel=0.1)  # it has Fanger's older constants
    expected = occupied_kh(table, "operative_temperature", 20.5, 26)
    assert run.kpis["operative_discomfort_kh"] == pytest.approx(expected) and expected > 1


FANGER = "Zone Thermal Comfort Fanger Model PPD"
RELATIVE_SPEED_M_S = 0.1 + 0.3 * (120 / 1.8 / 58.15 - 1)  # the engine adds no movement by itself
WARDROBE = "".join(
    f"\nSchedule:Constant, {name}, Any number, {value};"
    for name, value in (("idle", 0), ("clothes", 0.8), ("draught", RELATIVE_SPEED_M_S))
)
ASKS_FOR_FANGER = (
    "No, EnclosureAveraged, , idle, ClothingInsulationSchedule, , clothes, draught, Fanger"
)


@pytest.mark.long
@pytest.mark.engine
def test_the_operative_measure_is_sensed_scored_and_identified():
    settings = {"comfort.measure": "operative", "identification.days": 28}
    chosen = ["rule-based-dcv", "smpc-iaq"]
    zonecast.compare(None, chosen, start=MONDAY, days=4, settings=settings, out="out")
    for name in chosen:
        run = zonecast.open_run(Path("out", name))
        table, kh = run.timeseries, run.kpis["occupied_discomfort_kh"]
        assert kh == pytest.approx(occupied_kh(table, "operative_temperature", 21, 24), abs=1e-5)
        assert kh < 3
        noon = table.between_time("10:00", "14:00")
        assert both(noon, "operative_temperature").mean() == pytest.approx(21.3, abs=0.25)
        assert both(noon, "temperature").mean() > 22  # since the walls are cold
    settings = {"identification.model_path": "out/smpc-iaq/model.json"}
    with pytest.raises(zonecast.InputError, match="of the operative temperature"):
        zonecast.run(None, "smpc", days=1, settings=settings)


@pytest.mark.engine
def test_without_people_there_is_no_ppd_and_without_humidity_a_note():
    assert pd.isna(zonecast.run(start="01-13", days=1).kpis["ppd_percent"])
    run = zonecast.run("five-zone", start=MONDAY, days=1)
    assert run.timeseries["meeting.relative_humidity"].isna().all()
    assert 5 < run.kpis["ppd_percent"] < 20 and "humidity of 50 %" in run.record["notes"][0]
