"""The planner of set points, against a closed form and against trying every plan."""

import math
from itertools import product

import numpy as np
import pytest

from zonecast.mpc import modes
from zonecast.thermal.setpoint_model import CLOCK_HOURS, SetpointModel

pytestmark = pytest.mark.slow  # compiling takes half a minute
STEPS = 5
MODEL = SetpointModel(
    air_kw_k=np.array([2.0]), mass_kw_k=np.zeros((1, 3)), outdoor_kw_k=np.array([[0.1, 0.0]]),
    ground_kw_k=np.zeros(1), driver_kw=np.zeros((1, 2, 6)), clock_kw=np.zeros((1, CLOCK_HOURS)),
    most_kw=np.array([[6.0, 6.0]]), flow_kg_s=np.array([[0.5, 0.5]]),
    fan_kw=np.array([[0.4, 0, 0]]), bought_per_kwh=np.zeros((3, 7)),
)  # fmt: skip
UNIT = modes.Group(np.array([0]), MODEL.fan_kw[0], True, True, False)


def outlook(temperature, presence):
    """A frosty morning, with gas at 0.05 for each kWh of the coil and electricity at 0.2."""

    def band(lower, upper):
        return np.array([np.full((STEPS, 1), lower), np.full((STEPS, 1), upper)], float)

    comfort, economy, nothing = band(21, 24), band(12, 30), np.zeros((STEPS, 1))
    bands = np.array([economy, comfort, comfort, band(21, 23), band(21, 22), band(22.5, 24)])
    presence, prices = np.array(presence, float)[:, None], np.tile([0.05, *[0.0] * 6], (STEPS, 1))
    return modes.LoopOutlook(
        np.array([temperature]), np.zeros((1, 3)), nothing, bands, comfort, economy, presence,
        nothing > 0, nothing, np.zeros(STEPS), np.zeros(STEPS), prices, np.full(STEPS, 0.2),
        5.0, np.zeros(1), np.zeros(1), 0.0,
    )  # fmt: skip


def cost(seen, plan):
    return modes._cost(MODEL, UNIT, seen, np.array(plan), 13.0, np.empty((1, 5)), math.inf)[0]


def test_holding_a_room_costs_its_loss_less_the_fans_heat_and_the_fan():
    coil_kw = 0.1 * 21 - 0.5 * 1.02 * 1.0
    expected = STEPS / 4 * (0.05 * coil_kw + 0.2 * 0.4)
    assert cost(outlook(21.0, [1] * STEPS), [modes.HOLD] * STEPS) == pytest.approx(expected)


def test_a_stopped_fan_costs_the_air_of_those_who_may_be_there():
    free = outlook(21.0, [0.25] * STEPS)
    priced = free._replace(unaired_price=np.array([2.0]))
    stopped, running = [modes.OFF] * STEPS, [modes.HOLD] * STEPS
    assert cost(priced, stopped) - cost(free, stopped) == pytest.approx(STEPS / 4 * 0.25 * 2.0)
    assert cost(priced, running) == cost(free, running)


def test_the_search_finds_the_latest_start_that_trying_every_plan_does():
    seen = outlook(18.0, [0, 0, 0, 0, 1])
    best = min(product(modes.MODES, repeat=STEPS), key=lambda trial: cost(seen, trial))
    assert best[0] == modes.OFF and best[-1] != modes.OFF
    plan = np.full(STEPS, modes.HOLD)
    for seed in range(10):
        plan = np.roll(plan, 1)  # undo the shift, so that it stays at this step
        modes.improve(MODEL, UNIT, seen, plan, 13.0, seed)
    assert cost(seen, plan) == pytest.approx(cost(seen, best), rel=0.01)
