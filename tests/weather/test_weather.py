import importlib.metadata
import runpy
import zipfile
from pathlib import Path

import numpy as np
import pytest

import zonecast
from support import ROOT, engine_series, office_with
from zonecast.base import bundled
from zonecast.weather.dwd import from_lambert
from zonecast.weather.records import COLUMN
from zonecast.weather.sources import find_weather, read_weather

MUNICH = (bundled.WEATHER / "munich.epw").read_text().splitlines()
HEADER, ROWS = MUNICH[:8], [line.split(",") for line in MUNICH[8:]]
SURFACES = {"north facade": 0, "north east wall": 1, "south facade": 2, "south west wall": 3}


class Forecaster(zonecast.Controller):
    needs_model = False

    def step(self, observation):
        forecast = observation.forecast
        seen = {f"in_{lead}": forecast.outdoor_temperature[lead] for lead in (0, 1, 100)}
        seen |= {name: forecast.irradiance[0, facade] for name, facade in SURFACES.items()}
        return zonecast.Action(0.01, 0.003, seen)


def write_epw(rows, header=HEADER, separator=",", encoding="utf-8"):
    lines = [line.split(",") for line in header] + list(rows)
    Path("own.epw").write_text("\n".join(map(separator.join, lines)) + "\n", encoding=encoding)
    return Path("own.epw")


def assert_forecast_lines_up(weather, **changes):
    """Step for step, with the outdoor temperature and the sun that the engine itself reports."""
    sun = "Surface Outside Face Incident Solar Radiation Rate per Area"
    air = "Site Outdoor Air Drybulb Temperature"
    outputs = "".join(f"\nOutput:Variable, *, {name}, Timestep;" for name in (sun, air))
    path = office_with("\nTimestep", f"{outputs}\nTimestep")
    settings = {"building.path": path, **changes.pop("settings", {})}
    result = zonecast.run(None, Forecaster, weather=weather, settings=settings, **changes)
    assert result.record["engine_messages"]["severe"] == 0
    table = result.timeseries
    applied = engine_series(result.folder, "Environment", air)[2::3]  # at each step's end
    np.testing.assert_allclose(table["outdoor_temperature"], applied, atol=1e-5)
    for lead in (0, 1, 100):
        np.testing.assert_allclose(
            table[f"in_{lead}"][: len(table) - lead], applied[lead:], atol=1e-5
        )
    for surface in SURFACES:
        engine = engine_series(result.folder, surface, sun)[2::3]
        errors = [np.abs(np.roll(table[surface], shift) - engine).mean() for shift in (0, -1, 1)]
        assert errors[0] < min(*errors[1:], 0.06 * engine.mean()), surface
    return table


@pytest.mark.engine
@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("TRY2015_Muenchen_Jahr.epw", "12-29"),
        ("US_CO_Boulder_AMY_2012.epw", "02-27"),
        ("US_CO_Boulder_AMY_2012.epw", "03-09"),
        ("weather_30m.epw", "02-26"),
        ("tmy_45.000_8.000_2005_2023.epw", "06-01"),
        ("USA_PA_Philadelphia_TMY2.epw", "10-25"),
        ("15000_20220101_20220110_Aachen-Orsbach.epw", "01-04"),
        ("TRY2015_507931060546_Jahr.dat", "07-01"),
    ],
)
def test_real_files_run_and_the_forecast_lines_up(data, name, start):
    assert_forecast_lines_up(data / "weather" / name, start=start, days=6)


def test_a_leap_year_has_366_days(data):
    counts = zonecast.generate_occupancy(weather=data / "weather" / "US_CO_Boulder_AMY_2012.epw")
    assert len(counts) == 366 * 96 and counts.index[0].year == 2012


def test_a_period_outside_the_data_is_refused(data):
    with pytest.raises(zonecast.InputError, match=r"no data for 01-10.*9 days from 01-01 to 01-09"):
        zonecast.run(weather=data / "weather" / "15000_20220101_20220110_Aachen-Orsbach.epw")


@pytest.mark.engine
def test_a_common_year_serves_a_leap_calendar():
    table = assert_forecast_lines_up("munich", start="02-27", days=4, settings={"run.year": 2024})
    noon = table["outdoor_temperature"].at_time("12:00")
    assert noon["2024-02-29"].item() == noon["2024-02-28"].item()


@pytest.mark.engine
def test_a_wrapped_year_in_the_southern_hemisphere():
    shifted = [[*row[:6], *later[6:]] for row, later in zip(ROWS, ROWS[4368:] + ROWS, strict=False)]
    header = ["LOCATION,South,-,-,-,-,-48.28,12.5,1,405", *HEADER[1:]]
    path = write_epw(shifted[4344:] + shifted[:4344], header)
    assert str(zonecast.generate_occupancy(weather=path).index[-1]) == "2020-06-30 23:45:00"
    table = assert_forecast_lines_up(path, start="06-27", days=8)
    assert table["north facade"].sum() > table["south facade"].sum()


