"""Getting a building's model: the case's own, the bundled one, a cached one, or a new one."""

import logging
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from filelock import FileLock

from zonecast.base import bundled
from zonecast.base.cache import cache_folder, digest
from zonecast.base.errors import InputError
from zonecast.base.files import read_bytes, read_text
from zonecast.building.reading import Building
from zonecast.case.model_file import Calibration, IdentifiedModel, load_model
from zonecast.case.schema import Case, ComfortSection
from zonecast.scenario.preparation import case_building
from zonecast.thermal.model import RcModel
from zonecast.weather.sources import find_weather

METHOD = 3  # raise this with any change to excitation or fit: it retires all cached models
LOG_METHOD = "1"  # the same for the models of a measured log alone
SETPOINT_METHOD = "3"  # the same for the models of a kept HVAC alone
_UNPROVEN = {
    "usable": False,
    "failures": ["its file has no proof on this log"],
    "causes": ["An earlier version wrote it. Run `zonecast identify --log` again"],
}
log = logging.getLogger("zonecast")


def plant_building(case: Case) -> Building:
    """The case's building, with the model that is its plant if the engine is not."""
    building = case_building(case)
    case = case.model_copy(update={"comfort": ComfortSection()})  # a plant's air node is the air
    if case.building.model_path is not None:
        return _with_model(case, building, _given(case.building.model_path, case, building))
    if case.building.plant == "rc" and building.model is None:
        return _with_model(case, building, _identified(case, building))
    return building


def _with_model(case: Case, building: Building, model: IdentifiedModel) -> Building:
    operation = None
    if case.measured.outdoor_path is not None:
        from zonecast.identification.measured import replayed_operation

        try:
            operation = replayed_operation(case, building.zones)
        except InputError as error:  # the case may still replay its weather and its people
            log.warning("The building as it was operated is not replayed: %s", error)
    if model.calibration is not None:
        plant = model.calibration.model
        return replace(building, model=plant, calibration=model.calibration, operation=operation)
    unproven = Calibration(model.paper, (), _UNPROVEN) if operation else None
    return replace(building, model=model.paper, calibration=unproven)


def model_for(case: Case, building: Building) -> IdentifiedModel:
    """The controllers' model. For a plant that the case describes, it is the plant's own."""
    if (path := case.identification.model_path) is not None:
        return _given(path, case, building)
    if building.calibration and case.building.model_path and not case.identification.log_path:
        return load_model(case.building.model_path)
    if building.model and not case.identification.log_path and case.comfort.measure == "air":
        return IdentifiedModel(building.model, building.model, building.fingerprint, "", [])
    return _identified(case, building)


def _identified(case: Case, building: Building) -> IdentifiedModel:
    recipe = _recipe(case, building)
    if (model := _stored(bundled.BUILDINGS / "office.model.json", recipe)) is not None:
        return model
    path = cache_folder("models") / f"{recipe}.json"
    with FileLock(path.with_suffix(".lock")):
        if (model := _stored(path, recipe)) is None:
            log.info("Identifying the building's model. This is done once.")
            model = identify_anew(case, building, with_narx=False)
            with suppress(OSError):
                model.save(path)
            _tell_errors(model)
    return model


def _tell_errors(model: IdentifiedModel) -> None:
    by_zone = defaultdict[str, list[str]](list)
    for row in model.validation:
        by_zone[row["zone"]] += [f"{row['rmse_k']:.2f} K"] * (row["model"] != "persistence")
    models = "the set point model" if model.setpoints else "the paper's model and the detailed one"
    log.info("RMSE over 6 h on other days, of %s:", models)
    for zone, errors in by_zone.items():
        log.info("  %s: %s", zone, ", ".join(errors))


