"""EPW files with an unusual header, or with only some of the sun."""

from pathlib import Path

import numpy as np
import pytest

import zonecast
from zonecast.base import bundled
from zonecast.weather.records import COLUMN
from zonecast.weather.sources import read_weather

MUNICH = (bundled.WEATHER / "munich.epw").read_text().splitlines()
JUNE = MUNICH[8 + 151 * 24 : 8 + 181 * 24]
GLOBAL, DIRECT, DIFFUSE = (COLUMN[f"{name} radiation"] for name in ("global", "direct", "diffuse"))


def read(location=MUNICH[0], blank=(), code="9999", lines=JUNE):
    rows = [line.split(",") for line in lines]
    for row in rows:
        for column in blank:
            row[6 + column] = code
    Path("own.epw").write_text("\n".join([location, *map(",".join, rows)]))
    return read_weather(Path("own.epw"))


@pytest.mark.parametrize(
    "fields",
    [
        "Port,-,-,Own,123456,53.5,10,1,5,Cfb",
        "Port,-,-,Own,123456,53.5,10,1,5,0",
        "Port,-,-,Own,123456,53.5,10,1,5,2007,2021,,",
        "Port, North,-,-,Own,000000,53.5,10,1,5",
        "Port, North,-,-,Own,0,53.5,10,1,5,Cfb",
    ],
)
def test_extra_fields_do_not_move_the_site(fields):
    records = read(f"LOCATION,{fields}")
    site = records.site
    assert (site.latitude, site.longitude, site.utc_offset_h, site.elevation_m) == (53.5, 10, 1, 5)
    assert "read as latitude 53.5, longitude 10, UTC+1 and 5 m" in records.notes[0]


def test_a_line_that_could_mean_two_places_is_refused():
    with pytest.raises(zonecast.InputError, match="must end in latitude"):
        read("LOCATION,Port,-,-,Own,123456,53.5,10,1,0,0")


@pytest.mark.parametrize("code", ["9999", "0"])
@pytest.mark.parametrize(
    ("blank", "note", "tolerance"),
    [
        ((DIRECT, DIFFUSE), "direct and diffuse radiation were derived", 0.3),
        ((DIRECT,), "of direct radiation were derived", 0.01),
        ((DIFFUSE,), "of diffuse radiation were derived", 0.01),
    ],
)
def test_what_the_sun_lacks_is_derived_from_the_global(blank, note, tolerance, code):
    whole, derived = read(), read(blank=blank, code=code)
    assert not whole.notes and note in derived.notes[0]
    for column in (DIRECT, DIFFUSE):
        true, found = (records.values[:, :, column].ravel() for records in (whole, derived))
        assert found.sum() == pytest.approx(true.sum(), rel=tolerance)
        assert np.corrcoef(found, true)[0, 1] > 0.9


def test_records_within_the_hour_are_derived_alike():
    rows = [line.split(",") for line in JUNE]
    halves = [",".join([*row[:4], minute, *row[5:]]) for row in rows for minute in ("30", "60")]
    hourly, finer = (read(blank=(DIRECT, DIFFUSE), lines=lines).values for lines in (JUNE, halves))
    assert finer[:, :, DIFFUSE].mean() == pytest.approx(hourly[:, :, DIFFUSE].mean(), rel=0.05)


def test_without_the_global_the_sun_stays_missing():
    assert np.isnan(read(blank=(GLOBAL, DIRECT, DIFFUSE)).values[:, :, DIRECT]).all()
