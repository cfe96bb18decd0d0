"""`calibrate`."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from zonecast.api.arguments import PathLike
from zonecast.api.measured import LogSource, open_log
from zonecast.base.errors import InputError
from zonecast.base.files import write_atomically
from zonecast.building.described import described_building
from zonecast.calibrating.case_files import LOG_FILE, case_text, log_text
from zonecast.calibrating.channels import Channels, Choice
from zonecast.calibrating.room import ZONE, read_room
from zonecast.calibrating.supply import read_supply
from zonecast.case.layers import day_types
from zonecast.case.loading import explain
from zonecast.case.model_file import IdentifiedModel
from zonecast.case.schema import CalendarSection, RcZone
from zonecast.identification.calibration import calibrated
from zonecast.identification.structures import Subject, with_co2_balance
from zonecast.importing.case_file import CASE_FILE
from zonecast.report.calibration import write_calibration_report
from zonecast.results import folder as files

logger = logging.getLogger("zonecast")
_FILES = (CASE_FILE, LOG_FILE, files.MODEL_FILE, files.CALIBRATION_FILE, files.REPORT_FILE)


def calibrate(
    log: LogSource,
    out: PathLike,
    *,
    columns: Mapping[str, Choice] | None = None,
    units: Mapping[str, str] | None = None,
    floor_area_m2: float | None = None,
    capacity_kw: float | None = None,
    outdoor_air: bool = False,
    holidays: str = "none",
    overwrite: bool = False,
    **reading: Any,
) -> dict[str, Any]:
    """Fit a model to a building's log, prove it on the last third, and write a case to `out`.

    `columns` names the column of a role, as `{"temperature": "Ti"}`, and `units` gives the unit of
    a role or a column. `reading` is as for `read_series`. Returns the proof, with `usable`,
    `rmse_k`, `cv_rmse_percent`, `nmbe_percent`, `failures`, `causes`, `parameters` and `guesses`.
    """
    folder = Path(out)
    for option, value in (("floor-area-m2", floor_area_m2), ("capacity-kw", capacity_kw)):
        if value is not None and not 0 < value < 1e7:
            raise InputError(f"--{option} {value}: it must be above 0.")
    if not overwrite:
        files.refuse_foreign(folder, _FILES)
    if isinstance(log, str | Path) and Path(log).resolve() == (folder / LOG_FILE).resolve():
        raise InputError(f"{log}: the case's own log would replace it. Choose another --out.")
    measured = open_log(log, reading)
    channels = Channels(measured, columns or {}, units or {})
    supply = read_supply(channels, capacity_kw, floor_area_m2)
    types = day_types(CalendarSection(holidays=holidays), channels.period.dates())
    room = read_room(channels, supply, floor_area_m2, types)
    outdoor_air = channels.counts_outdoor_air(outdoor_air, room.ventilated)
    try:
        building = described_building({ZONE: RcZone(**room.keys)})
    except ValidationError as error:
        raise InputError(f"{measured.source}: {explain(error, RcZone)}") from None
    assert building.model is not None
    known = building.model.zones[0]
    if room.ventilated:
        known = with_co2_balance(known, room.log)
    notes = list(dict.fromkeys(measured.notes))
    guesses = [*dict.fromkeys(channels.guesses), *channels.doubts()]
    source = Path(measured.source).name
    for note in notes:
        logger.info("%s: %s.", source, note)
    for guess in guesses:
        logger.warning("%s: %s.", source, guess)

    result = calibrated([Subject(known, room.keys["floor_area_m2"], room.log, room.counted)])
    plant = result.calibration.model
    proof = result.calibration.proof | {"guesses": guesses}
    model = IdentifiedModel(
        paper=result.two_nodes,
        detailed=plant,
        building="",  # so that the owner may resize the equipment
        recipe="",
        validation=[],
        calibration=replace(result.calibration, proof=proof),
    )
    summary = proof | {"source": source, "columns": channels.used, "notes": notes}
    texts = {
        CASE_FILE: case_text(room, source, holidays, outdoor_air),
        LOG_FILE: log_text(room, room.as_flows(plant)),
        files.MODEL_FILE: model.to_json(),
    }
    with files.claimed(folder):
        files.refuse_held(folder, _FILES)
        for name, text in texts.items():
            write_atomically(folder / name, text)
        write_calibration_report(
            folder,
            summary,
            room.period.start,
            result.first_unseen_step,
            measured_c=room.log.temperature[:, 0],
            simulated_c=result.trace.temperature[:, 0],
            measured_kw=result.trace.measured_kw,
            simulated_kw=result.trace.simulated_kw,
        )
    return summary | {"case": str(folder / CASE_FILE)}