def identify_anew(case: Case, building: Building, with_narx: bool) -> IdentifiedModel:
    from zonecast.identification.excitation import excite
    from zonecast.identification.procedure import fit_and_validate

    recipe = _recipe(case, building)
    measure = case.comfort.measure
    if building.keeps_hvac:
        return _of_setpoints(case, building, recipe)
    if case.identification.log_path is None:
        recorded = excite(case, building)
    else:
        from zonecast.identification.measured import measured_log

        recorded = measured_log(case.identification.log_path, case, building.zones)
    paper, detailed, validation = fit_and_validate(
        building.zones, building.fabric, recorded, with_narx
    )
    model = IdentifiedModel(paper, detailed, building.fingerprint, recipe, validation, measure)
    if case.identification.log_path is None:
        return model
    from zonecast.identification.calibration import calibrated
    from zonecast.identification.structures import Subject

    pairs = zip(paper.zones, building.zones, strict=True)
    subjects = [Subject(known, zone.floor_area_m2, recorded) for known, zone in pairs]
    return replace(model, calibration=calibrated(subjects).calibration)


def _of_setpoints(case: Case, building: Building, recipe: str) -> IdentifiedModel:
    from zonecast.identification.excitation import SetpointExcitation, excited
    from zonecast.identification.setpoints import fit_emitter_zones, fit_setpoint_model

    if case.identification.log_path is not None:
        raise InputError("a model's own HVAC is identified by an excitation run, and not by a log.")
    excitation = excited(case, building, SetpointExcitation)
    setpoints, rows = fit_setpoint_model(*excitation)
    emitters, emitter_rows = fit_emitter_zones(*excitation)
    in_use = {(row["zone"], row["model"]): row for row in rows + emitter_rows}
    none = RcModel(())
    return IdentifiedModel(
        none, none, building.fingerprint, recipe, [*in_use.values()], case.comfort.measure,
        setpoints, emitters,
    )  # fmt: skip


def remember(model: IdentifiedModel) -> None:
    with suppress(OSError):
        model.save(cache_folder("models") / f"{model.recipe}.json")


def _recipe(case: Case, building: Building) -> str:
    settings = case.identification
    weather = find_weather(settings.weather)
    subject = building.fingerprint, [zone.name for zone in building.zones], case.comfort.measure
    if settings.log_path is not None:
        source = (read_bytes(settings.log_path), case.measured.model_dump_json())
        return digest(METHOD, LOG_METHOD, *subject, *source)
    excitation = (read_text(weather), settings.start, settings.days, settings.seed)
    variants = ["uncounted"] * (not case.has_counts) + [SETPOINT_METHOD] * building.keeps_hvac
    return digest(METHOD, *subject, excitation, *variants)


def _stored(path: Path, recipe: str) -> IdentifiedModel | None:
    with suppress(InputError):
        if (model := load_model(path)).recipe == recipe:
            return model
    return None


def _given(path: Path, case: Case, building: Building) -> IdentifiedModel:
    model = load_model(path)
    modelled, actual = (
        [zone.name for zone in zones] for zones in (model.paper.zones, building.zones)
    )
    if building.keeps_hvac != (model.setpoints is not None):
        kinds = ["radiators and supply air", "a model's own HVAC"]
        wanted, other = kinds[:: 1 if building.keeps_hvac else -1]
        raise InputError(f"{path}: this was identified on {wanted}, but the case has {other}.")
    if model.setpoints is not None:
        modelled = list(dict.fromkeys(row["zone"] for row in model.validation))
        actual = [zone.name for zone in building.zones if zone.controlled]
    if modelled != actual:
        raise InputError(
            f"{path}: the model's zones are {', '.join(modelled)}, "
            f"but the building's are {', '.join(actual)}."
        )
    if case.identification.check_building and model.building not in ("", building.fingerprint):
        raise InputError(
            f"{path}: this model is of another building, or of an earlier state of it. Run "
            "`zonecast identify` again, or set identification.check_building = false."
        )
    if case.identification.check_building and model.measure != case.comfort.measure:
        raise InputError(
            f"{path}: this model is of the {model.measure} temperature, but one of the "
            f"{case.comfort.measure} temperature is needed. Run `zonecast identify` with that "
            "comfort.measure, or set identification.check_building = false."
        )
    return model
