"""The case of a calibrated log, written to be read and edited, and the log that it replays."""

import json
from datetime import timedelta

import numpy as np
import pandas as pd

from zonecast.base.errors import InputError
from zonecast.base.period import Period
from zonecast.base.units import STEPS_PER_DAY, STEPS_PER_HOUR, Array
from zonecast.calibrating.room import ZONE, Room
from zonecast.case.schema import FORMAT_VERSION
from zonecast.importing.case_file import toml_lines
from zonecast.results.folder import MODEL_FILE
from zonecast.scenario.replayed import in_long_gaps

LOG_FILE = "log.csv"
_BRIDGED_STEPS = 6 * STEPS_PER_HOUR  # a run goes through a gap of this length
_DAYS_PER_HISTORY_WEEK = 21
_MOST_HISTORY_WEEKS = 8
_LEAST_HISTORY_DAYS = 3
_TEMPLATE = """\
# Calibrated on {source}. Run it with: zonecast compare case.toml
format_version = {version}

[run]  # the log's longest stretch without a gap, after some weeks that controllers learn from
controllers = ["as-operated", "rule-based-dcv", "smpc-iaq"]
year = {run.start.year}
start = "{run.start:%m-%d}"
days = {run.days}

[building]
model_path = "{model}"

[building.zones.{zone}]  # its equipment is a tenth larger than the most that the log shows
{keys}
[measured]  # without this table, the model runs in any weather, with generated people
outdoor_path = "{log}"
occupancy_path = "{log}"

[occupancy]
history_weeks = {history_weeks}

[calendar]
holidays = {holidays}

# These are read from the log, and every saving depends on them. Write what the owner would accept.
[comfort]
{comfort}
[comfort.hours]
{hours}
[weather]  # controllers get forecasts with usual errors
forecast_error_k = 1.5
forecast_error_sun = 0.3

[energy.heating]  # a default for a gas boiler: give your own prices and efficiency
price = 0.1

# For `zonecast live`, give the building's time zone and its topics:
# [live]
# timezone = "Europe/Berlin"
# readings = {{ "{zone}.temperature" = "sensors/room#temperature" }}
"""
_RECIRCULATION = """
[hvac]  # the air's energy is what it takes from the room. For all outdoor air, write false
recirculation = true
"""
_NO_BASE_AIR = """
[controllers]  # the air stands for the logged cooling, and does not ventilate
rule-based = { ventilation_l_s_person = 0, ventilation_l_s_m2 = 0 }
rule-based-dcv = { base_ventilation_l_s_m2 = 0 }
smpc = { base_ventilation_l_s_m2 = 0 }
smpc-iaq = { base_ventilation_l_s_m2 = 0 }
"""


def case_text(room: Room, source: str, holidays: str, outdoor_air: bool) -> str:
    run, history_weeks = _run(room)
    hours = {day: [f"{hour:02}:00" for hour in span] for day, span in room.hours.items()}
    of_the_model = ["radiator_w_k", "leakage_per_h"]
    of_the_model += ["supply_air_temperature"] * (not room.keys["max_air_flow"])
    text = _TEMPLATE.format(
        source=json.dumps(source, ensure_ascii=False),
        version=FORMAT_VERSION,
        run=run,
        model=MODEL_FILE,
        zone=ZONE,
        keys=toml_lines(
            {key: value for key, value in room.keys.items() if key not in of_the_model}
        ),
        log=LOG_FILE,
        history_weeks=history_weeks,
        holidays=json.dumps(holidays),
        comfort=toml_lines(room.bands | {"days": list(hours)}),
        hours=toml_lines(hours),
    )
    if room.keys["max_air_flow"]:
        text += _RECIRCULATION * (not outdoor_air) + _NO_BASE_AIR * (not room.ventilated)
    return text


def _run(room: Room) -> tuple[Period, int]:
    """The days to run, and the weeks of history before them."""
    missing = pd.Series(np.isnan(room.log.temperature[:, 0]))
    whole = ~in_long_gaps(missing, _BRIDGED_STEPS).to_numpy().reshape(-1, STEPS_PER_DAY).any(axis=1)
    first_day, last_day = missing.to_numpy().reshape(-1, STEPS_PER_DAY)[[0, -1]]
    whole[0] &= not first_day[0]
    whole[-1] &= not last_day[-STEPS_PER_HOUR:].all()
    if not whole.any():
        raise InputError("the log has no whole day without a gap of over 6 h, so no case can run.")
    lengths = pd.Series(whole).groupby((~whole).cumsum()).cumsum().to_numpy()
    days = int(lengths.max())
    first = len(lengths) - int(lengths[::-1].argmax()) - days
    if whole[:first].sum() < 7:
        learning_days = 7 * min(days // _DAYS_PER_HISTORY_WEEK, _MOST_HISTORY_WEEKS)
        first += learning_days
        days -= learning_days
    weeks = min(first // 7, _MOST_HISTORY_WEEKS)
    weeks *= whole[first - 7 * weeks : first].sum() >= _LEAST_HISTORY_DAYS
    return Period(room.period.start + timedelta(first), min(days, 365)), int(weeks)


def log_text(room: Room, flows: Array) -> str:
    """The log in a run's own columns, with the flows that give the logged heat."""
    log = room.log
    columns = {
        "outdoor_temperature": log.outdoor_temperature,
        f"{ZONE}.air_flow": flows[:, 0],
        f"{ZONE}.water_flow": flows[:, 1],
        f"{ZONE}.temperature": log.temperature[:, 0],
    }
    columns |= {"sun": log.irradiance[:, -1]} if log.irradiance.any() else {}
    table = pd.DataFrame(columns, pd.DatetimeIndex(room.period.times(), name="time"))
    table[log.interrupted] = np.nan
    days = table[f"{ZONE}.temperature"].notna().groupby(table.index.date).transform("any")
    table[f"{ZONE}.occupants"] = log.occupants[:, 0]
    return table[days].to_csv(float_format="%.6g", lineterminator="\n")
