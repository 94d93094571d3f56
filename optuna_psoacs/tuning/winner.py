"""The trial to recommend, and its runners-up."""

import copy

from optuna.study import Study
from optuna.trial import FrozenTrial

from optuna_psoacs.sampler import best
from optuna_psoacs.sampler.runs import RunFormat
from optuna_psoacs.tuning.record import COSTS, RaceRecord


def best_trial(study: Study) -> FrozenTrial:
    """The trial whose parameters to use.

    In a race, or with `PSOSampler(noisy=True)`, that is the configuration with the best expected
    value, and a race's default stays the winner unless another is shown to be better. Optuna's own
    `study.best_trial` is there merely the luckiest. In any other study it is the feasible,
    completed trial with the best value, then the lowest "tie_break" attribute. With `ACSObjective`
    that is the shortest tour and then the least time.

    Args:
        study: A study with one objective.

    Returns:
        A copy of the trial. If no trial is feasible, it warns and gives the one with the least
        violation, except in a race.

    Raises:
        InputError: If the study has several objectives or no completed trial, or if no run of a
            race was feasible and finished.

    Example:
        >>> import optuna
        >>> from optuna_psoacs import PSOSampler, best_trial
        >>> study = optuna.create_study(sampler=PSOSampler(seed=0))
        >>> study.optimize(lambda trial: abs(trial.suggest_int("n", 0, 9) - 4), n_trials=10)
        >>> best_trial(study).params
        {'n': 4}
    """
    return ranked_trials(study, 1)[0]


def ranked_trials(study: Study, count: int) -> list[FrozenTrial]:
    """The winner and then the runners-up, with one trial for each configuration."""
    run_format = RunFormat.of(study)
    if run_format is None and (record := RaceRecord.of(study)):
        # A race of format 1 gets its `RunFormat` only once it is resumed.
        run_format = RunFormat(len(record.instances), COSTS)
    return copy.deepcopy(best.ranked_trials(study, count, run_format))