@pytest.mark.engine
def test_ten_minute_records_keep_their_sun():
    rows = [[*row[:4], str(minute), *row[5:]] for row in ROWS[:120] for minute in range(10, 61, 10)]
    direct = COLUMN["direct radiation"]
    hourly = read_weather(write_epw(ROWS[:120])).values[:, :, direct].sum()
    assert read_weather(write_epw(rows)).values[:, :, direct].sum() / 4 == pytest.approx(hourly)
    assert_forecast_lines_up("own.epw", days=5)


@pytest.mark.engine
def test_cities_of_the_engine_have_names():
    assert find_weather("Chicago") == find_weather("USA_IL_Chicago-OHare.Intl.AP.725300_TMY3")
    assert len(zonecast.list_weather()) >= 18
    assert_forecast_lines_up("san francisco", start="08-01", days=3)


def spelt_otherwise():
    rows = ROWS[:72]
    named = ["LOCATION,Mühldorf,-,-,-,-,48.2833,12.5,1,405", *HEADER[1:]]
    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        yield write_epw(rows, named, encoding=encoding)
    yield write_epw([[cell.replace(".", ",") for cell in row] for row in rows], separator=";")
    yield write_epw([row[:24] for row in rows])
    yield write_epw([*rows[:30], [""], rows[29], *rows[30:], [""] * 35], HEADER[:1])
    yield write_epw([[*row[:3], str(int(row[3]) - 1), *row[4:]] for row in rows])
    with zipfile.ZipFile("own.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(write_epw(rows), "station/own.EPW")
        archive.writestr("station/own.stat", "other things")
    yield Path("own.zip")


def test_other_spellings_give_the_same_records():
    clean = read_weather(write_epw(ROWS[:72])).values
    for path in spelt_otherwise():
        np.testing.assert_array_equal(read_weather(path).values, clean)


def with_gap(hours):
    rows = [list(row) for row in ROWS[:96]]
    for row in rows[54 : 54 + hours]:
        row[6] = "99.9"
    return write_epw(rows)


@pytest.mark.engine
def test_a_short_gap_is_filled_and_reported(caplog):
    result = zonecast.run(weather=with_gap(3), days=4)
    assert "3 missing values of dry bulb temperature were interpolated" in caplog.text
    assert "interpolated" in result.record["notes"][0]
    filled = result.timeseries["outdoor_temperature"].to_numpy()[4 * 54 - 1 : 4 * 58]
    np.testing.assert_allclose(filled, np.linspace(float(ROWS[53][6]), float(ROWS[57][6]), 17))


@pytest.mark.engine
def test_a_long_gap_is_refused_only_where_it_is_simulated():
    with pytest.raises(zonecast.InputError, match=r"dry bulb temperature is missing.*01-03"):
        zonecast.run(weather=with_gap(7), days=4)
    assert zonecast.run(weather="own.epw", days=2).status == "completed"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "neither an EPW"),
        ("\n".join(HEADER), "no rows"),
        ("LOCATION,Nowhere\n" + MUNICH[8], "latitude, longitude"),
        ("\n".join([*MUNICH[:9], "2019,13" + MUNICH[9][6:]]), "line 10: the month and day"),
        ("PK\x03\x04 broken", "zip archive cannot be read"),
    ],
)
def test_what_is_no_weather_is_refused(content, message):
    Path("own.epw").write_text(content)
    with pytest.raises(zonecast.InputError, match=message):
        read_weather(Path("own.epw"))


def test_the_bundled_weather_is_dwds_converted():
    convert = runpy.run_path(str(ROOT / "weather" / "convert.py"))
    for name, region in convert["REGIONS"].items():
        assert convert["convert"](region) == (bundled.WEATHER / f"{name}.epw").read_text()
    original = importlib.metadata.distribution("demandlib").locate_file(
        "demandlib/vdi/resources_weather/TRY2010_13_Jahr.dat"
    )
    table = np.loadtxt(original.read_text(encoding="utf-8").partition("***")[2].splitlines())
    values = read_weather(bundled.WEATHER / "munich.epw").values.reshape(8760, -1)
    np.testing.assert_array_equal(values[:, COLUMN["dry bulb temperature"]], table[:, 8])
    total = values[:, COLUMN["global radiation"]].sum()
    assert total == pytest.approx(table[:, 13:15].sum(), rel=0.002)


def test_lambert_coordinates_give_the_place_in_dwds_file_name():
    assert from_lambert(3731500, 2677500) == pytest.approx((50.7931, 6.0546), abs=1e-4)
