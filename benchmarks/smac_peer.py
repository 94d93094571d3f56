"""SMAC 2 as a black box, with the defaults of its facade for algorithm configuration."""

import logging
import tempfile
import warnings
from pathlib import Path
from typing import Any

from race_task import Parameter, Params, Task

MOST_TRIALS = 10_000  # SMAC needs a limit, and the total cost ends the tuning long before this one.


def smac(task: Task, seed: int, total_cost: float) -> Params:
    """SMAC's incumbent. An instance's only feature is its index."""
    from smac import AlgorithmConfigurationFacade, Scenario
    from smac.runhistory import TrialValue

    names = [str(index) for index in range(len(task.train))]
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        scenario = Scenario(
            _space(task),
            output_directory=Path(folder),
            n_trials=MOST_TRIALS,
            instances=names,
            # Without a feature, its model could not tell the instances apart.
            instance_features={name: [float(name)] for name in names},
            seed=seed,
        )
        tuner = AlgorithmConfigurationFacade(scenario, "unused", logging_level=logging.ERROR)
        spent = 0.0
        while spent < total_cost:
            trial = tuner.ask()
            cost = task.cost(_params(trial.config), task.train[int(trial.instance)], trial.seed)
            tuner.tell(trial, TrialValue(cost), save=False)
            spent += min(cost, task.cutoff)
        return _params(tuner.intensifier.get_incumbent())


def _params(configuration: Any) -> Params:
    return {name: x.item() if hasattr(x, "item") else x for name, x in configuration.items()}


def _space(task: Task) -> Any:
    from ConfigSpace import ConfigurationSpace, InCondition

    space = ConfigurationSpace()
    for one in task.space:
        space.add(_hyperparameter(one, task.default.get(one.name)))
        if one.only_if:
            parent, *choices = one.only_if
            space.add(InCondition(space[one.name], space[parent], choices))
    return space


def _hyperparameter(one: Parameter, default: Any) -> Any:
    from ConfigSpace import Categorical, Float, Integer

    if one.kind is str:
        return Categorical(one.name, one.values, default=default)
    kind = Integer if one.kind is int else Float
    return kind(one.name, one.values, default=default, log=one.log)
