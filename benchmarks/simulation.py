"""A year of the office under `Simulation`, with recorded flows.

python benchmarks/simulation.py FLOWS.json ENGINE_STEP_MIN
"""

import json
import sys
from pathlib import Path

import numpy as np

import zonecast


def main(flows_file: Path, engine_step_min: int) -> None:
    """The file is that of `floor.py`: each zone's air flow twice, and then its water flow."""
    flows = np.array(json.loads(flows_file.read_text()))
    with zonecast.Simulation(settings={"run.engine_step_min": engine_step_min}) as simulation:
        for observation in simulation:
            row = flows[observation.step]
            simulation.apply(zonecast.Action(air_flow=row[::3], water_flow=row[2::3]))
    print(simulation.kpis["energy_kwh"])


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
