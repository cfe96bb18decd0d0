"""The reference offices with their own HVAC, generated people and a time-of-use tariff.

python benchmarks/own_hvac.py year [Small] [Medium]     # native, the rules and smpc-iaq in Chicago
python benchmarks/own_hvac.py speed                     # a year of native against the bare engine
python benchmarks/own_hvac.py models [WORD...]          # import each model, and step a set point
"""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from tables import print_table

import zonecast
from zonecast.base.children import usable_cores
from zonecast.plants.engine.standalone import run_engine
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
    """The bare engine gets the very files of the run, less the meters that the run adds."""
    case, started = office("Medium"), time.perf_counter()
    run = zonecast.run(case, "native", out=case / "native", overwrite=True)
    ours_s = time.perf_counter() - started
    inputs = {name: (run.folder / "energyplus" / name).read_text() for name in ("in.idf", "in.epw")}
    objects = inputs["in.idf"].split(";")
    inputs["in.idf"] = ";".join(own for own in objects if "zonecast zone" not in own)
    started = time.perf_counter()
    run_engine(inputs)
    bare_s = time.perf_counter() - started
    print_table(
        ["Bare, s", "native, s", "Ratio"], [[f"{s:.2f}" for s in (bare_s, ours_s, ours_s / bare_s)]]
    )


def tried(path: Path) -> list[object]:
    """Import's trial moves each zone's set points for one step, and sees whether it follows."""
    try:
        zones = zonecast.import_model(path, OUT / path.stem, keep_hvac=True, overwrite=True)
    except zonecast.InputError as error:
        return [path.stem, "", "", "", " ".join(str(error).split())]
    followed = zones[["heating_setpoint", "cooling_setpoint"]].sum()
    kinds = [name.rpartition(".")[2] for name in zones.attrs["points"]]
    counts = (kinds.count(own) for own in ("fan", "supply_air_setpoint", "outdoor_air_setpoint"))
    return [path.stem, len(zones), *followed, " / ".join(map(str, counts))]


def models(*words: str) -> None:
    paths = sorted((engine_data() / "model").glob("*.idf"))
    chosen = [path for path in paths if any(word in path.stem for word in words or [""])]
    header = ["Model", "Zones", "Follow heating", "Follow cooling", "Fans / supply / outdoor air"]
    with ProcessPoolExecutor(usable_cores()) as pool:
        print_table(header, pool.map(tried, chosen))


if __name__ == "__main__":
    {"year": year, "speed": speed, "models": models}[sys.argv[1]](*sys.argv[2:])
