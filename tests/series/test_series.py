import gzip
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings, strategies as st
from scipy.io import savemat

import zonecast
from zonecast import read_series

TIMES = pd.date_range("2024-03-11", "2024-03-13 23:45", freq="15min", name="time")
RANDOM = np.random.default_rng(0)
CLEAN = pd.DataFrame(
    {
        "CO2 Büro": RANDOM.integers(4000, 15000, len(TIMES)) / 10,
        "people": RANDOM.integers(0, 9, len(TIMES)),
    },
    TIMES,
).astype(float)
STAMPS = [
    "%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S.000+01:00", "%Y-%m-%d %H:%M +0100", "%Y%m%dT%H%M%S",
    "%d.%m.%Y %H:%M", "%d.%m.%y %H.%M", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M:%S %p", "%Y/%m/%d %H:%M",
    "%d-%b-%y %I:%M %p CET", "%a, %d %B %Y %H:%M", "%b %d, %Y %Hh%M", "%d. März %Y, %H:%M Uhr",
    "%Y%m%d%H%M", "%d.%m.%Y|%H:%M", "%a %b %d %H:%M:%S %Y",
]  # fmt: skip


def write(rows, separator=",", encoding="utf-8", path="log.csv", newline="\n"):
    def cell(text):
        return f'"{text}"' if separator in text else text

    lines = [separator.join(map(cell, row)) for row in rows]
    Path(path).write_bytes((newline.join(lines) + newline).encode(encoding))
    return path


def assert_clean(table):
    assert list(table.index) == list(TIMES)
    np.testing.assert_array_equal(table.to_numpy(), CLEAN.to_numpy())


@settings(max_examples=30, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    stamp=st.sampled_from(STAMPS),
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    number=st.sampled_from(["{:.1f}", "{:,.1f}", "{:.2f} ppm", " {:.4e} "]),
    comma=st.booleans(),
    title=st.sampled_from([[], [["Export"], []], [["Created", "2024-04-01 10:00"], ["Site", "7"]]]),
    long=st.booleans(),
    disorder=st.randoms(use_true_random=False) | st.none(),
)
def test_a_respelt_file_gives_the_clean_files_result(
    stamp, separator, encoding, newline, number, comma, title, long, disorder
):
    signs = str.maketrans(".,", ",.") if comma else {}
    header = ["Date", "Time"] if "|" in stamp else ["Time"]
    rows = []
    for time, (co2, people) in CLEAN.iterrows():
        when = time.strftime(stamp).split("|")
        values = [number.format(co2).translate(signs), f"{people:.0f}"]
        if long:
            rows += [[*when, *pair] for pair in zip(CLEAN.columns, values, strict=True)]
        else:
            rows.append([*when, *values])
    if disorder:
        rows += rows[5:9]
        np.random.default_rng(disorder.getrandbits(16)).shuffle(rows)
        rows[20:20] = [[], [""] * 3]
    header += ["Sensor", "Value"] if long else list(CLEAN.columns)
    table = read_series(write([*title, header, *rows], separator, encoding, newline=newline))
    assert list(table.columns) == list(CLEAN.columns)
    assert_clean(table)


def test_workbooks_archives_and_numeric_times():
    with pd.ExcelWriter("log.xlsx") as workbook:
        pd.DataFrame({"About": ["an export"]}).to_excel(workbook, sheet_name="Info")
        CLEAN.to_excel(workbook, sheet_name="Data", startrow=2)
    with zipfile.ZipFile("log.zip", "w") as archive:
        archive.writestr("export/log.csv", CLEAN.to_csv())
        archive.writestr("README.txt", "about the export")
    Path("log.csv.gz").write_bytes(gzip.compress(CLEAN.to_csv().encode()))
    for path in ("log.xlsx", "log.zip", "log.csv.gz"):
        assert_clean(read_series(path))

    seconds = (TIMES - pd.Timestamp("1970-01-01")).total_seconds()
    for times, options in (
        (seconds - 3600, {"timezone": "Europe/Berlin"}),
        (seconds * 1000, {}),
        (seconds / 86400 + 25569, {}),
        (seconds - seconds[0], {"time_origin": "2024-03-11"}),
    ):
        CLEAN.set_axis(times).to_csv("log.csv")
        assert_clean(read_series("log.csv", **options))


