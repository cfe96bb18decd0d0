"""A nonlinear MPC with do-mpc. Try `zonecast run --controller nonlinear_mpc.py --days 2`."""

import casadi
import do_mpc
import numpy as np

from zonecast import Controller
from zonecast.control import Predictor

STAGES, MARGIN_K, CO2_LIMIT_PPM = 16, 0.3, 950.0  # four hours, and room for errors
BASE_AIR_KG_S_M2 = 0.18e-3  # 0.15 l/s per m2, at all times
KELVIN_COST, PPM_COST = 3.0, 0.01  # for one stage, in which a full flow costs 1


class NonlinearMpc(Controller):
    sets, observes_every_step, presence_only = "flows", True, True

    def __init__(self, setup):
        self.setup, self.predictor = setup, Predictor(setup, STAGES)
        rc, zones, most = setup.detailed_model, setup.controlled_zones, self.predictor.max_inputs
        model = do_mpc.model.Model("discrete")
        x = model.set_variable("_x", "x", len(rc.states))
        u = model.set_variable("_u", "u", len(rc.inputs))  # as shares of the greatest flows
        d = model.set_variable("_tvp", "d", len(rc.disturbances))
        band = model.set_variable("_tvp", "band", (len(zones), 2))
        model.set_rhs("x", rc.to_casadi(900)(x, u * casadi.DM(most), d))
        model.setup()
        mpc = self.mpc = do_mpc.controller.MPC(model)
        mpc.set_param(n_horizon=STAGES, t_step=900)
        mpc.settings.supress_ipopt_output()
        mpc.set_objective(lterm=casadi.sum1(u), mterm=casadi.DM(0))
        mpc.set_rterm(u=0.5)  # on the squared change of a flow
        after = rc.to_casadi(900)(model.x["x"], model.u["u"] * casadi.DM(most), model.tvp["d"])
        for index, zone in enumerate(zones):
            air, co2 = (after[rc.states.index(f"{zone}.{name}")] for name in ("temperature", "co2"))
            outside_k = casadi.vertcat(band[index, 0] - air, air - band[index, 1]) + MARGIN_K
            cost = casadi.vertcat(KELVIN_COST * outside_k, PPM_COST * (co2 - CO2_LIMIT_PPM))
            mpc.set_nl_cons(f"zone_{index}", cost, ub=0, soft_constraint=True)
        least = np.pad(BASE_AIR_KG_S_M2 * setup.floor_area_m2, (0, len(most) - len(setup.zones)))
        mpc.bounds["lower", "_u", "u"] = (least / np.where(most > 0, most, np.inf)).clip(0, 1)
        mpc.bounds["upper", "_u", "u"] = np.ones(len(most))
        self.ahead = mpc.get_tvp_template()
        mpc.set_tvp_fun(lambda _: self.ahead)
        mpc.setup()
        mpc.set_initial_guess()

    def step(self, observation):
        self.predictor.update(observation)
        comfort, _, economy = self.setup.comfort.bands(observation.step + 1, STAGES)
        bands = np.where(self.predictor.presence > 0.05, comfort, economy)
        self.ahead["_tvp", :STAGES] = list(np.hstack([self.predictor.disturbances, *bands]))
        self.mpc.make_step(self.predictor.state)
        self.mpc.reset_history()
        shares = casadi.hcat(self.mpc.opt_x_num["_u", :, 0]).full().T.clip(0, 1)
        states = casadi.hcat(self.mpc.opt_x_num["_x", 1:, 0, -1]).full().T
        action = self.predictor.action(shares * self.predictor.max_inputs, states)
        action.diagnostics["solver_unconverged"] = not self.mpc.solver_stats["success"]
        return action
