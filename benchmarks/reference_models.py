"""Import every model in the engine's wheel, and run a winter and a summer day under rule-based.

python benchmarks/reference_models.py [WORD...]    # only the models whose name has a WORD
python benchmarks/reference_models.py --years      # the two smaller offices for a year
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from tables import print_table

import zonecast
from zonecast.base.children import usable_cores
from zonecast.weather.sources import engine_data

OUT = Path("results/reference-models")
YEARLY = ["smpc-iaq", "rule-based-dcv"]


def try_model(path: Path) -> list[object]:
    folder = OUT / path.stem
    try:
        zones = zonecast.import_model(path, folder, overwrite=True)
        runs = [
            zonecast.run(folder, start=start, days=1, out=folder / start, overwrite=True)
            for start in ("01-17", "07-18")
        ]
    except (zonecast.InputError, zonecast.RunError) as error:
        return [path.stem, "", "", "", "", " ".join(str(error).split())]
    severe = sum(run.record["engine_messages"]["severe"] for run in runs)
    controlled = np.count_nonzero(zones["max_air_flow"])
    discomfort_kh = sum(run.kpis["occupied_discomfort_kh"] for run in runs) / controlled
    warnings = " / ".join(" ".join(warning.split()) for warning in zones.attrs["warnings"])
    return [path.stem, len(zones), controlled, f"{discomfort_kh:.1f}", severe, warnings]


def main(words: list[str]) -> None:
    paths = sorted((engine_data() / "model").glob("*.idf"))
    chosen = [path for path in paths if any(word in path.stem for word in words or [""])]
    header = ["Model", "Zones", "Controlled", "Occupied Kh per zone", "Severe errors", "Warnings"]
    with ProcessPoolExecutor(usable_cores()) as pool:
        print_table(header, pool.map(try_model, chosen))


def years() -> None:
    rows = []
    for name in ("SmallOffice", "MediumOffice"):
        path = engine_data() / "model" / f"RefBldg{name}New2004_Chicago.idf"
        case = zonecast.import_model(path, OUT / path.stem, overwrite=True).attrs["case"]
        table = zonecast.compare(case, YEARLY, out=OUT / path.stem / "year")
        for row in table.itertuples():
            figures = row.energy_kwh / 1000, row.occupied_discomfort_kh, row.co2_excess_ppmh
            rows.append([name, row.controller, *(f"{figure:,.1f}" for figure in figures)])
    print_table(["Building", "Controller", "MWh", "Occupied Kh", "CO2 excess, ppm h"], rows)


if __name__ == "__main__":
    if sys.argv[1:] == ["--years"]:
        years()
    else:
        main(sys.argv[1:])
