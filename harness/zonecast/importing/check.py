"""Import's proof: a few days of the original's envelope and loads, beside the imported case."""

import tempfile
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np

from zonecast.base.children import usable_cores
from zonecast.base.period import Period
from zonecast.base.units import JOULES_PER_KWH, Array, Mask
from zonecast.building.zones import Zone
from zonecast.case.loading import load_case
from zonecast.importing.case_file import CASE_FILE
from zonecast.importing.envelope import Envelope
from zonecast.importing.hvac import System
from zonecast.importing.twins import Inputs, Twins
from zonecast.plants.engine.api import write_inputs
from zonecast.plants.engine.output import reported_series
from zonecast.plants.engine.standalone import run_engine
from zonecast.plants.errors import PlantError
from zonecast.scenario.preparation import case_building, prepare
from zonecast.scenario.scenario import Scenario
from zonecast.weather.records import Records
from zonecast.weather.timeline import complete_days

TOLERANCE = 0.05  # of the original's figure
_REFINED = (
    "At its own time step, the original differs from the case by over 5 %. The check therefore "
    "runs it with a step as fine as the case's, and the same air balance"
)
# Two working days and a Saturday.
_DAYS = 3
_THURSDAY = 3
CHECKED_H = 2 * 24 * _DAYS  # in winter and in summer
_VARIABLES = {  # each quantity is the sum of these
    "person_hours": ["Zone People Occupant Count"],
    "gains_kwh": ["Zone Total Internal Total Heating Energy"],
    "air_changes_per_h": [
        "Zone Infiltration Current Density Volume",
        "Zone Ventilation Current Density Volume",
        "Zone Combined Outdoor Air Current Density Volume",
        "AFN Zone Infiltration Volume",
        "AFN Zone Ventilation Volume",
    ],
    "heating_kwh": ["Zone Air System Sensible Heating Energy"],
    "cooling_kwh": ["Zone Air System Sensible Cooling Energy"],
}
Figures = dict[str, Array]  # by quantity, for one copy of each zone


class Comparison(NamedTuple):
    zone: str
    quantity: str
    original: float
    imported: float


class Check(NamedTuple):
    comparison: Sequence[Comparison] = ()
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()


def check_import(
    envelope: Envelope, files: Inputs, systems: list[System], weather: Records, year: Period
) -> Check:
    """`files` are those of the new folder. Raises PlantError if the imported case cannot run."""
    if not (
        scenarios := [check_scenario(files, period) for period in check_periods(weather, year)]
    ):
        return Check(warnings=[f"Not checked, since the weather has no {_DAYS} days in a row"])
    twins = Twins(envelope, systems, weather, (n for names in _VARIABLES.values() for n in names))
    zones = scenarios[0].zones
    imported = _figures(map(twins.imported, scenarios), zones)
    for refined in (False, True):
        try:
            original = _figures(
                (twins.original(scenario, refined) for scenario in scenarios), zones
            )
        except PlantError as error:
            return Check(warnings=[f"Not checked, since the original does not run.\n{error}"])
        if not (differing := _differing(original, imported, zones, len(scenarios))).any():
            break
    comparison = []
    warnings = []
    for index, zone in enumerate(zones):
        rows = [
            Comparison(
                zone.name,
                quantity,
                float(original[quantity][index]),
                float(imported[quantity][index]),
            )
            for quantity in _VARIABLES
        ]
        named = [
            f"{row.quantity} is {row.imported:,.2f}, and was {row.original:,.2f}"
            for row, differs in zip(rows, differing[:, index], strict=True)
            if differs
        ]
        comparison += rows
        warnings += [f"{zone.name} differs from the original: {'; '.join(named)}"] * bool(named)
    return Check(comparison, [_REFINED] * refined, warnings)


def check_periods(weather: Records, year: Period) -> list[Period]:
    """From a Thursday in mid January and one in mid July, or the nearest that the weather has."""
    having = {weather.days[row] for row in complete_days(weather)}
    possible = [Period(day, _DAYS) for day in year.dates()[:-_DAYS]]
    possible = [
        period for period in possible if all((d.month, d.day) in having for d in period.dates())
    ]
    possible = [period for period in possible if period.start.weekday() == _THURSDAY] or possible
    middles = [date(year.start.year, month, 15) for month in (1, 7) if possible]
    return [
        *dict.fromkeys(min(possible, key=lambda period: abs(period.start - day)) for day in middles)
    ]


def check_scenario(files: Inputs, period: Period) -> Scenario:
    run = {"start": f"{period.start:%m-%d}", "days": period.days, "year": period.start.year}
    with tempfile.TemporaryDirectory(prefix="zonecast-") as folder:
        write_inputs(Path(folder), files)
        settings = {f"run.{key}": value for key, value in run.items()}
        case = load_case(Path(folder, CASE_FILE), settings | {"occupancy.history_weeks": 1})
        return prepare(case, case_building(case))


def _figures(models: Iterable[Inputs], zones: Sequence[Zone]) -> Figures:
    """Summed over the runs of `models`."""
    with ThreadPoolExecutor(usable_cores()) as pool:
        runs = list(
            pool.map(lambda inputs: reported_series(run_engine(inputs, "eplusout.eso")), models)
        )

    def total(zone: Zone, variables: list[str]) -> float:
        return sum(sum(run.get((zone.name.lower(), n), [0.0])) for run in runs for n in variables)

    sums = {
        name: np.array([total(z, variables) for z in zones])
        for name, variables in _VARIABLES.items()
    }
    volumes_m3 = np.array([zone.volume_m3 / zone.copies for zone in zones])
    sums["person_hours"] *= 24 * _DAYS
    sums["air_changes_per_h"] /= volumes_m3 * 24 * _DAYS * len(runs)
    return {
        name: joules / JOULES_PER_KWH if "kwh" in name else joules for name, joules in sums.items()
    }


def _differing(original: Figures, imported: Figures, zones: Sequence[Zone], runs: int) -> Mask:
    """[quantity, zone]. A figure too small to matter is judged as if it had a slight size."""
    one_w_m2_kwh = np.array([z.floor_area_m2 / z.copies for z in zones]) * 24 * _DAYS * runs / 1000
    minor_load_kwh = np.maximum(
        one_w_m2_kwh, (original["heating_kwh"] + original["cooling_kwh"]) / 5
    )
    slight: dict[str, Array | float] = {
        "person_hours": 1.0,
        "gains_kwh": one_w_m2_kwh / 10,
        "air_changes_per_h": 0.02,
        "heating_kwh": minor_load_kwh,
        "cooling_kwh": minor_load_kwh,
    }
    allowed = [
        TOLERANCE * np.maximum(np.abs(original[quantity]), slight[quantity])
        for quantity in _VARIABLES
    ]
    return np.abs([imported[quantity] - original[quantity] for quantity in _VARIABLES]) > allowed
