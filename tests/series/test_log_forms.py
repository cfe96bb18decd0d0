"""The forms in which loggers, databases and markets export a log."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from zonecast import InputError, read_series
from zonecast.base.files import decode

NAN = np.nan


def read(*lines, **options):
    Path("log.csv").write_text("\n".join(lines).replace("@", "2023-02-06"), encoding="utf-8")
    return read_series("log.csv", **options)


def assert_steps(series, start, values):
    assert series.index[0] == pd.Timestamp(f"2023-02-06 {start}")
    np.testing.assert_allclose(series, values)


@pytest.mark.parametrize(
    ("header", "hour"),
    [
        ("Time (UTC)", 9), ("HourUTC", 9), ('"Date Time, GMT-05:00"', 14), ("time UTC+5:30", 3.5),
        ("Time [Europe/Helsinki]", 7), ("Time (PST)", 17), ("Time (Eastern)", 14), ("Zeit MEZ", 8),
    ],
)  # fmt: skip
def test_a_header_names_the_time_zone(header, hour):
    table = read(f"{header},n", "@ 08:00,1", "@ 08:15,2", timezone="Europe/Rome")
    assert table.index[0] == pd.Timestamp("2023-02-06") + pd.Timedelta(hours=hour)


def test_japanese_stamps():
    table = read("日時,n", "2023年2月6日 8時0分,1", "2023年2月6日 8時15分30秒,2")
    assert_steps(table["n"], "08:00", [1, 2])


def test_a_header_names_the_order_of_dates():
    for order, day in (("DD/MM/YYYY", "2023-06-05"), ("mm/dd/yyyy", "2023-05-06")):
        table = read(f"Time({order} H:mm),n", "05/06/2023 0:00,1", "05/06/2023 0:15,2")
        assert table.index[0] == pd.Timestamp(day)


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("period", "@ {a:%H:%M} - @ {b:%H:%M}"),
        ("period", "@ {a:%H:%M}-@ {b:%H:%M}"),
        ("period", "@T{a:%H:%M}Z/@T{b:%H:%M}Z"),
        ("period", "@ {a:%H:%M} \u2013 {b:%H:%M}"),
        ("period", "@ {a:%H:%M}-{b:%H:%M}"),
        ("day,period", "@,{a:%H:%M} - {b:%H:%M}"),
        ("Datum,Anfang,Ende", "@,{a:%H:%M},{b:%H:%M}"),
        ("valid_to,valid_from", "@ {b:%H:%M},@ {a:%H:%M}"),
        ("intervalStart,intervalEnd", "@ {a:%H:%M},@ {b:%H:%M}"),
    ],
)
def test_a_value_holds_for_its_interval(header, form):
    edges = pd.Timestamp("2023-02-06 08:00") + pd.to_timedelta([0, 60, 75, 90, 120], "min")
    rows = [form.format(a=edges[n], b=edges[n + 1]) + f",{n}" for n in (0, 1, 3)]
    assert_steps(read(f"{header},n", *rows)["n"], "08:00", [0, 0, 0, 0, 1, NAN, 3, 3])


def test_stamps_and_numbered_hours_may_end_their_interval():
    ending = read("Interval End,n", "@ 08:30,1", "@ 09:00,2")
    assert_steps(ending["n"], "08:00", [1, 1, 2, 2])
    for first in (0, 1):
        table = read("Date,Hour,n", *(f"@,{hour + first},{hour}" for hour in range(24)))
        assert_steps(table["n"], "00:00", np.repeat(range(24), 4))


@pytest.mark.parametrize(
    ("header", "form", "options"),
    [
        ("Year,Month,Day,Hour,Minute", "2023,2,6,8,{}", {}),
        ("Minute,Stunde,Tag,Monat,Jahr", "{:02},08,06,02,2023", {}),
        ("#YY,MM,DD,hh,mm", "23,02,06,08,{}", {}),
        ("DD,MM,YYYY,HH,MM,SS", "6,2,2023,8,{},0", {}),
        ("YEAR,MO,DY,HR,MN", "2023.0,2.0,6.0,8.0,{}.0", {}),
        ("jour,mois,année,heure,min", "6,févr.,2023,8,{}", {}),
        ("year,doy,hour,minute", "2023,37,8,{}", {}),
        ("Year,m,d,Time", "2023,2,6,08:{:02}", {}),
        ("Date,Hour,Minute", "@,8,{}", {}),
        ("Date,hh,mm", "@,8,{}", {}),
        ("Year,Month,Day,Hour (UTC),Minute", "2023,2,6,7,{}", {"timezone": "Europe/Rome"}),
        ("Month,Day,Hour,Minute", "2,6,8,{}", {"time_origin": "2023-01-01"}),
        ("e,d,c,b,a", "{},8,6,2,2023", {"time_column": "a+b+c+d+e"}),
        ("a,b,c", "@,8,{}", {"time_column": "a+b+c"}),
    ],
)
def test_a_time_may_be_split_over_columns(header, form, options):
    rows = [f"{form.format(minute)},{minute - 5}" for minute in (0, 15, 30)]
    table = read(f"{header},n", *rows, **options)
    assert list(table.columns) == ["n"]
    assert_steps(table["n"], "08:00", [-5, 10, 25])


@pytest.mark.parametrize("minutes", [[0], [60], [0, 30], [30, 60]])
def test_split_times_may_number_their_hours_from_one(minutes):
    rows = [f"2023,2,6,{hour},{minute},{hour}" for hour in range(1, 25) for minute in minutes]
    table = read("Year,Month,Day,Hour,Minute,n", *rows)
    assert_steps(table["n"], "00:00", np.repeat(range(1, 25), 4))


@pytest.mark.parametrize("names", ["Min,Max", "mm,n"])
def test_a_minimum_and_rain_are_no_minutes(names):
    table = read(f"Year,Month,Day,Hour,{names}", "2023,2,6,8,15,20", "2023,2,6,9,30,40")
    assert_steps(table.iloc[:, 0], "08:00", np.repeat([15, 30], 4))


def test_split_times_that_are_not_whole_are_named():
    with pytest.raises(InputError, match=r"no year\. Give one with --time-origin"):
        read("Month,Day,Hour,n", "2,6,8,1", "2,6,9,2")
    rows = ["2023,2,6,8,0,1", "2023,2,30,8,15,2", "2023,2,6,8,,3", "2023,2,6,8,15,4"]
    table = read("Year,Month,Day,Hour,Minute,n", *rows)
    assert_steps(table["n"], "08:00", [1, 4])
    assert "2 rows without a time were skipped, the first in line 3" in table.attrs["notes"]


def test_the_engines_csv_has_design_days_and_several_frequencies():
    rows = [f" {day}  {hour}:00:00,9,9" for day in ("12/21", "07/21") for hour in (23, 24)]
    rows += [" 12/31  23:30:00,1,", " 12/31  24:00:00,2,5", " 01/01  00:30:00,3,"]
    table = read("Date/Time,A:People [](TimeStep),A:CO2 [ppm](Hourly) ", *rows)
    assert table.index[0] == pd.Timestamp("2019-12-31 23:00")
    np.testing.assert_array_equal(table.T, [[1, 1, 2, 2, 3, 3], [5, 5, 5, 5, NAN, NAN]])
    with pytest.raises(InputError, match="no year"):
        read("time,a,b", *rows)


def test_changes_are_weighted_by_time():
    rows = ["@ 08:00:00,0", "@ 08:12:00,10", "@ 08:12:30,20", "@ 08:13:00,0", "@ 09:05:00,3"]
    assert_steps(read("time,n", *rows, hold_min=600)["n"], "08:00", [1, 0, 0, 0, 2])
    assert_steps(read("last_changed,n", *rows)["n"], "08:00", [1, 0, 0, 0, 2])
    unheld = read("time,n", *rows)
    assert_steps(unheld["n"], "08:00", [1, NAN, NAN, NAN, 3])
    assert "--hold-min" in unheld.attrs["notes"][-1]


def test_changes_keep_their_order_in_the_repeated_hour():
    rows = ["00:50Z,5", "01:10Z,0", "04:00Z,1"]
    rows = ["last_changed,n", *(f"2023-10-29T{row}" for row in rows)]
    assert read(*rows, timezone="Europe/Rome").loc["2023-10-29 04:00", "n"] == 0


@pytest.mark.parametrize("word", ["unavailable", "unknown", "Comm Fail", "#N/A", ""])
def test_an_outage_ends_a_held_value(word):
    rows = ["@ 08:00,4", f"@ 08:30,{word}", f"@ 08:40,{word}", "@ 09:00,2"]
    assert_steps(read("time,n", *rows, hold_min=600)["n"], "08:00", [4, 4, NAN, NAN, 2])


def test_a_blank_beside_another_columns_change_is_no_outage():
    table = read("time,a,b", "@ 08:00,4,1", "@ 08:15,,2", "@ 08:30,5,", "@ 08:45,6,", hold_min=600)
    assert table.to_dict("list") == {"a": [4, 4, 5, 6], "b": [1, 2, 2, 2]}


@pytest.mark.parametrize(
    ("name", "good", "bad", "other"),
    [
        ("Status", "{ok}", '"{down,stale}"', NAN),
        ("state", "normal", "offline", NAN),
        ("Quality", "Good", "BadCommFailure", NAN),
        ("Quality", "192", "24", NAN),
        ("is_valid", "true", "false", NAN),
        ("Reliability", "no-fault-detected", "no-sensor", NAN),
        ("co2_status", "OK", "Error", 7),
    ],
)
def test_values_with_a_bad_status_are_skipped(name, good, bad, other):
    rows = [f"@ 08:00,500,7,{good}", f"@ 08:15,510,7,{bad}", f"@ 08:30,520,7,{good}"]
    table = read(f"time,CO2 [ppm],n,{name}", *rows)
    np.testing.assert_array_equal(table.T, [[500, NAN, 520], [7, other, 7]])
    assert "1 values with a bad status" in str(table.attrs["notes"])


def test_the_status_of_a_fan_says_nothing_of_the_values():
    assert list(read("time,n,Fan status", "@ 08:00,1,ok", "@ 08:15,2,fault")["n"]) == [1, 2]


@pytest.mark.parametrize(("header", "label"), [("date,a,b", "r{},"), ("a,b", ""), ("t,a,b", "{},")])
def test_row_names_do_not_shift_the_header(header, label):
    table = read(header, *(label.format(n) + f"@ 08:{15 * n:02},{n},9" for n in range(3)))
    assert table.to_dict("list") == {"a": [0, 1, 2], "b": [9, 9, 9]}


def test_row_numbers_before_unix_times():
    table = read("time,a", *(f"{n},{1675670400 + 900 * n},{n + 5}" for n in (1, 2, 3)))
    assert_steps(table["a"], "08:15", [6, 7, 8])


def test_a_dashboards_thousands_are_not_kelvins():
    table = read("time,co2,temp", "@ 08:00,970,293", "@ 08:15,1.15 K,294 K")
    assert table.to_dict("list") == {"co2": [970, 1150], "temp": [293, 294]}
    table = read("time,co2,spread", "@ 08:00,1.1K,1.1K", "@ 08:15,1.2K,1.2K")
    assert table.to_dict("list") == {"co2": [1100, 1200], "spread": [1.1, 1.2]}


def test_labels_are_one_in_any_letter_case():
    labels = ["Hall", "Shop", "hall ", "Shop", "Hall", "SHOP"]
    rows = [f"@ 08:{n // 2 * 15:02},{label},{n}" for n, label in enumerate(labels)]
    assert read("time,room,n", *rows).to_dict("list") == {"Hall": [0, 2, 4], "Shop": [1, 3, 5]}


def test_influxdb_repeats_its_header_for_each_field():
    lines = []
    for table, field in enumerate(["co2", "people", "lux"]):
        lines += ["#group,false,false,true,true,false,false,true", "#default,_result,,,,,,"]
        lines += [",result,table,_start,_stop,_time,_value,_field"]
        span = "@T00:00:00Z,@T12:00:00Z"
        lines += [f",,{table},{span},@T08:{m}:00Z,{m + table},{field}" for m in (15, 30, 45)]
    assert read(*lines).iloc[0].to_dict() == {"co2": 15, "people": 16, "lux": 17}


def test_lines_that_a_spreadsheet_quoted_whole():
    assert list(read('"time,""n"""', '"@ 08:00,""1.5"""', '"@ 08:15,""2"""')["n"]) == [1.5, 2]


