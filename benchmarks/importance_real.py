"""Real tasks for importance.py. Their true shares come from many runs all over the space."""

import math
from collections.abc import Callable
from functools import cache
from statistics import fmean

import numpy as np
import optuna
import race_tasks
from race_task import Parameter, Params

from optuna_psoacs import ACSObjective, ACSParams, PSOSampler, Race, load_instance, solve, tune

Cost = Callable[[Params, int], float]  # It gets a configuration and a seed.
# Each task's truth is a mean over so many random configurations.
POINTS = {"capitals": 600, "berlin52": 600, "lcbench": 2000, "xgboost": 2000}
POINTS |= {"acs-race": 300, "annealer-race": 300, "clasp-race": 300}
TRIALS, RUNS, INSTANCES = 100, 400, 4


def study_of(name: str, seed: int) -> optuna.Study:
    if name in ("capitals", "berlin52"):
        objective = ACSObjective(load_instance(name), tie_break="work", seed=seed)
        return tune(objective, trials=TRIALS, jobs=1)
    task = race_tasks.load(name.removesuffix("-race"))
    if name.endswith("-race"):
        indices = range(len(task.train))
        race = Race(task.run, indices, default=task.default, cutoff=task.cutoff, seed=seed)
        return tune(race, runs=RUNS)
    study, (_, cost) = optuna.create_study(sampler=PSOSampler(seed=seed)), objective_of(name)
    study.optimize(lambda trial: cost(task.suggest(trial), 0), TRIALS)
    return study


@cache
def objective_of(name: str) -> tuple[list[Parameter], Cost]:
    """For a race it is the mean logarithm of the cost, on some of the instances."""
    if name in ("capitals", "berlin52"):
        instance = load_instance(name)

        def best_of_five(params: Params, seed: int) -> float:
            acs = ACSParams(**params)
            return min(
                solve(instance, acs, iterations=1000, seed=seed + i).length for i in range(5)
            )

        return race_tasks.load("acs").space, best_of_five
    task = race_tasks.load(name.removesuffix("-race"))
    if not name.endswith("-race"):
        return task.space, lambda params, seed: task.exact_cost(params, task.train[0], seed)
    instances = task.train[:: len(task.train) // INSTANCES][:INSTANCES]
    units = [abs(task.cost(task.default, one, 1)) for one in instances]

    def relative(params: Params, seed: int) -> float:
        costs = [
            task.cost(params, one, seed) / unit for one, unit in zip(instances, units, strict=True)
        ]
        # An energy may change its sign, so there the plain ratio stands in.
        return fmean(costs if name == "annealer-race" else map(math.log, costs))

    return task.space, relative


def true_shares(name: str) -> dict[str, float]:
    """Total-effect indices. Each change is measured twice, on other seeds, so noise cancels."""
    (space, cost), rng = objective_of(name), np.random.default_rng(0)
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed=0))

    def draw() -> Params:
        trial = study.ask()
        return {one.name: one.suggest(trial) for one in space}

    def value(drawn: Params) -> float:
        params: Params = {}
        for one in space:
            if one.is_active(params):
                params[one.name] = drawn[one.name]
        return cost(params, int(rng.integers(1, 2**30)))

    totals = dict.fromkeys([one.name for one in space], 0.0)
    for _ in range(POINTS[name]):
        point, other = draw(), draw()
        first, second = value(point), value(point)
        for key in totals:
            moved = point | {key: other[key]}
            children = {one.name: other[one.name] for one in space if one.only_if[:1] == (key,)}
            before = value(point | children) if children else second
            totals[key] += (value(moved) - first) * (value(moved | children) - before)
    whole = sum(max(total, 0) for total in totals.values())
    return {key: max(total, 0) / whole for key, total in totals.items()}
