"""Units and clocks of tariffs, temperatures and flows."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import zonecast
from zonecast import InputError
from zonecast.api.measured import open_log
from zonecast.base.period import Period
from zonecast.case.energy import EnergySection
from zonecast.case.loading import load_case
from zonecast.identification.store import plant_building
from zonecast.scenario.preparation import prepare
from zonecast.scenario.tariffs import tariffs_by_step
from zonecast.series.flows import air_flow_m3_h, flow_kg_s
from zonecast.series.roles import CO2, OUTDOOR, TEMPERATURE

DAY = pd.date_range("2023-02-06", periods=24, freq="h")


def write(name, cell):
    pd.DataFrame({name: cell}, DAY).to_csv("log.csv", index_label="time")
    return "log.csv"


def hourly_tariff(day="2023-02-06", **keys):
    """[price or emission, hour] of that day."""
    section = EnergySection(heating={"path": Path("log.csv"), **keys})
    period = Period(date.fromisoformat(day), 1)
    return tariffs_by_step(section, period, np.zeros(2, int), [])[:, ::4, 0]


@pytest.mark.parametrize(
    ("name", "cell", "expected"),
    [
        ("Day-ahead Price (EUR/MWh)", 82, 0.082),
        ("price_usd_per_mwh", 82, 0.082),
        ("priceEURperMWh", 82, 0.082),
        ("price_mwh", 82, 0.082),
        ("Preis in € / MWh", 82, 0.082),
        ("Price [EUR MWh-1]", 82, 0.082),
        ("Import price (p/kWh)", 24, 0.24),
        ("price_ct_kwh", 24, 0.24),
        ("Price (c€/kWh)", 24, 0.24),
        ("price [öre/kWh]", 124, 1.24),
        ("price (cents)", 24, 0.24),
        ("price [JPY/kWh]", 31, 31),
        ("price ($/therm)", 1.465355, 0.05),
        ("price [EUR/MWh]", "(8.20)", -0.0082),
        ("price", "1.10E-01", 0.11),
        ("price (region C)", 0.3, 0.3),
        ("price (incl. VAT)", 0.3, 0.3),
        ("price", "24 ¢/kWh", 0.24),
        ("price", "$82/MWh", 0.082),
        ("price per MWh", "82 €", 0.082),
        ("price per MWh", "82 kr", 0.082),
        ("Carbon intensity gCO₂eq/kWh (direct)", 250, 0.25),
        ("emission_g_co2_per_kwh", 250, 0.25),
        ("emission_gco2_kwh", 250, 0.25),
        ("emissions [kg CO2-eq/MWh]", 250, 0.25),
        ("emissions (tCO2e/MWh)", 0.25, 0.25),
        ("emission_kg_kwh", 0.25, 0.25),
        ("emission rate (lbs CO2/MWh)", 1000, 0.45359237),
    ],
)
def test_a_tariff_is_converted_from_its_unit(name, cell, expected):
    write(name, cell)
    assert hourly_tariff()[int("pr" not in name.lower()), 0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "cell", "message"),
    [
        ("price [EUR/m3]", 0.9, "unit 'eur/m3' is not known"),
        ("price_shells_kwh", 0.9, "is not known"),
        ("price [shells]", 0.9, "is not known"),
        ("price (EUR/100 kWh)", 0.9, "is not known"),
        ("price", "0.9 shells", "is not known"),
        ("emission (oz/kWh)", 0.9, "is not known"),
        ("price [EUR/MWh]", "24 ct/kWh", "its name says EUR/MWh, but its cells say ct/kWh"),
        ("price", 82, "82 are absurd"),
        ("price [EUR/MWh]", 0.3, "absurd in EUR/MWh"),
        ("emission", 250, "absurd in kg/kWh"),
    ],
)
def test_an_unknown_unit_or_an_absurd_tariff_is_refused(name, cell, message):
    write(name, cell)
    with pytest.raises(InputError, match=message):
        hourly_tariff()


def spans(times):
    return [f"{t:%d.%m.%Y %H:%M} - {t + pd.Timedelta(hours=1):%d.%m.%Y %H:%M}" for t in times]


@pytest.mark.parametrize("day", ["2023-03-26", "2023-07-10", "2023-10-29"])
@pytest.mark.parametrize(
    ("header", "spell", "keys"),
    [
        ("time", lambda t: t.tz_convert("UTC"), {"timezone": "Europe/Paris"}),
        ("time_utc", lambda t: t.tz_convert(None), {"timezone": "Europe/Paris"}),
        ("time", lambda t: t.tz_localize(None), {"timezone": "Europe/Paris"}),
        ("time", lambda t: t, {}),
        ("time", lambda t: t.tz_localize(None), {}),
        ("Time (CET)", lambda t: t.strftime("%Y-%m-%d %H:%M"), {}),
        ("time", lambda t: t.strftime("%d-%b-%y %H:%M %Z"), {}),
        ("MTU (CET/CEST)", spans, {}),
    ],
)
def test_a_tariff_is_in_standard_time_all_year(day, header, spell, keys):
    moments = pd.date_range("2023-03-25", "2023-10-31", freq="h", tz="Europe/Paris")
    moments = moments[
        (moments.day > 23) & moments.month.isin([3, 10]) | (moments.day_of_year // 5 == 38)
    ]
    prices = pd.Series(moments.tz_convert("Etc/GMT-1").hour / 100, spell(moments), name="price")
    prices[:: -1 if "CE" in header else 1].to_csv("log.csv", index_label=header)
    np.testing.assert_allclose(hourly_tariff(day, **keys)[0], np.arange(24) / 100)


def test_a_tariff_that_ignores_the_clock_change_is_standard_time_already():
    times = pd.date_range("2023-03-25", periods=72, freq="h")
    pd.Series(times.hour / 100, times, name="price").to_csv("log.csv")
    assert hourly_tariff("2023-03-27", timezone="Europe/Paris")[0, 9] == 0.09


def test_a_tariff_may_list_the_skipped_hour_without_a_price():
    times = pd.date_range("2023-03-25", periods=72, freq="h")
    prices = pd.Series(times.hour / 100, spans(times), name="price").mask(
        times == "2023-03-26 02:00"
    )
    prices.to_csv("log.csv", index_label="MTU (CET)")
    assert list(hourly_tariff("2023-03-26")[0, 1:4]) == [0.01, 0.03, 0.04]


def test_a_tariff_labelled_as_summer_time_needs_no_timezone():
    times = pd.date_range("2023-07-09", periods=72, freq="h")
    pd.Series(times.hour / 100, times.strftime("%Y-%m-%d %H:%M EDT"), name="price").to_csv(
        "log.csv"
    )
    assert hourly_tariff("2023-07-10")[0, 9] == 0.10


@pytest.mark.engine
def test_a_run_tells_how_its_tariff_was_read(caplog):
    Path("case.toml").write_text("[building.zones.a]\nfloor_area_m2 = 40\npeople = 2")
    settings = {"energy.heating.path": write("price [ct/kWh]", 24), "run.year": 2023}
    with caplog.at_level("INFO", "zonecast"):
        zonecast.run("case.toml", start="02-06", days=1, settings=settings)
    assert "log.csv: prices from 'price [ct/kWh]'; read as ct/kWh" in caplog.text


@pytest.mark.parametrize(
    ("role", "name", "cell", "expected"),
    [
        (OUTDOOR, "Outdoor Temp, °F (S/N: 7)", 41, 5),
        (OUTDOOR, "outdoor_temp_degF", 41, 5),
        (OUTDOOR, "outdoor_temp_f", 41, 5),
        (OUTDOOR, "Outdoor temperature", "41 ℉", 5),
        (OUTDOOR, "T_out [K]", 278.15, 5),
        (OUTDOOR, "T_out", "278.15 K", 5),
        (TEMPERATURE, "Temperature (Room F)", 21, 21),
        (TEMPERATURE, "Temperature (ºC)", 21, 21),
        (CO2, "CO2 [vol%]", 0.08, 800),
    ],
)
def test_temperatures_and_co2_are_converted(role, name, cell, expected):
    assert open_log(write(name, cell), {}).series(role).iloc[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "cell", "message"),
    [("temp", 68, "absurd"), ("temp [K]", 21, "absurd"), ("temp °Ré", 17, "not known")],
)
def test_a_temperature_in_no_likely_unit_is_refused(name, cell, message):
    with pytest.raises(InputError, match=message):
        open_log(write(name, cell), {}).series(TEMPERATURE)


def test_flows_are_converted_and_checked():
    def flow(name, cell):
        return air_flow_m3_h(open_log(write(name, cell), {}), None, None, None, 100).iloc[0]

    assert flow("flow_cfm", 100) == pytest.approx(169.9011)
    assert flow("Flow (m³/min)", 3) == flow("flow [m3 h-1]", 180) == flow("flow", "50 L/s") == 180
    water = flow_kg_s(open_log(write("a.water_flow [l/min]", 6), {}), "a.water_flow", True, 100)
    assert water.iloc[0] == pytest.approx(0.09832)
    with pytest.raises(InputError, match="absurd in m3/s"):
        flow("flow [m3/s]", 180)
    with pytest.raises(InputError, match="not known"):
        flow("a.air_flow [barrels/d]", 0.1)


def test_an_option_without_effect_is_an_error():
    table = pd.DataFrame({"co2": 500.0}, DAY)
    for source, options in (
        (table, {"max_flow_m3_h": 300}),
        (table, {"flow_unit": "l/s"}),
        (table.assign(flow_cfm=50), {"max_flow_m3_h": 300}),
        (table, {"time_column": "time"}),
        (write("co2", 500), {"sheet": "Data"}),
        ("log.csv", {"time_origin": "2023-01-01"}),
        ("log.csv", {"timezone": "Europe/Paris"}),
        ("log.csv", {"date_order": "mdy"}),
    ):
        with pytest.raises(InputError, match="has no effect"):
            zonecast.estimate_occupancy(source, 100, **options)
    with pytest.raises(
        InputError, match=r"price_column has no effect without energy\.heating\.path"
    ):
        hourly_tariff(path=None, price_column="spot")


def test_a_case_states_the_unit_of_a_column_without_a_header():
    pd.Series(12.25, DAY).to_csv("log.csv", header=False)
    with pytest.raises(InputError, match="or as price_unit in a case"):
        hourly_tariff(price_column="column 2")
    assert hourly_tariff(price_column="column 2", price_unit="p/kWh")[0] == pytest.approx(0.1225)


def test_a_case_states_the_unit_of_a_measured_column():
    Path("case.toml").write_text("[building.zones.a]\nfloor_area_m2 = 40")
    settings = {
        "outdoor_path": write("outdoor_temperature", 41),
        "units": {"outdoor_temperature": "°F"},
    }
    case = load_case("case.toml", {"measured": settings})
    assert prepare(case, plant_building(case)).outdoor_temperature[0] == pytest.approx(5)


def test_a_tariff_without_emissions_says_which_value_holds():
    pd.DataFrame({"price": 0.1, "emission [g/kWh]": None}, DAY).to_csv("log.csv")
    section, notes = EnergySection(heating={"path": Path("log.csv")}), []
    tariffs_by_step(section, Period(DAY[0].date(), 1), np.zeros(2, int), notes)
    assert "log.csv: it has no emissions, so emission_kg_kwh = 0.2 holds" in notes


def test_each_column_has_its_own_column_of_units_in_which_a_dash_is_empty():
    rows = [f"{time},{'-,-' if time.hour % 2 else '80,EUR/MWh'},300,g/kWh" for time in DAY]
    Path("log.csv").write_text("\n".join(["time,price,unit,emission,unit", *rows]))
    prices, emissions = hourly_tariff(hold_min=120)
    assert prices == pytest.approx(0.08) and emissions == pytest.approx(0.3)