def test_parquet_gives_what_its_table_does():
    times = pd.date_range("2023-02-06", periods=5, freq="15min", tz="Asia/Tokyo")
    table = pd.DataFrame({"co2": [1.234, NAN, 1e-9, 2e21, -3], "open": [True] * 5}, times)
    table.to_parquet("log.parquet")
    read_back = read_series("log.parquet")
    assert read_back.index[0] == pd.Timestamp("2023-02-06")
    assert read_back.equals(read_series(table))
    Path("log.parquet").write_bytes(Path("log.parquet").read_bytes()[:99])
    with pytest.raises(InputError, match="Parquet file cannot be read"):
        read_series("log.parquet")


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp932", "会議室の人数"), ("gbk", "室内温度"), ("cp949", "재실 인원"),
        ("big5", "會議室人數"),
        ("cp1250", "Przepływ powietrza"), ("cp1250", "Počet lidí"), ("cp1251", "Число людей"),
        ("cp1252", "Fenêtre côté Ø ¼"), ("cp1252", "Größe m³/h ¥"), ("cp1252", "Año São Tomé"),
    ],
)  # fmt: skip
def test_names_are_read_in_their_code_page(encoding, name):
    text = f"time|{name}\n2023-02-06 08:00|1\n2023-02-06 08:15|2\n"
    Path("log.csv").write_bytes(text.encode(encoding))
    assert decode(text.encode(encoding)) == text
    table = read_series("log.csv")
    assert list(table[name]) == [1, 2]
    assert "encoding" in table.attrs["notes"][0]


def test_a_log_over_the_limit_of_rows_is_refused(monkeypatch):
    monkeypatch.setattr("zonecast.series.cells.MAX_LOG_ROWS", 2)
    assert len(read("time,n", "@ 08:00,1", "@ 08:15,2")) == 2
    with pytest.raises(InputError, match="limit of 2 rows"):
        read("time,n", "@ 08:00,1", "@ 08:15,2", "@ 08:30,3")
