"""Sensor faults, forecast errors and tariffs."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import zonecast
from support import MONDAY
from zonecast.case.schema import SensorsSection, WeatherSection
from zonecast.plugins.interface import WeatherForecast
from zonecast.scenario.imperfections import Sensors, WeatherService

DAYS = {"start": MONDAY, "days": 2}


def test_sensors_have_the_stated_noise_bias_and_dropouts():
    settings = SensorsSection(
        co2_noise_ppm=30, temperature_bias_k={"b": 0.5}, dropout_share=0.1, dropout_h=1
    )
    sensors = Sensors(settings, ["a", "b"], seed=0)
    read = np.concatenate([sensors.errors_of_day() for _ in range(200)])
    out = np.isnan(read)
    assert np.nanmean(read[:, 0], axis=0).tolist() == [0, 0.5]
    assert np.nanstd(read[:, 1]) == pytest.approx(30, rel=0.02)
    assert out.mean() == pytest.approx(0.1, rel=0.1)
    assert out.sum() / (out[1:] & ~out[:-1]).sum() == pytest.approx(4, rel=0.1)


def test_the_forecast_error_grows_with_the_root_of_the_lead():
    steps = 40_000
    truth = WeatherForecast(np.zeros(steps), np.ones((steps, 5)), np.zeros(steps))
    service = WeatherService(WeatherSection(forecast_error_k=1.5, forecast_error_sun=0.3), truth, 0)
    issued = [service.forecast(step) for step in range(0, steps - 400, 24)]
    errors = np.std([forecast.outdoor_temperature for forecast in issued], axis=0)
    np.testing.assert_allclose(errors[[23, 95]], [0.75, 1.5], rtol=0.06)
    assert np.std([forecast.irradiance[95] for forecast in issued]) == pytest.approx(0.3, rel=0.06)


@pytest.mark.engine
def test_cost_and_emissions_follow_times_of_use_and_efficiencies():
    peak = {"days": ["monday"], "start": "22:00", "end": "08:00", "price": 0.4}
    settings = {"energy.heating": {"efficiency": 3, "price": 0.2, "periods": [peak]}}
    run = zonecast.run(settings=settings, **DAYS)
    bought = run.timeseries.filter(like=".energy_kwh").sum(axis=1) / 3
    in_peak = bought["2019-01-14 22:00":"2019-01-15 07:45"].sum()
    assert run.kpis["air_cooling_kwh"] == 0
    assert run.kpis["cost"] == pytest.approx(0.2 * bought.sum() + 0.2 * in_peak)
    assert run.kpis["emissions_kg"] == pytest.approx(0.2 * bought.sum())


@pytest.mark.engine
def test_prices_come_from_a_file_in_its_own_units():
    prices = pd.Series(np.arange(48) * 10.5 - 20, pd.date_range("2019-01-14", periods=48, freq="h"))
    spelling = {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M", "encoding": "cp1252"}
    prices.rename("Price [€/MWh]").to_csv("spot.csv", index_label="Zeit", **spelling)
    settings = {"energy.heating.path": "spot.csv", "energy.heating.efficiency": 1}
    run = zonecast.run(settings=settings, **DAYS)
    hourly = run.timeseries.filter(like=".energy_kwh").sum(axis=1).resample("h").sum()
    assert run.kpis["cost"] == pytest.approx(hourly @ prices / 1000)

    with pytest.raises(zonecast.InputError, match="no value for 2019-01-16"):
        zonecast.run(start=MONDAY, days=3, settings=settings, out="longer")
    assert not Path("longer").exists()
