"""What a noisy study's own runs say of its configurations, in the user's units."""

import math
from typing import NamedTuple

import numpy as np
from optuna.study import Study
from optuna.trial import FrozenTrial

from optuna_psoacs.analysis.estimate import Estimate
from optuna_psoacs.sampler.best import final_models, models_up_to
from optuna_psoacs.sampler.ranking import signs_of
from optuna_psoacs.swarm.strategies.noisy.costs import expected_cost
from optuna_psoacs.swarm.strategies.noisy.winner import FinalModels

# The winner so far is found at so many points, which lie at least so many runs apart. Each takes
# the time of one `best_trial`.
_CHECKPOINTS, _LEAST_RUNS = 12, 10
_FEWER_CHECKPOINTS, _LARGE_STUDY = 5, 100_000  # The size of a study is its runs times its axes.


class Standing(NamedTuple):
    trial: int
    runs: int
    cost: Estimate | None  # The mean over the instances met. It is None if no run gave a cost.
    is_feasible: bool = True


def standings(study: Study, numbers: list[int]) -> list[Standing]:
    """Those of the configurations that these trials have, by the models of all runs."""
    if (final := final_models(study)) is None:
        return [Standing(number, 0, None) for number in numbers]
    found = {number: _standing(final, number, signs_of(study)[0]) for number in set(numbers)}
    return [found[number] for number in numbers]


def _standing(final: FinalModels, number: int, sign: float) -> Standing:
    rows = final.table.rows
    own = rows[np.isin(rows["configuration"], rows["configuration"][rows["trial"] == number])]
    estimate = None
    if np.isfinite(own["cost"]).any():
        mean, *ends = (sign * expected_cost(final, own["configuration"][0])).tolist()
        estimate = Estimate(mean, *sorted(ends))
    runs = int(np.count_nonzero(~np.isnan(own["cost"])))
    return Standing(number, runs, estimate, not (own["constraint"] > 0).any())


def winners_so_far(study: Study, choice: FrozenTrial) -> dict[int, Standing]:
    """By numbers of runs, the winner if the tuning had ended there. `choice` is that of the end.

    Their costs are judged with hindsight, since an early leader's own runs flatter it.
    """
    if (final := final_models(study)) is None:
        return {}
    trials = final.table.rows["trial"][~np.isnan(final.table.rows["cost"])]
    count = _CHECKPOINTS if len(trials) * final.cube.size <= _LARGE_STUDY else _FEWER_CHECKPOINTS
    step = max(math.ceil(len(trials) / count), _LEAST_RUNS)
    winners = {}
    for runs in range(step, len(trials), step):
        if (winner := _winner(models_up_to(study, int(trials[runs - 1])))) is not None:
            winners[runs] = winner
    winners[len(trials)] = choice.number
    return dict(zip(winners, standings(study, list(winners.values())), strict=True))


def _winner(models: FinalModels | None) -> int | None:
    if models is None or not models.ranking:
        return None
    return models.table.configurations[models.ranking[0]].number
