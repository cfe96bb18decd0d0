"""A short trial of a model's own HVAC, to see which of its points take effect.

The engine lists many actuators that do nothing, and so do some thermostats.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import date

import numpy as np

from zonecast.base.cache import cached_json, digest, source_digest
from zonecast.base.children import usable_cores
from zonecast.base.period import Period
from zonecast.base.units import STEP_H, STEPS_PER_HOUR, Array, Mask
from zonecast.building.reading import Building
from zonecast.plants.engine.own_hvac import Offer, candidates
from zonecast.plants.errors import PlantError
from zonecast.plants.interface import Plant
from zonecast.plants.stepped import SteppedPlant

DAYS = Period(date(2019, 1, 16), 1), Period(date(2019, 7, 17), 1)  # Wednesdays
WEATHER = "chicago"  # which has both a winter and a summer
_FIRST_STEP = 9 * STEPS_PER_HOUR
_PROBE_K = 3.0  # how far past the zone's temperature a set point is put
_WARMEST_PROBE_C = 28.0  # heating a server room above its return air ends the engine
# Beyond what a floating zone does by itself.
_RESPONSE_W_M2 = 2.0
_RESPONSE_K = 0.3
_SUPPLY_AIR_C = 13.0, 21.0
Row = dict[str, Array]  # a step's deliveries, and the states after it


def offer_of(building: Building, plant_for: Callable[[Period, Offer], Plant]) -> Offer:
    """Raises `PlantError` if the engine cannot run the model."""
    key = digest(building.fingerprint, source_digest("plants", "building"))
    return Offer(*cached_json("offers", key, lambda: _tried(building, plant_for)))


def _tried(building: Building, plant_for: Callable[[Period, Offer], Plant]) -> Offer:
    tried = candidates(building)
    zones = [zone for zone in building.zones if zone.controlled]
    plants = [plant_for(day, tried) for day in DAYS]
    try:
        with ThreadPoolExecutor(usable_cores()) as pool:
            days = list(pool.map(_probe, [building] * len(DAYS), plants))
    except PlantError as error:
        return _untried(tried, plants[0], str(error))
    loops = {}
    for name, (lowest, highest) in tried.loops.items():
        loop, _, command = name.rpartition(".")
        if any(_takes_effect(day, loop, command) for day in days):
            most = max(row[f"{loop}.fan_air_flow"][0] for day in days for row in day.values())
            loops[name] = lowest, highest if highest < np.inf else float(f"{most:.3g}")
    area_m2 = np.array([zone.floor_area_m2 for zone in zones])
    unheated, uncooled = (
        ~np.any([_follows(day, side, area_m2) for day in days], axis=0)
        for side in ("heating", "cooling")
    )
    return Offer(
        [name for name in tried.purchases if not np.isnan(days[0]["heating"][name])],
        loops,
        unheated=[zones[index].name for index in np.flatnonzero(unheated)],
        uncooled=[zones[index].name for index in np.flatnonzero(uncooled)],
    )


def _untried(candidates: Offer, plant: Plant, failure: str) -> Offer:
    """For a model that runs by itself, but not under the probes. Its loops stay its own."""
    with closing(SteppedPlant(once=True)) as stepped:
        stepped.start(plant)
        for _ in range(DAYS[0].steps):
            deliveries, _ = stepped.step([np.nan] * plant.points.commands.size)
    metered = plant.points.deliveries.split(deliveries)
    purchases = [name for name in candidates.purchases if not np.isnan(metered[name])]
    return Offer(purchases, {}, [], [], failure)


def _probe(building: Building, plant: Plant) -> dict[str, Row]:
    """The outcome of each probe, which lasts one step."""
    layout = plant.points.commands
    rows = dict[str, Row]()
    loops = [loop.name for loop in building.air_loops]
    zones = sum(z.controlled for z in building.zones)
    with closing(SteppedPlant(once=True)) as stepped:

        def step(heating: Array = np.nan, cooling: Array = np.nan, **of_loops: Array) -> Row:  # type: ignore[assignment]
            commands = np.full(layout.size, np.nan)
            given = layout.split(commands)
            given["heating_setpoint"][:] = heating
            given["cooling_setpoint"][:] = cooling
            for command, values in of_loops.items():
                for loop, value in zip(loops, np.broadcast_to(values, len(loops)), strict=True):
                    given.get(f"{loop}.{command}", np.empty(1))[:] = value
            deliveries, states = stepped.step(commands.tolist())
            return plant.points.row.split(states + deliveries)

        stepped.start(plant)
        for _ in range(_FIRST_STEP):
            step()
        on = np.ones(())
        lowest, highest = np.array([[-60.0], [90.0]])
        for side, sign in (("heating", 1), ("cooling", -1)):
            rows[f"long before {side}"] = step(lowest, highest, fan=on)
            rows[f"before {side}"] = floating = step(lowest, highest, fan=on)
            wanted = floating["temperature"][:zones] + sign * _PROBE_K
            wanted = wanted.clip(max=_WARMEST_PROBE_C) if sign > 0 else wanted
            pair = (wanted, highest) if sign > 0 else (lowest, wanted)
            rows[side] = step(*pair, fan=on) | {"wanted": wanted}
        rows["fan off"] = step(lowest, wanted, fan=0 * on)
        for name, value in zip(("cold supply", "warm supply"), _SUPPLY_AIR_C, strict=True):
            rows[name] = step(lowest, wanted, fan=on, supply_air_setpoint=value * on)
        flows = np.array([rows["warm supply"][f"{loop}.fan_air_flow"][0] for loop in loops])
        for name, share in (("little air", 0.05), ("more air", 0.3)):
            rows[name] = step(lowest, wanted, fan=on, outdoor_air_setpoint=share * flows)
    return rows


def _follows(day: dict[str, Row], side: str, area_m2: Array) -> Mask:
    """Whether each zone got heat, or cold, in the very step in which its set point asked for it."""
    before = day[f"before {side}"]
    after = day[side]
    sign = 1 if side == "heating" else -1
    net_kwh = [row["heating_kwh"] - row["cooling_kwh"] for row in (before, after)]
    more_w = sign * 1000 * (net_kwh[1] - net_kwh[0]) / STEP_H
    course = [
        row["temperature"][: len(area_m2)] for row in (day[f"long before {side}"], before, after)
    ]
    drift_k, change_k = sign * np.diff(course, axis=0)
    moved_k = change_k - drift_k.clip(0)  # a radiant system gives the air no heat of its own
    in_force = np.isclose(after[f"{side}_setpoint"], after["wanted"])
    return in_force & ((more_w > _RESPONSE_W_M2 * area_m2) | (moved_k > _RESPONSE_K))


def _takes_effect(day: dict[str, Row], loop: str, command: str) -> bool:
    def seen(probe: str, sensor: str) -> float:
        return float(day[probe][f"{loop}.{sensor}"][0])

    if command == "fan":
        running = max(seen(probe, "fan_air_flow") for probe in ("heating", "cooling"))
        return seen("fan off", "fan_air_flow") < 0.05 * running
    if command == "supply_air_setpoint":
        cold, warm = (seen(f"{kind} supply", "supply_air_temperature") for kind in ("cold", "warm"))
        return seen("warm supply", "fan_air_flow") > 0 and warm - cold > 2.0
    little, more = (seen(f"{amount} air", "outdoor_air_flow") for amount in ("little", "more"))
    return more > 2 * little > 0
