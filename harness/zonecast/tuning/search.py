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
_NARROWING = 0.6  # of the steps, after a generation without a new best. It is our choice
_LEAST_REACH = 0.02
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
    """Those that follow the `first` trial, until there are `trials` in all.

    Where the search stalls, its steps are too wide. It then begins again, closer around the best.
    """
    done = [first]
    reach = 1.0
    while len(done) < trials:
        best = best_of(done)
        around = {name: along.around(best["options"][name], reach) for name, along in space.items()}
        study = _Study(around, best["total_cost"], seed=len(done))
        improves = True
        while improves and len(done) < trials:
            numbers = range(len(done), min(len(done) + GENERATION, trials))
            generation = study.generation(numbers, evaluate)
            done += generation
            improves = best_of(done) is not best
            best = best_of(done)
            yield generation
        reach = max(_NARROWING * reach, _LEAST_REACH)


class _Study:
    """Optuna sees each option as a place from 0 to 1, and starts in the middle."""

    def __init__(self, space: Mapping[str, Dimension], middle_cost: float, seed: int) -> None:
        optuna = require_optuna()
        optuna.logging.set_verbosity(optuna.logging.WARNING)
        self._space = space
        self._places = dict.fromkeys(space, optuna.distributions.FloatDistribution(0.0, 1.0))
        sampler = optuna.samplers.CmaEsSampler(seed=seed, popsize=GENERATION)
        self._study = optuna.create_study(sampler=sampler)
        middle = dict.fromkeys(space, 0.5)
        self._study.add_trial(
            optuna.trial.create_trial(params=middle, distributions=self._places, value=middle_cost)
        )

    def generation(self, numbers: range, evaluate: Evaluate) -> list[Trial]:
        asked = {number: self._study.ask(self._places) for number in numbers}
        candidates = {
            number: {name: along.value(trial.params[name]) for name, along in self._space.items()}
            for number, trial in asked.items()
        }
        results = evaluate(candidates)
        for trial, result in zip(asked.values(), results, strict=True):
            cost = result["total_cost"]
            self._study.tell(trial, _FAILED_COST if cost is None else cost)
        return results


def best_of(trials: list[Trial]) -> Trial:
    """The earliest, where several cost the same."""
    finished = (trial for trial in trials if trial["total_cost"] is not None)
    return min(finished, key=lambda trial: trial["total_cost"])
