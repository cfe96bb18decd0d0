"""Whether the interval of a saving holds the truth.

Each trial logs eight weeks of an EnergyPlus building under ordinary rules, with a real building's
sensors. It calibrates on that log, predicts other controllers' savings of thermal energy, and then
runs those controllers on the engine. With `--tuning` it takes the trials on which the interval's
constants were set, in place of those that the docs score.

    python benchmarks/calibration.py [--tuning] [--out FOLDER]
"""

import argparse
import logging
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import zonecast
from zonecast.base.units import AIR_DENSITY
from zonecast.suite.scenarios import open_case

DAYS = 56


class Trial(NamedTuple):
    building: str
    weather: str
    start: str
    seed: int

    @property
    def ordinary(self):
        """Fixed ventilation by the clock, or a steady thermostat with air by CO2."""
        return "rule-based" if self.seed % 2 else Steady


SCORED = [
    Trial("office", "denver", "01-14", 201),
    Trial("office", "newark", "01-07", 202),
    Trial("office", "golden", "10-28", 203),
    Trial("office", "university-of-illinois", "11-04", 204),
    Trial("office", "newark", "02-18", 205),
    Trial("office", "boulder", "02-04", 206),
    Trial("house", "newark", "11-04", 207),
    Trial("house", "university-of-illinois", "11-04", 208),
    Trial("house", "university-of-illinois", "12-02", 209),
    Trial("house", "munich", "11-18", 210),
    Trial("house", "sterling", "11-25", 211),
    Trial("house", "stoetten", "11-25", 212),
    Trial("classroom", "orlando", "03-04", 213),
    Trial("classroom", "orlando", "06-10", 214),
    Trial("classroom", "oklahoma-city", "06-03", 215),
    Trial("classroom", "newark", "01-07", 216),
    Trial("classroom", "denver", "11-04", 217),
    Trial("classroom", "phoenix", "07-01", 218),
]
TUNING = [
    Trial("office", "munich", "01-07", 1),
    Trial("office", "chicago", "01-21", 2),
    Trial("office", "munich", "10-21", 3),
    Trial("office", "chicago", "11-04", 4),
    Trial("house", "munich", "01-07", 5),
    Trial("house", "chicago", "01-21", 6),
    Trial("house", "munich", "10-28", 7),
    Trial("house", "chicago", "11-04", 8),
    Trial("classroom", "miami", "03-04", 9),
    Trial("classroom", "miami", "06-03", 10),
    Trial("classroom", "miami", "09-02", 11),
    Trial("classroom", "chicago", "01-07", 12),
    Trial("office", "stoetten", "01-14", 101),
    Trial("office", "stoetten", "10-28", 102),
    Trial("house", "stoetten", "01-14", 103),
    Trial("house", "stoetten", "10-28", 104),
    Trial("classroom", "tampa", "04-01", 105),
    Trial("classroom", "tampa", "08-05", 106),
    Trial("classroom", "stoetten", "01-14", 107),
    Trial("classroom", "sterling", "11-04", 108),
]


class Steady(zonecast.Controller):
    """A thermostat that holds the Comfort band at all hours."""

    needs_model = False
    sets = "setpoints"

    def step(self, observation):
        lower, upper = self.setup.comfort.comfort
        return zonecast.Action(heating_setpoint=lower + 0.3, cooling_setpoint=upper - 0.3)


class Setback(zonecast.Controller):
    """A thermostat that is 1 K less demanding than the Comfort band, and rests after 20:00."""

    needs_model = False
    sets = "setpoints"

    def step(self, observation):
        comfort = self.setup.comfort
        lower, upper = comfort.comfort + np.array([[-1.0], [1.0]])
        if not 5 <= observation.time.hour < 20:
            lower, upper = comfort.economy
        return zonecast.Action(heating_setpoint=lower, cooling_setpoint=upper)


CONTROLLERS = {"rule-based-dcv": "rule-based-dcv", "smpc-iaq": "smpc-iaq", "Setback": Setback}


def engine_case(trial):
    """The suite's building, with the controllers' default options and no heat pump's limits."""
    keys = open_case(trial.building, {}).resolved()
    case = {
        name: keys[name] for name in ("building", "calendar", "comfort", "occupancy", "sensors")
    }
    case["identification"] = {"weather": keys["identification"]["weather"]}
    case["weather"] = keys["weather"] | {"source": trial.weather}
    case["run"] = {"start": trial.start, "days": DAYS, "seed": trial.seed}
    return case


