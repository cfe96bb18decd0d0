"""What a controller is told before the run."""

import copy
import hashlib
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from zonecast.base.purchases import PURCHASES
from zonecast.base.units import STEP_S, Array
from zonecast.case.model_file import IdentifiedModel
from zonecast.plugins.interface import Setup
from zonecast.scenario.scenario import CONTROLLER_STREAM, Scenario
from zonecast.thermal.hvac import FANS, RATING_OUTDOOR_C


def make_setup(
    scenario: Scenario,
    options: Mapping[str, Any],
    model: IdentifiedModel | Callable[[], IdentifiedModel] | None,
) -> Setup:
    """The controller gets copies, so nothing it does to them changes how it is scored."""
    zones = scenario.zones
    controlled = scenario.controlled
    tariffs = scenario.grid.known(0).tariffs
    prices, emissions = _of_heating_and_cooling(scenario, tariffs)
    return Setup(
        zones=tuple(zone.name for zone in zones),
        controlled_zones=tuple(zone.name for zone in controlled),
        max_air_flow=np.array([zone.max_air_flow for zone in controlled]),
        max_water_flow=np.array([zone.max_water_flow for zone in controlled]),
        floor_area_m2=np.array([zone.floor_area_m2 for zone in zones]),
        volume_m3=np.array([zone.volume_m3 for zone in zones]),
        design_occupants=np.array([zone.design_people for zone in zones]),
        start=scenario.period.midnight,
        steps=scenario.period.steps,
        step_s=STEP_S,
        control_step_s=scenario.control_steps * STEP_S,
        forecast_steps=scenario.forecast_steps,
        day_types=scenario.day_types.copy(),
        summer_time=scenario.summer_time.copy(),
        comfort=copy.deepcopy(scenario.comfort),
        occupancy_history=scenario.history,
        sensor_noise=(scenario.sensors.temperature_noise_k, scenario.sensors.co2_noise_ppm),
        prices=prices,
        emissions=emissions,
        tariffs=tariffs,
        site=copy.deepcopy(scenario.site),
        penalties=scenario.scoring.penalties,
        hvac=copy.deepcopy(scenario.hvac),
        points=copy.deepcopy(scenario.offered_points),
        air_loops=copy.deepcopy(scenario.air_loops),
        options=options,
        rng=_controller_rng(scenario),
        _model=model,
        _logged_flows=scenario.logged_flows,
    )


def _controller_rng(scenario: Scenario) -> np.random.Generator:
    """A generator keeps its seed, and with the scenario's a plugin could draw the true people."""
    if scenario.is_excitation:  # a stored model's recipe stands for these very draws
        return np.random.default_rng([scenario.seed, CONTROLLER_STREAM])
    hashed = hashlib.sha256(f"{scenario.seed} {CONTROLLER_STREAM}".encode()).digest()
    return np.random.default_rng(int.from_bytes(hashed))


def _of_heating_and_cooling(scenario: Scenario, tariffs: Array) -> Array:
    """[price or emission, step, heating or cooling].

    A model's own HVAC has the tariff of the fuel that it buys for each, or the mean of several.
    """
    delivered = tariffs * scenario.hvac.bought_per_kwh(RATING_OUTDOOR_C)
    purchases = [PURCHASES[name] for name in scenario.points.row.points if name in PURCHASES]
    for side, uses in enumerate((("heating", "water_heater"), ("cooling",))):
        if in_use := {purchase.tariff for purchase in purchases if purchase.use in uses}:
            delivered[:, :, side] = tariffs[:, :, sorted(in_use)].mean(axis=2)
    return delivered[:, :, :FANS].copy()
