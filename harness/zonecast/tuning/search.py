"""The search: Optuna's CMA-ES, one generation after another.

It is seeded, so it asks for the same trials again when it is given the same results. That is how a
search resumes, and why it ends alike on any number of cores.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from zonecast.base.errors import InputError
from zonecast.tuning.space import Dimension

Trial = dict[str, Any]  # its number, options and figures. `total_cost` is None if it failed
Evaluate = Callable[[dict[int, dict[str, float]]], list[Trial]]  # of options, by trial number
GENERATION = 8  # trials
_FAILED_COST = 1e300


def require_optuna() -> Any:
    try:
        import cmaes  # noqa: F401
        import optuna
    except ImportError:
        raise InputError("tune needs Optuna and cmaes: install the tune extra.") from None
    return optuna


def generations(
    space: Mapping[str, Dimension], first: Trial, trials: int, evaluate: Evaluate
) -> Iterator[list[Trial]]:
    """Those that follow the `first` trial, until there are `trials` in all."""
    optuna = require_optuna()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    study = optuna.create_study(sampler=optuna.samplers.CmaEsSampler(seed=0, popsize=GENERATION))
    places = {name: optuna.distributions.FloatDistribution(0.0, 1.0) for name in space}
    centre = dict.fromkeys(space, 0.5)
    study.add_trial(
        optuna.trial.create_trial(params=centre, distributions=places, value=first["total_cost"])
    )
    while remaining := trials - len(study.trials):
        asked = [study.ask(places) for _ in range(min(GENERATION, remaining))]
        generation = evaluate(
            {
                trial.number: {name: space[name].value(trial.params[name]) for name in space}
                for trial in asked
            }
        )
        for trial, result in zip(asked, generation, strict=True):
            cost = result["total_cost"]
            study.tell(trial, _FAILED_COST if cost is None else cost)
        yield generation


def best_of(trials: list[Trial]) -> Trial:
    """The earliest, where several cost the same."""
    finished = (trial for trial in trials if trial["total_cost"] is not None)
    return min(finished, key=lambda trial: trial["total_cost"])
