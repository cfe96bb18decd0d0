"""`estimate_occupancy`."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from zonecast.api.arguments import PathLike
from zonecast.api.measured import LogSource, open_log
from zonecast.base.errors import InputError
from zonecast.base.units import Array, Mask
from zonecast.forecasting.track import COVERAGE_SD
from zonecast.occupancy import co2_room
from zonecast.occupancy.co2_filter import Inputs, estimate_counts
from zonecast.report.occupancy import write_estimate
from zonecast.series.flows import air_flow_m3_h
from zonecast.series.roles import CO2, COUNT


def estimate_occupancy(
    source: LogSource,
    volume_m3: float,
    *,
    co2_column: str | None = None,
    flow_column: str | None = None,
    flow_unit: str | None = None,
    max_flow_m3_h: float | None = None,
    count_column: str | None = None,
    calibrate_days: int | None = None,
    empty_hours: tuple[int, int] = (22, 5),
    smooth: bool = False,
    out: PathLike | None = None,
    overwrite: bool = False,
    **reading: Any,
) -> pd.DataFrame:
    """Head counts from a room's CO2: `occupants`, its `sd`, and a 90 % `lower` and `upper`.

    If the log has counts, the first `calibrate_days` counted days (by default half) calibrate the
    room, and the others give `attrs["scores"]`. `attrs["room"]` holds the room's parameters. With
    `smooth`, each step's estimate also uses later readings. See `read_series` for `reading`.
    """
    for name, value in (("--volume", volume_m3), ("--max-flow", max_flow_m3_h)):
        if value is not None and not 0 < value < np.inf:
            raise InputError(f"{name} {value}: it must be above 0.")
    log = open_log(source, reading)
    readings = log.series(CO2, co2_column)
    times = readings.index
    co2 = readings.to_numpy()
    supplied = air_flow_m3_h(log, flow_column, flow_unit, max_flow_m3_h, volume_m3)
    if supplied is None:
        log.notes.append("there is no air flow, so all exchange is taken as constant leakage")
    flow = np.zeros(len(co2)) if supplied is None else supplied.reindex(times).to_numpy()
    counts = np.full(len(co2), np.nan)
    if (column := log.find(COUNT, count_column, required=False)) is not None:
        counts = log.series(COUNT, column).reindex(times).to_numpy()
    notes = log.tell()

    since, until = empty_hours
    empty = np.asarray((times.hour - since) % 24 < (until - since) % 24)
    room = co2_room.room_from_empty_hours(float(volume_m3), co2, flow, empty)
    mean, sd = estimate_counts(room, Inputs(co2, flow, co2_room.usual_use(1.0 - empty)), smooth)
    methods = {
        "zero": np.zeros(len(co2)),
        "steady state": co2_room.steady_state_counts(room, co2, flow),
        "ukf": mean.clip(0),
    }
    calibrating, scored = _split(times, ~np.isnan(counts + co2 + flow), calibrate_days)
    if calibrating.any():
        known = np.where(calibrating, counts, np.nan)
        methods["mean day"] = co2_room.mean_day(
            known, np.asarray(times.hour * 4 + times.minute // 15)
        )
        busy = Inputs(co2, flow, co2_room.usual_use(methods["mean day"]))
        room, widening = co2_room.calibrate(room, busy, known, smooth)
        mean, sd = estimate_counts(room, busy, smooth)
        methods["ukf, calibrated"] = mean.clip(0)
        sd = sd * widening
    reach = COVERAGE_SD * sd
    table = pd.DataFrame(
        {
            "occupants": mean.clip(0),
            "sd": sd,
            "lower": (mean - reach).clip(0),
            "upper": (mean + reach).clip(0),
        },
        times,
    )
    table.attrs = {
        "room": room._asdict(),
        "notes": notes,
        **_scores(methods, table, counts, scored),
    }
    table.attrs["calibrated_days"] = times[calibrating].normalize().nunique()
    if out is not None:
        inputs = {"co2": co2, "flow": flow, "counted": counts}
        write_estimate(Path(out), log.source, table, inputs, overwrite)
    return table


def _split(times: pd.DatetimeIndex, counted: Mask, days: int | None) -> tuple[Mask, Mask]:
    dates = times[counted].normalize().unique()
    days = (len(dates) + 1) // 2 if days is None else days
    if not 0 <= days <= len(dates):
        raise InputError(f"--calibrate-days {days}: the log has counts on {len(dates)} days.")
    early = np.asarray(times.normalize().isin(dates[:days]))
    return counted & early, counted & ~early


def _scores(
    methods: dict[str, Array], table: pd.DataFrame, counts: Array, scored: Mask
) -> dict[str, Any]:
    if not scored.any():
        return {"scores": {}, "scored_days": 0}
    truth = counts[scored]
    scores = {
        name: {
            "rmse": float(np.sqrt(np.mean((values[scored] - truth) ** 2))),
            "presence_accuracy": float(np.mean((values[scored] >= 0.5) == (truth >= 0.5))),
        }
        for name, values in methods.items()
    }
    covered = (table["lower"][scored] <= truth) & (truth <= table["upper"][scored])
    scores[list(methods)[-1]]["coverage_90"] = float(covered.mean())
    return {"scores": scores, "scored_days": table.index[scored].normalize().nunique()}