def logged(case, ordinary, path):
    """Write the log. Returns the true energy by step, and the floor area."""
    random = np.random.default_rng(case["run"]["seed"])
    readings = []
    with zonecast.Simulation(settings=case) as simulation:
        controller = simulation.controller(ordinary)
        zones = len(simulation.setup.controlled_zones)
        for seen in simulation:
            sun = seen.forecast.irradiance[0, -1]  # with the forecast's error
            readings.append([seen.temperature[:zones].mean(), seen.co2[:zones].mean(), sun])
            simulation.apply(controller.step(seen))
    truth = simulation.timeseries
    log = pd.DataFrame(readings, truth.index, ["Room temp", "CO2", "Solar radiation"])
    log["Outdoor temp"] = truth["outdoor_temperature"] + random.normal(0, 0.3, len(log))
    heat_kwh = truth.filter(like=".radiator_kwh").sum(axis=1)
    log["Heat meter [kWh]"] = heat_kwh.cumsum().shift(fill_value=0).round(1)
    air_m3_h = truth.filter(like=".air_flow").sum(axis=1) * 3600 / AIR_DENSITY
    log["Air flow [m3/h]"] = air_m3_h * random.normal(1, 0.05, len(log))
    supply_air = simulation.setup.hvac.supply_air_temperature.mean()
    log["Supply air temp"] = random.normal(supply_air, 0.2, len(log))
    log.round(2).to_csv(path)
    return thermal_kwh(truth), float(simulation.setup.floor_area_m2[:zones].sum())


def thermal_kwh(timeseries):
    return timeseries.filter(like=".energy_kwh").sum(axis=1)


def rows_of(trial, folder, controllers=CONTROLLERS):
    """A row for each controller, with its predicted and its true saving."""
    folder.mkdir(parents=True, exist_ok=True)
    case = engine_case(trial)
    as_operated, area_m2 = logged(case, trial.ordinary, folder / "trend.csv")
    proof = zonecast.calibrate(
        folder / "trend.csv",
        folder,
        floor_area_m2=area_m2,
        outdoor_air=True,
        holidays=case["calendar"]["holidays"],
        overwrite=True,
    )
    # The owner states the bands and the hours, as the case asks.
    bands = open_case(None, case).comfort.model_dump(mode="json", exclude={"measure", "zones"})
    text = (folder / "case.toml").read_text(encoding="utf-8")
    text = text[: text.index("[comfort]")] + text[text.index("[weather]") :]
    (folder / "case.toml").write_text(text, encoding="utf-8")
    predicted = zonecast.compare(
        folder / "case.toml",
        list(controllers.values()),
        out=folder / "predicted",
        settings={"comfort": bands},
        overwrite=True,
    ).set_index("controller")
    zonecast.compare(None, list(controllers.values()), out=folder / "engine", settings=case)
    days = zonecast.open_run(folder / "predicted" / "as-operated").timeseries.index
    for name in controllers:
        used = thermal_kwh(zonecast.open_run(folder / "engine" / name).timeseries)
        row = predicted.loc[name]
        yield {
            **trial._asdict(),
            **{key: proof[key] for key in ("usable", "rmse_k", "cv_rmse_percent", "nmbe_percent")},
            "controller": name,
            "true": 100 * (1 - used[days].sum() / as_operated[days].sum()),
            "predicted": 100 * (1 - row["energy_kwh"] / predicted["energy_kwh"]["as-operated"]),
            "low": row["saving_low_percent"],
            "high": row["saving_high_percent"],
        }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tuning", action="store_true")
    parser.add_argument("--out", type=Path, default=Path("results/calibration"))
    arguments = parser.parse_args()
    logging.getLogger("zonecast").setLevel(logging.ERROR)
    trials = TUNING if arguments.tuning else SCORED
    table = pd.DataFrame(
        row for trial in trials for row in rows_of(trial, arguments.out / str(trial.seed))
    )
    table = table.astype({"low": float, "high": float})
    table["held"] = table["true"].between(table["low"], table["high"])
    print(table.round(1).to_string(index=False))
    stated = table[table["usable"]]
    widths = stated["high"] - stated["low"]
    errors = (stated["predicted"] - stated["true"]).abs()
    print(f"{stated['seed'].nunique()} of {len(trials)} models are usable.")
    print(f"The interval holds the truth in {stated['held'].sum()} of {len(stated)} predictions.")
    whole = stated.groupby("seed")["held"].all()
    print(f"It holds for all controllers in {whole.sum()} of {len(whole)} trials.")
    least, median, most = widths.quantile([0, 0.5, 1])
    print(f"Its median width is {median:.1f} points, from {least:.1f} to {most:.1f}.")
    print(f"The median error is {errors.median():.1f} points, and the greatest {errors.max():.1f}.")


if __name__ == "__main__":
    main()
