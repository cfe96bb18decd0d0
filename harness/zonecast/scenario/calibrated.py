"""What a model from a measured log adds to a scenario."""

from dataclasses import replace

from zonecast.base.period import Period
from zonecast.building.reading import Building
from zonecast.plants.interface import Conditions, Plant, build_plant
from zonecast.weather.timeline import Weather


def as_logged(weather: Weather, building: Building, period: Period, notes: list[str]) -> Weather:
    """The weather with the logged sun. The notes get what the model's proof and the log lack."""
    assert building.calibration is not None
    proof = building.calibration.proof
    if not proof["usable"]:
        failures = "; ".join(proof["failures"])
        notes.append(f"The model is not usable, and no saving is stated from it: {failures}")
    if (operation := building.operation) is None:
        notes.append(
            "The case replays no log with the zones' temperatures, so the model may meet weather "
            "and use that it was not proven in"
        )
        return weather
    if not operation.log.irradiance.any():
        return weather
    irradiance = weather.irradiance.copy()
    irradiance[:, -1] = operation.log.irradiance[operation.steps_of(period), -1]
    return replace(weather, irradiance=irradiance)


def alternative_plants(conditions: Conditions) -> tuple[Plant, ...]:
    calibration = conditions.building.calibration
    if calibration is None or not calibration.proof["usable"]:
        return ()
    buildings = (replace(conditions.building, model=model) for model in calibration.alternatives)
    return tuple(build_plant(replace(conditions, building=other, notes=[])) for other in buildings)