def test_times_follow_the_wall_clock_across_its_change():
    moments = pd.date_range("2023-10-28", periods=200, freq="15min", tz="Europe/Berlin")
    hours = pd.Series(moments.hour, moments, name="hour")
    hours.to_csv("local.csv")
    hours.tz_convert("UTC").to_csv("utc.csv")
    local = read_series("local.csv")
    assert list(local["hour"]) == list(local.index.hour)
    assert local.equals(read_series("utc.csv", timezone="Europe/Berlin"))
    assert "in UTC" in " ".join(read_series("utc.csv").attrs["notes"])


def test_any_step_is_put_on_the_grid_and_a_gap_stays_a_gap():
    fine = pd.Series(np.arange(12.0), pd.date_range("2024-01-01", periods=12, freq="5min"))
    assert list(read_series(fine)["values"]) == [1, 4, 7, 10]
    hourly = pd.Series(
        [1.0, 2, 3, 4], pd.Timestamp("2024-01-01") + pd.to_timedelta([0, 1, 2, 4], "h")
    )
    np.testing.assert_array_equal(read_series(hourly)["values"], np.repeat([1, 2, 3, np.nan, 4], 4))
    assert read_series(hourly, hold_min=120)["values"].notna().all()

    rows = [
        ["time", "n"],
        *(
            [str(time), cell]
            for time, cell in zip(TIMES, ["1", "", "#N/A", "Err", "2", "3"], strict=False)
        ),
    ]
    table = read_series(write([*rows, ["Total", "6"]]))
    np.testing.assert_array_equal(table["n"], [1, np.nan, np.nan, np.nan, 2, 3])
    assert "1 cells that are no number" in table.attrs["notes"][-1]
    assert "line 8" in table.attrs["notes"][-2]


@pytest.mark.parametrize(
    ("header", "rows", "message", "option"),
    [
        (
            "time;n",
            ["01/02/2024 08:00;1", "01/02/2024 08:15;2"],
            "--date-order",
            {"date_order": "mdy"},
        ),
        (
            "time;n",
            ["2024-01-02 08:00;1.234", "2024-01-02 08:15;950"],
            "--decimal",
            {"decimal": ","},
        ),
        ("time;n", ["0;1", "900;2"], "--time-origin", {"time_origin": "2024-01-02 08:00"}),
        (
            "read;sent;n",
            ["2024-01-02 08:00;2024-01-02 08:15;1", "2024-01-02 08:15;2024-01-02 08:30;1"],
            "--time-column",
            {"time_column": "read"},
        ),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(header, rows, message, option):
    Path("log.csv").write_text("\n".join([header, *rows]))
    with pytest.raises(zonecast.InputError, match=message):
        read_series("log.csv")
    assert read_series("log.csv", **option).index[0] == pd.Timestamp("2024-01-02 08:00")


@pytest.mark.parametrize("content", [b"", b"time,n\n", b"\x00\x01\x02binary", b"a,b\nc,d\ne,f\n"])
def test_what_is_no_log_is_refused(content):
    Path("log.csv").write_bytes(content)
    with pytest.raises(zonecast.InputError, match=r"^log\.csv: "):
        read_series("log.csv")


def test_the_renningen_layout():
    counts = np.arange(200 * 9.0).reshape(200, 9)
    savemat("Occupancy.mat", {"Occ": counts, "tspan": 900 * np.arange(200)})
    table = read_series("Occupancy.mat")
    assert table.loc["2019-01-02 00:15", "21"] == counts[97, 5]


def test_a_real_long_file(data):
    table = read_series(data / "occupancy" / "windesheim_917810.zip")
    assert table["xovis.occupancy__p"].max() == 12
    assert table["bms.co2__ppm"].first_valid_index() == pd.Timestamp("2022-10-10")


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (b"time,K\xc3\xbcche \xe4\n{0},#REF!\n{1},2\n{2},3\n", {"Küche ä": [2, 3]}),
        (b"time,price\n,EUR/MWh\n{0},-$1.5\n{1},$2\n{2},$3\n", {"price [EUR/MWh]": [-1.5, 2, 3]}),
    ],
)
def test_stray_bytes_error_cells_and_currencies(content, expected):
    for index in range(3):
        content = content.replace(b"{%d}" % index, b"2024-03-04 08:%02d" % (15 * index))
    Path("log.csv").write_bytes(content)
    assert zonecast.read_series("log.csv").dropna().to_dict("list") == expected
