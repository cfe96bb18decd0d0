"""The reference offices with their own HVAC, generated people and a time-of-use tariff.

python benchmarks/own_hvac.py year [Small] [Medium]     # native, the rules and smpc-iaq in Chicago
python benchmarks/own_hvac.py speed                     # a year of native against the bare engine
python benchmarks/own_hvac.py models [WORD...]          # import each model, and step a set point
"""

import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from timeit import timeit

import numpy as np
from tables import print_table

import zonecast
from zonecast.base.children import usable_cores
from zonecast.case.loading import load_case
from zonecast.plants.engine.standalone import run_engine
from zonecast.scenario.preparation import case_building, prepare
from zonecast.weather.sources import engine_data

OUT = Path("results/own-hvac")
WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday"]
SETTINGS = {  # electricity costs twice as much on weekday afternoons
    "occupancy.source": "generated",
    "energy.heating.price": 0.04,
    "energy.electricity": {
        "price": 0.10,
        "periods": [{"days": WEEKDAYS, "start": "12:00", "end": "18:00", "price": 0.20}],
    },
}
FIGURES = {
    "cost": "Cost",
    "electricity_kwh": "Electricity, kWh",
    "natural_gas_kwh": "Gas, kWh",
    "occupied_discomfort_kh": "Occupied Kh",
    "operative_discomfort_kh": "Operative Kh",
    "co2_excess_ppmh": "CO2 excess, ppm h",
}


def office(size: str) -> Path:
    """The case of the small or the medium office."""
    if not (OUT / size / "case.toml").exists():
        model = engine_data() / "model" / f"RefBldg{size}OfficeNew2004_Chicago.idf"
        zonecast.import_model(model, OUT / size, keep_hvac=True)
    return OUT / size


def year(*sizes: str) -> None:
    for size in sizes or ("Small", "Medium"):
        case = office(size)
        table = zonecast.compare(case, seed=1, settings=SETTINGS, out=case / "year", overwrite=True)
        print_table([size, *FIGURES.values()], table[["controller", *FIGURES]].round(1).values)


def speed() -> None:
    """The two run side by side, so that both meet the same machine.

    The bare engine gets the run's model and weather, less the meters that a run adds.
    """
    case = office("Medium")
    settings = load_case(case)
    inputs = prepare(settings, case_building(settings)).plant.inputs
    objects = (entry for entry in inputs["in.idf"].split(";") if "zonecast zone" not in entry)
    arguments = ["run", case, "--controller", "native", "--out", case / "native", "--overwrite"]
    jobs = (
        partial(run_engine, inputs | {"in.idf": ";".join(objects)}),
        partial(subprocess.check_output, [sys.executable, "-m", "zonecast", *arguments]),
    )
    with ThreadPoolExecutor(len(jobs)) as pool:
        bare_s, ours_s = pool.map(partial(timeit, number=1), jobs)
    print_table(["Bare, s", "native, s", "Ratio"], [np.round([bare_s, ours_s, ours_s / bare_s], 2)])


def tried(path: Path) -> list[object]:
    """Import's trial moves each zone's set points for one step, and sees whether it follows."""
    try:
        zones = zonecast.import_model(path, OUT / path.stem, keep_hvac=True, overwrite=True)
    except zonecast.InputError as error:
        return [path.stem, "", "", "", " ".join(str(error).split())]
    followed = zones[["heating_setpoint", "cooling_setpoint"]].sum()
    kinds = [name.rpartition(".")[2] for name in zones.attrs["points"]]
    counts = (kinds.count(kind) for kind in ("fan", "supply_air_setpoint", "outdoor_air_setpoint"))
    return [path.stem, len(zones), *followed, " / ".join(map(str, counts))]


def models(*words: str) -> None:
    paths = sorted((engine_data() / "model").glob("*.idf"))
    chosen = [path for path in paths if any(word in path.stem for word in words or [""])]
    header = ["Model", "Zones", "Follow heating", "Follow cooling", "Fans / supply / outdoor air"]
    with ProcessPoolExecutor(usable_cores()) as pool:
        print_table(header, pool.map(tried, chosen))


if __name__ == "__main__":
    {"year": year, "speed": speed, "models": models}[sys.argv[1]](*sys.argv[2:])
