from .api.benchmarks import benchmark as benchmark
from .api.calibration import calibrate as calibrate
from .api.estimates import estimate_occupancy as estimate_occupancy
from .api.forecaster import Forecaster as Forecaster
from .api.forecasts import (
    backtest_occupancy as backtest_occupancy,
    forecast_occupancy as forecast_occupancy,
    reproduce_table3 as reproduce_table3,
)
from .api.imports import import_model as import_model
from .api.live import Live as Live, run_live as run_live
from .api.measured import read_series as read_series
from .api.models import identify as identify
from .api.occupancy import generate_occupancy as generate_occupancy
from .api.plugins import (
    check_controller as check_controller,
    init as init,
    list_controllers as list_controllers,
)
from .api.points import list_points as list_points
from .api.reports import format_table as format_table, write_report as write_report
from .api.runs import compare as compare, run as run
from .api.simulation import Simulation as Simulation
from .api.stored_models import load_model as load_model
from .api.sweeps import sweep as sweep
from .api.tuning import tune as tune
from .api.weather import (
    download_weather as download_weather,
    list_weather as list_weather,
    search_weather as search_weather,
)
from .base.errors import InputError as InputError, RunError as RunError
from .building.eppy_models import open_eppy as open_eppy
from .plugins.interface import (
    Action as Action,
    Controller as Controller,
    Observation as Observation,
    Options as Options,
    Setup as Setup,
)
from .plugins.state import restore_state as restore_state, save_state as save_state
from .results.run import Run as Run, open_run as open_run
from .server.serving import serve as serve

__version__: str
