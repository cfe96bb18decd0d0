"""The floor: the engine alone, playing the flows of an office run and recording nothing.

python benchmarks/floor.py RUN_FOLDER FLOWS.json OUT_FOLDER
"""

import json
import sys
from pathlib import Path

from pyenergyplus.api import EnergyPlusAPI

ZONES = ("south", "north")
AIR, THERMOSTAT = "Ideal Loads Air System", "Zone Temperature Control"


def main(run: Path, flows_file: Path, out: Path) -> None:
    """The file holds a row per step: each zone's air flow twice, and then its water flow."""
    substeps = 15 // json.loads((run / "run.json").read_text())["engine_step_min"]
    rows = (
        values
        for row in json.loads(flows_file.read_text())
        for values in [row] + [()] * (substeps - 1)
    )
    api = EnergyPlusAPI()
    state, exchange = api.state_manager.new_state(), api.exchange
    put, handles = api.api.setActuatorValue, []

    def connect() -> None:
        for zone in ZONES:
            actuators = [
                (AIR, "Air Mass Flow Rate", f"{zone} air"),
                (AIR, "Outdoor Air Mass Flow Rate", f"{zone} air"),
                ("Pump", "Pump Mass Flow Rate", f"{zone} pump"),
                (AIR, "Air Temperature", f"{zone} air"),
                (THERMOSTAT, "Heating Setpoint", zone),
                (THERMOSTAT, "Cooling Setpoint", zone),
            ]
            found = [exchange.get_actuator_handle(state, *names) for names in actuators]
            assert min(found) >= 0
            handles.extend(found[:3])
            for handle, value in zip(found[3:], (18.0, 45.0, 48.0), strict=True):
                put(state, handle, value)

    def act(_: object) -> None:
        if not handles:
            if exchange.warmup_flag(state):
                return
            connect()
        for handle, flow in zip(handles, next(rows), strict=False):
            put(state, handle, flow)

    api.runtime.set_console_output_status(state, False)
    api.runtime.callback_begin_zone_timestep_after_init_heat_balance(state, act)
    inputs = run / "energyplus"
    arguments = ["-d", out, "-w", inputs / "in.epw", inputs / "in.idf"]
    status = api.runtime.run_energyplus(state, list(map(str, arguments)))
    assert status == 0 and next(rows, None) is None


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
