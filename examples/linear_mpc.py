"""A linear MPC, solved by HiGHS. Try `zonecast run --controller linear_mpc.py --days 7`."""

import numpy as np
from scipy import optimize, sparse

from zonecast import Controller
from zonecast.control import Predictor

STAGES = 24  # of 15 minutes
MARGIN_K, CO2_LIMIT_PPM = 0.3, 950.0  # both leave room for errors
BASE_AIR_KG_S_M2 = 0.18e-3  # 0.15 l/s per m2, at all times
FULL_FLOW_COST, KELVIN_COST, PPM_COST = 1.0, 3.0, 0.01  # of each, for one stage


class LinearMpc(Controller):
    sets = "flows"
    observes_every_step = presence_only = True

    def __init__(self, setup):
        self.setup, self.model = setup, setup.detailed_model
        self.predictor = Predictor(setup, STAGES)
        self.flows = np.zeros(len(self.model.inputs))
        zones, most = setup.controlled_zones, self.predictor.max_inputs
        outputs = [f"{zone}.{name}" for name in ("temperature", "co2") for zone in zones]
        self.C = np.array([[state == name for state in self.model.states] for name in outputs])
        self.is_co2 = self.C[len(zones) :].any(axis=0)
        least = np.pad(BASE_AIR_KG_S_M2 * setup.floor_area_m2, (0, len(most) - len(setup.zones)))
        # A stage's variables are u, the next x, and how far each output is below and above bounds.
        free, slack = np.full(len(self.model.states), np.inf), np.zeros(2 * len(outputs))
        limits = [np.r_[least.clip(0, most), -free, slack], np.r_[most, free, slack + np.inf]]
        self.bounds = optimize.Bounds(*np.tile(limits, STAGES))
        penalties = np.tile(np.repeat([KELVIN_COST, PPM_COST], len(zones)), 2)
        costs = np.r_[FULL_FLOW_COST / np.where(most > 0, most, 1), np.zeros(len(free)), penalties]
        self.costs = np.tile(costs, STAGES)

    def step(self, observation):
        self.predictor.update(observation)
        x, d = self.predictor.state, self.predictor.disturbances
        point = np.where(self.is_co2, CO2_LIMIT_PPM, x)  # CO2 matters at its limit
        linear = self.model.linearize(900, state=point, inputs=self.flows, disturbances=d[0])
        (nx, nu), slack = linear.B.shape, np.eye(len(self.C))
        stage = sparse.bmat([[-linear.B, np.eye(nx), None, None], [None, self.C, slack, -slack]])
        before = np.zeros(stage.shape)
        before[:nx, nu : nu + nx] = -linear.A
        rows = sparse.kron(np.eye(STAGES), stage) + sparse.kron(np.eye(STAGES, k=-1), before, "csr")
        driven = d @ linear.E.T  # x' - A x - B u = E d
        driven[0] += linear.A @ x
        comfort, _, economy = self.setup.comfort.bands(observation.step + 1, STAGES)
        low, high = np.where(self.predictor.presence > 0.05, comfort, economy)
        lower = np.c_[driven, low + MARGIN_K, np.full(low.shape, -np.inf)].ravel()
        upper = np.c_[driven, high - MARGIN_K, np.full(low.shape, CO2_LIMIT_PPM)].ravel()
        solution = optimize.milp(self.costs, bounds=self.bounds, constraints=(rows, lower, upper))
        if not solution.success:
            raise RuntimeError(f"HiGHS found no plan: {solution.message}")
        inputs, states, _ = np.hsplit(solution.x.reshape(STAGES, -1), [nu, nu + nx])
        self.flows = inputs[0].clip(0, self.predictor.max_inputs)
        return self.predictor.action(inputs.clip(0, self.predictor.max_inputs), states)
