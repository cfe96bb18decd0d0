"""Compare building controllers over a year on real EnergyPlus.

The names listed here are the public API. Each is imported on first use, so that a command pays
only for the libraries it needs.
"""

from typing import TYPE_CHECKING

from zonecast.base.lazy import on_first_use

__version__ = "0.1.0"

if TYPE_CHECKING:
    from zonecast.api.controllers import list_controllers as list_controllers
    from zonecast.api.estimates import estimate_occupancy as estimate_occupancy
    from zonecast.api.forecaster import Forecaster as Forecaster
    from zonecast.api.forecasts import backtest_occupancy as backtest_occupancy
    from zonecast.api.forecasts import forecast_occupancy as forecast_occupancy
    from zonecast.api.forecasts import reproduce_table3 as reproduce_table3
    from zonecast.api.imports import import_model as import_model
    from zonecast.api.measured import read_series as read_series
    from zonecast.api.models import identify as identify
    from zonecast.api.occupancy import generate_occupancy as generate_occupancy
    from zonecast.api.plugins import check_controller as check_controller
    from zonecast.api.plugins import init as init
    from zonecast.api.reports import write_report as write_report
    from zonecast.api.runs import compare as compare
    from zonecast.api.runs import run as run
    from zonecast.api.sweeps import sweep as sweep
    from zonecast.api.weather import download_weather as download_weather
    from zonecast.api.weather import list_weather as list_weather
    from zonecast.api.weather import search_weather as search_weather
    from zonecast.base.errors import InputError as InputError
    from zonecast.base.errors import RunError as RunError
    from zonecast.building.eppy_models import open_eppy as open_eppy
    from zonecast.plugins.interface import Action as Action
    from zonecast.plugins.interface import Controller as Controller
    from zonecast.plugins.interface import Observation as Observation
    from zonecast.plugins.interface import Options as Options
    from zonecast.plugins.interface import Setup as Setup
    from zonecast.results.run import Run as Run
    from zonecast.results.run import open_run as open_run

_HOMES = {
    "api.forecasts": ["backtest_occupancy", "forecast_occupancy", "reproduce_table3"],
    "api.estimates": ["estimate_occupancy"],
    "api.forecaster": ["Forecaster"],
    "api.measured": ["read_series"],
    "api.plugins": ["check_controller", "init"],
    "api.reports": ["write_report"],
    "api.weather": ["download_weather", "list_weather", "search_weather"],
    "api.controllers": ["list_controllers"],
    "api.models": ["identify"],
    "api.occupancy": ["generate_occupancy"],
    "api.runs": ["compare", "run"],
    "api.imports": ["import_model"],
    "building.eppy_models": ["open_eppy"],
    "api.sweeps": ["sweep"],
    "base.errors": ["InputError", "RunError"],
    "plugins.interface": ["Action", "Controller", "Observation", "Options", "Setup"],
    "results.run": ["Run", "open_run"],
}
__all__ = sorted(name for names in _HOMES.values() for name in names)
__getattr__ = on_first_use(__name__, _HOMES)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
