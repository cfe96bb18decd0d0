"""`forecast_occupancy`, `backtest_occupancy` and `reproduce_table3`."""

from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from zonecast.api.arguments import PathLike
from zonecast.api.forecaster import Forecaster, as_days, types_of
from zonecast.api.measured import LogSource, logger, open_log
from zonecast.base.errors import InputError
from zonecast.base.units import STEPS_PER_DAY, STEPS_PER_HOUR, Array
from zonecast.estimation.kalman import Gaussian
from zonecast.forecasting.backtest import Scores, forecasts_by_day, interval
from zonecast.forecasting.baselines import Persistence, Profile, Zero
from zonecast.forecasting.default import DefaultModel
from zonecast.forecasting.interface import FIRST_DAY_OFF, Days, Model
from zonecast.forecasting.paper import PaperModel
from zonecast.report.occupancy import write_backtest, write_forecast
from zonecast.series import renningen
from zonecast.series.roles import COUNT

_MODELS: dict[str, type[Model]] = {
    "zero": Zero,
    "persistence": Persistence,
    "profile": Profile,
    "paper": PaperModel,
    "default": DefaultModel,
}
_SHOWN_LEAD = 2 * STEPS_PER_HOUR  # of the forecast that the page plots
_TABLE_3 = {  # the paper's summed RMSE of its model and of no prediction
    "9": (12745, 13830),
    "21": (31900, 54459),
    "22": (17230, 31119),
    "23": (11364, 12987),
    "24": (12871, 13884),
}


def forecast_occupancy(
    source: LogSource,
    hours: float = 24,
    *,
    count_column: str | None = None,
    model: str = "default",
    holidays: str = "none",
    load: PathLike | None = None,
    save: PathLike | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    **reading: Any,
) -> pd.DataFrame:
    """The forecast that follows a log or Series of counts. See `Forecaster.forecast`.

    `load` goes on from a stored forecaster, and `save` stores it. The folder `out` gets the
    forecast as a table and as a plot. See `read_series` for `reading`.
    """
    log = open_log(source, reading)
    counts = log.series(COUNT, count_column)
    notes = log.tell()
    continued = (
        load is not None and save is not None and Path(save).resolve() == Path(load).resolve()
    )
    if save is not None and Path(save).exists() and not (overwrite or continued):
        raise InputError(f"{save} exists. Choose another place, or allow it with --overwrite.")
    if load is None:
        forecaster = Forecaster.fit(counts, model, holidays)
    else:
        forecaster = Forecaster.load(load)
        for option, given, default, stored in (
            ("--model", model, "default", forecaster.model_name),
            ("--holidays", holidays, "none", forecaster.holidays),
        ):
            if given not in (default, stored):
                raise InputError(
                    f"{option} {given} has no effect: {load} was fitted with {stored}."
                )
        forecaster.update(counts)
    table = forecaster.forecast(hours)
    if load is None and (as_days(counts, holidays).types < FIRST_DAY_OFF).all():
        logger.warning("No counts are from a day off, so days off are forecast as empty.")
    if out is not None:
        write_forecast(Path(out), log.source, notes, counts, table, overwrite)
    if save is not None:
        Path(save).parent.mkdir(parents=True, exist_ok=True)
        forecaster.save(save)
    return table


def backtest_occupancy(
    source: LogSource,
    train_days: int | None = None,
    *,
    count_column: str | None = None,
    holidays: str = "none",
    out: PathLike | None = None,
    overwrite: bool = False,
    **reading: Any,
) -> pd.DataFrame:
    """Fit on the first `train_days` working days that have data, and score the others.

    Returns a row per model. `train_days` is by default a third of the working days, and at most
    40. The folder `out` gets the scores as a table and as plots. See `read_series` for `reading`.
    """
    log = open_log(source, reading)
    days = as_days(log.series(COUNT, count_column), holidays)
    notes = log.tell()
    working = np.flatnonzero(days.types < FIRST_DAY_OFF)
    train_days = max(min(len(working) // 3, 40), 1) if train_days is None else train_days
    if not 0 < train_days < len(working):
        raise InputError(
            f"{log.source}: has data on {len(working)} working days. --train-days is {train_days}, "
            "but must be at least 1 and leave a day to score."
        )
    first = int(working[train_days - 1]) + 1
    history = days.part(slice(first))
    following = types_of(days.numbers + 1, holidays)
    scores = {}
    traces = {}
    for name, kind in _MODELS.items():
        scores[name], traces[name] = _score(kind.fit(history), days, following, first)
    table = pd.DataFrame.from_dict(scores, orient="index").rename_axis("model")
    table.insert(
        1, "share_of_zero", table["summed_rmse"] / (scores["zero"]["summed_rmse"] or np.nan)
    )
    table.attrs = {
        "train_days": train_days,
        "scored_days": len(working) - train_days,
        "notes": notes,
    }
    if out is not None:
        scored = days.part(slice(first, None))
        shown = {name: traces[name][:, first:] for name in ("paper", "default")}
        write_backtest(Path(out), log.source, table, scored, shown, overwrite)
    return table


def _score(model: Model, days: Days, following: Any, first: int) -> tuple[dict[str, Any], Array]:
    """The scores, and the forecasts of two hours before as [mean or lower or upper, day, step]."""
    scores = Scores()
    trace = np.full((3, len(days.numbers), STEPS_PER_DAY), np.nan)
    for index, prediction in forecasts_by_day(model, days, following, first):
        scores.add(prediction, days, index)
        made = np.array([prediction.mean, *interval(prediction)])
        trace[:, index, _SHOWN_LEAD:] = made[:, :-_SHOWN_LEAD, _SHOWN_LEAD]
    return scores.result(), trace


def reproduce_table3(occupancy: PathLike, hyperparameters: PathLike) -> pd.DataFrame:
    """The paper's Table 3 from its authors' Occupancy.mat and Hyperparameters.mat: a row per zone.

    It scores the working days of 2019 in Baden-Württemberg. As in the authors' predictor, each
    filter starts with mean zero and the identity as its covariance.
    """
    table = renningen.read_occupancy(Path(occupancy))
    rows = []
    for zone, (paper_lfm, paper_none) in _TABLE_3.items():
        days = as_days(table[zone], "DE-BW")
        days = days.part(days.numbers < date(2020, 1, 1).toordinal())
        model = PaperModel(renningen.read_hyperparameters(Path(hyperparameters), zone))
        states = model.weekdays.states
        states[:] = [Gaussian(state.mean, np.eye(len(state.mean))) for state in states]
        following = types_of(days.numbers + 1, "DE-BW")
        lfm, none = (
            _score(forecaster, days, following, 0)[0]["summed_rmse"]
            for forecaster in (model, Zero())
        )
        rows.append((zone, lfm, none, paper_lfm, paper_none))
    return pd.DataFrame(rows, columns=["zone", "lfm", "none", "paper_lfm", "paper_none"])
