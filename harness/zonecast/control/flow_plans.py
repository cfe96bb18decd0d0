"""What an MPC of flows expects, as the `plan` of its action."""

from functools import partial

import numpy as np

from zonecast.base.compiled import compiled
from zonecast.base.units import Array, Integers
from zonecast.estimation.vectors import load, store
from zonecast.results.plans import DeferredPlan, Plan
from zonecast.thermal.dynamics import advance, co2_step, stepper, with_neighbours
from zonecast.thermal.model import AIR, AIR_LOOP, NODES, OUTDOOR_CO2, WATER_LOOP, Network


def flow_plan(
    network: Network,
    max_flow: Array,
    starts: Integers,
    shares: Array,
    heat_w: Array,
    *,
    temperatures: Array,
    occupants: Array,
    outdoor_temperature: Array,
    co2: Array | None = None,
) -> DeferredPlan:
    """From the solver's flow `shares` and `heat_w`, whose stage k begins at the step `starts[k]`.

    The estimates are copied, since the filters change them in place.
    """
    co2 = None if co2 is None else co2.copy()
    estimates = np.array(temperatures, float, order="C"), co2, occupants.copy()
    solution = network, max_flow, starts, shares, heat_w
    return DeferredPlan(partial(_entries, *solution, *estimates, outdoor_temperature))


def _entries(
    network: Network,
    max_flow: Array,
    starts: Integers,
    shares: Array,
    heat_w: Array,
    temperatures: Array,
    co2: Array | None,
    occupants: Array,
    outdoor_temperature: Array,
) -> Plan:
    starts = starts[: len(shares) + 1]
    steps = starts[-1]
    controlled = len(max_flow)
    flows = np.zeros((len(shares), len(temperatures), 2))
    flows[:, :controlled] = shares * max_flow
    first_co2 = np.zeros(len(temperatures)) if co2 is None else co2
    temperature, later_co2 = _course(
        network, starts, flows, heat_w, occupants, temperatures, first_co2
    )
    by_step = flows[:, :controlled].repeat(np.diff(starts), axis=0)
    return {
        "temperature": temperature,
        **({} if co2 is None else {"co2": later_co2}),
        "air_flow": by_step[:, :, AIR_LOOP],
        "water_flow": by_step[:, :, WATER_LOOP],
        "occupants": occupants[:steps],
        "outdoor_temperature": outdoor_temperature[:steps],
    }


@compiled
def _course(
    network: Network,
    starts: Integers,
    flows: Array,
    heat_w: Array,
    occupants: Array,
    first_temperatures: Array,
    first_co2: Array,
) -> tuple[Array, Array]:
    """The air's temperature and CO2 [step, zone]. Within a stage the temperature is a line."""
    zones = len(first_co2)
    states = np.empty((len(flows) + 1, zones, NODES))
    temperature = np.empty((starts[-1] + 1, zones))
    co2 = np.empty((starts[-1] + 1, zones))
    for zone in range(zones):
        store(states[0, zone], load(first_temperatures[zone]))
        temperature[0, zone] = first_temperatures[zone, AIR]
        co2[0, zone] = first_co2[zone]
    for stage in range(len(flows)):
        length = float(starts[stage + 1] - starts[stage])
        for zone in range(zones):
            air_flow, water_flow = flows[stage, zone]
            heat = with_neighbours(network, zone, states[stage], load(heat_w[stage, zone]))
            m = stepper(network, zone, air_flow, water_flow, length)
            store(states[stage + 1, zone], advance(m, load(states[stage, zone]), heat))
            rise_k = (states[stage + 1, zone, AIR] - states[stage, zone, AIR]) / length
            kept, ppm_per_person = co2_step(load(network.co2[zone]), air_flow)
            outdoor = network.co2[zone, OUTDOOR_CO2]
            for step in range(starts[stage], starts[stage + 1]):
                temperature[step + 1, zone] = temperature[step, zone] + rise_k
                exhaled_ppm = ppm_per_person * occupants[step, zone]
                co2[step + 1, zone] = outdoor + kept * (co2[step, zone] - outdoor) + exhaled_ppm
    return temperature, co2
