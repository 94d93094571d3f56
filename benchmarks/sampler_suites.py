"""The sampler benchmarks' problems. A suite gives its cases for one seed.

For BBOB and COCO the seed is also the instance, of which COCO has 1 to 15.
"""

from collections.abc import Callable, Iterator
from functools import cache, partial

import cocoex
import ioh
import numpy as np
import optuna
import yahpo
from hpo_benchmarks import HPOBench, HPOLib
from sampler_runs import Case, Objective

Table = type[HPOBench] | type[HPOLib]
TABLES = [(kind, name) for kind in (HPOLib, HPOBench) for name in kind.available_dataset_names]
HALVES = ("half used for the defaults", "other half")
BBOB_GROUPS = {
    "separable": range(1, 6),
    "moderate conditioning": range(6, 10),
    "ill-conditioned": range(10, 15),
    "multimodal, structured": range(15, 20),
    "multimodal, weak structure": range(20, 25),
}


@cache
def _table(kind: Table, name: str, metrics: tuple[str, ...]) -> HPOBench | HPOLib:
    return kind(name, metric_names=list(metrics) or None)


def _recorded(kind: Table, name: str, seed: int, metrics: tuple[str, ...] = ()) -> Objective:
    """Each call gives one of the few recorded training runs of its parameters."""
    table = _table(kind, name, metrics)
    table.reseed(seed)
    signs = {metric: 1 if way == "minimize" else -1 for metric, way in table.directions.items()}

    def objective(trial: optuna.Trial) -> list[float]:
        params = {
            key: trial.suggest_categorical(key, values)
            if table.param_types[key] is str
            else values[trial.suggest_int(key, 0, len(values) - 1)]
            for key, values in table.search_space.items()
        }
        return [signs[metric] * value for metric, value in table(params).items()]

    return objective


def tasks(seed: int) -> Iterator[Case]:
    for place, (kind, name) in enumerate(TABLES):
        groups = (HALVES[place % 2], kind.__name__)
        yield Case(name, seed, groups, partial(_recorded, kind, name, seed))


def loss_and_size(seed: int) -> Iterator[Case]:
    for place, name in enumerate(HPOLib.available_dataset_names):
        make = partial(_recorded, HPOLib, name, seed, ("val_loss", "model_size"))
        yield Case(f"{name}, loss and size", seed, (HALVES[place % 2],), make, 2)


def _surrogate(scenario: str, task: str) -> Objective:
    model = yahpo.load(scenario)
    return lambda trial: -model.accuracy(task, model.suggest(trial))


def surrogate_tasks(scenario: str, half: int, seed: int) -> Iterator[Case]:
    """Every other task of a YAHPO Gym scenario. Half 0 chose the defaults, and half 1 did not."""
    for place, task in list(enumerate(yahpo.load(scenario).tasks))[half::2]:
        make = partial(_surrogate, scenario, task)
        yield Case(f"{scenario} {task}", 1000 * seed + place, (), make)


def _off_centre(function: int, dimension: int, instance: int) -> Objective:
    """The box keeps its size, and the optimum lies anywhere in it with equal chance."""
    problem = ioh.get_problem(function, instance, dimension)
    rng = np.random.default_rng([function, dimension, instance])
    low = (problem.optimum.x - 10 * rng.random(dimension)).tolist()

    def objective(trial: optuna.Trial) -> float:
        x = [trial.suggest_float(f"x{i}", edge, edge + 10) for i, edge in enumerate(low)]
        return problem(x) - problem.optimum.y

    return objective


def bbob(instance: int) -> Iterator[Case]:
    for d in 3, 5, 10, 20:
        for group, functions in BBOB_GROUPS.items():
            for f in functions:
                seed, make = 10_000 * instance + 100 * d + f, partial(_off_centre, f, d, instance)
                yield Case(f"bbob f{f} d{d}", seed, (f"{d} dimensions", group), make)


@cache
def _coco_suite(name: str, dimension: int, instance: int) -> cocoex.Suite:
    return cocoex.Suite(name, "", f"dimensions:{dimension} instance_indices:{instance}")


def _coco_objective(suite: cocoex.Suite, place: int) -> Objective:
    problem = suite.get_problem(place)
    whole = problem.number_of_integer_variables
    ranges = list(zip(problem.lower_bounds, problem.upper_bounds, strict=True))

    def objective(trial: optuna.Trial) -> float:
        # The two-objective suite allows ±100, but its optima lie within ±5 like all others.
        x = [
            trial.suggest_int(f"x{i}", int(low), int(high))
            if i < whole
            else trial.suggest_float(f"x{i}", -5, 5)
            for i, (low, high) in enumerate(ranges)
        ]
        for i, excess in enumerate(problem.constraint(x) if problem.number_of_constraints else []):
            trial.set_constraint(f"c{i}", float(excess))
        return problem(x)

    return objective


def _coco(name: str, dimensions: list[int], objectives: int, instance: int) -> Iterator[Case]:
    for d in dimensions:
        suite = _coco_suite(name, d, instance)
        for place in range(len(suite)):
            seed = 10_000 * instance + 100 * d + place
            make = partial(_coco_objective, suite, place)
            yield Case(f"{name} f{place + 1} d{d}", seed, (), make, objectives)


def _several_bbob(functions: list[int], instance: int) -> Objective:
    problems = [ioh.get_problem(f, 10 * instance + i, 5) for i, f in enumerate(functions)]

    def objective(trial: optuna.Trial) -> list[float]:
        x = [trial.suggest_float(f"x{i}", -5, 5) for i in range(5)]
        return [problem(x) for problem in problems]

    return objective


def many_objectives(seed: int) -> Iterator[Case]:
    """HPOLib's three metrics, and three or four BBOB functions of the same five parameters."""
    for name in HPOLib.available_dataset_names:
        make = partial(_recorded, HPOLib, name, seed, ("val_loss", "model_size", "train_time"))
        yield Case(f"{name}, three metrics", seed, ("HPOLib, 3 objectives",), make, 3)
    for count in 3, 4:
        for draw in range(4):
            rng = np.random.default_rng([seed, count, draw])
            functions = rng.choice([1, 2, 6, 8, 13, 14, 15, 17, 20, 21], count).tolist()
            make = partial(_several_bbob, functions, seed)
            yield Case(f"bbob {functions}", seed, (f"BBOB, {count} objectives",), make, count)


SUITES: dict[str, Callable[[int], Iterator[Case]]] = {
    "tasks": tasks,
    "lcbench": partial(surrogate_tasks, "lcbench", 1),
    "rbv2_xgboost": partial(surrogate_tasks, "rbv2_xgboost", 1),
    "bbob": bbob,
    "mixint": partial(_coco, "bbob-mixint", [5, 10], 1),
    "constrained": partial(_coco, "bbob-constrained", [5], 1),
    "biobj": partial(_coco, "bbob-biobj", [5], 2),
    "loss-and-size": loss_and_size,
    "many-objectives": many_objectives,
}
