"""smpc on radiators and heated floors."""

import hydronic
import numpy as np
import pytest
from scipy.optimize import linprog

import zonecast
from support import slow
from zonecast.mpc.emitters import EmitterOutlook, EmitterProblem

BRIEF = hydronic.SETTINGS | {"identification.days": 28, "weather.source": "sterling"}
DEAR_EVENINGS = {"price": 0.1, "periods": [{"start": "16:00", "end": "22:00", "price": 0.6}]}


def test_the_plan_is_the_optimum_of_the_problem_written_out_step_by_step():
    steps = 12
    rng = np.random.default_rng(0)
    response = np.array([[1.0], [-1.0]]) * 0.6 * 0.9 ** np.arange(steps)
    prices = rng.uniform(1, 5, steps)
    free = 21 - 0.3 * np.arange(steps)
    outlook = EmitterOutlook(
        free=free,
        most=np.array([np.ones(steps), np.zeros(steps)]),
        prices=np.array([prices, prices]),
        lower=np.full((2, steps), 20.0),
        upper=np.full((2, steps), 21.0),
        band_prices=np.full((2, steps), 1e4),
        last_heating=0.0,
        change_price=0.0,
    )
    heating, _ = EmitterProblem(response, np.arange(steps + 1)).solve(outlook)
    effect = np.array([np.convolve(response[0], unit)[:steps] for unit in np.eye(steps)]).T
    limits = np.vstack([-effect, effect]), np.concatenate([free - 20, 21 - free])
    assert heating == pytest.approx(linprog(prices, *limits, bounds=(0, 1)).x, abs=1e-6)


@pytest.mark.long
@pytest.mark.engine
@pytest.mark.parametrize("emitters", ["floor", slow("radiators")])
def test_it_moves_heat_out_of_dear_hours_without_reading_any_heat(emitters, tmp_path):
    (tmp_path / "house.idf").write_text(hydronic.house(emitters))
    zonecast.import_model("house.idf", "case", keep_hvac=True, check=False, weather="munich")
    settings = BRIEF | {"energy.electricity": DEAR_EVENINGS}

    def played(name, **options):
        chosen = settings | {f"controller.{key}": value for key, value in options.items()}
        with zonecast.Simulation("case", name, start="01-20", days=4, settings=chosen) as run:
            controller = run.controller()
            for observation in run:
                del observation.points["heating_kwh"], observation.points["cooling_kwh"]
                run.apply(controller.step(observation))
                if name == "smpc-iaq" and observation.step == 200:
                    zonecast.save_state(controller, "state.npz")
                    zonecast.restore_state(controller := run.controller(), "state.npz")
        return run.kpis

    plain = played("rule-based-dcv")
    shifted = played("rule-based-dcv", price_shift_k=1.5)
    smpc = played("smpc-iaq")
    assert smpc["cost"] < 0.95 * shifted["cost"] < 0.93 * plain["cost"]
    assert smpc["occupied_discomfort_kh"] < shifted["occupied_discomfort_kh"] + 0.5
