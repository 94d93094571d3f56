"""Tuning tasks whose instances have features, in the interface of race_task.py.

In the tasks of UNLIKE the instances want different parameters, and one feature of each is noise.
Those of ALIKE are tasks of race_tasks.py with 50 features that are useless, repeated or constant.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numba
import numpy as np
import race_tasks
from race_formulas import colouring, factoring, n_variables, parity, random_3sat
from race_solvers import CLASP_DEFAULT, CLASP_SPACE, as_aspif, penalised, run_clasp
from race_task import Parameter, Params, Task, scratch_folder

COUNT = 24  # So many instances are tuned on, and as many are held out.


class Described(NamedTuple):
    """An instance with its features."""

    content: Any
    features: dict[str, Any]


def described(task: Task, make: Callable[[int], Described], variant: int) -> Task:
    """The task on the instances that `make` gives for the numbers from 0."""
    rng, instances = np.random.default_rng([variant, 1]), list(map(make, range(2 * COUNT)))
    for one in instances:
        one.features["noise"] = rng.random()

    def cost(params: Params, instance: Described, *arguments: float) -> float:
        return task.cost(params, instance.content, *arguments)

    parts = {"train": instances[:COUNT], "test": instances[COUNT:]}
    return replace(task, cost=cost, features=lambda one: one.features, **parts)


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return low * (high / low) ** rng.random()


@numba.njit
def climb(
    n: int, ripple: float, step: float, shrink: float, share: float, heat: float, cauchy: bool, seed
) -> float:
    """The least value in 1,500 steps on a sphere with ripples, which makes Rastrigin's function."""
    np.random.seed(seed)
    x = np.random.uniform(-5, 5, n)
    value = best = np.sum(x * x + ripple * (1 - np.cos(2 * np.pi * x)))
    for i in range(1500):
        y, scale, first = x.copy(), shrink ** (i / 1500), np.random.randint(n)
        for axis in range(n):
            if axis == first or np.random.random() < share:
                draw = np.random.standard_cauchy() if cauchy else np.random.standard_normal()
                y[axis] += step * scale * draw
        new = np.sum(y * y + ripple * (1 - np.cos(2 * np.pi * y)))
        if new - value < -heat * scale * math.log(1 - np.random.random()):
            x, value, best = y, new, min(best, new)
    return best


def local_search(variant: int) -> Task:
    """A local search over smooth and rugged functions of 3 to 120 variables."""
    space = [
        Parameter("step", (0.01, 10.0), log=True),
        Parameter("shrink", (1e-4, 1.0), log=True),
        Parameter("share", (0.005, 1.0), log=True),
        Parameter("heat", (0.001, 100.0), log=True),
        Parameter("steps", ("normal", "cauchy")),
    ]
    default = {"step": 1.0, "shrink": 0.1, "share": 0.1, "heat": 0.1, "steps": "normal"}
    rng = np.random.default_rng(variant)

    def cost(params: Params, function: tuple[int, float], seed: int) -> float:
        """The constant keeps a nearly exact answer from outweighing all others."""
        numbers = (params[name] for name in ("step", "shrink", "share", "heat"))
        return 0.001 + climb(*function, *numbers, params["steps"] == "cauchy", seed) / function[0]

    def make(number: int) -> Described:
        n, kind = round(log_uniform(rng, 3, 120)), ("smooth", "rugged")[number % 2]
        return Described((n, 10.0 * (kind == "rugged")), {"variables": n, "kind": kind})

    return described(Task(space, default, cost, [], [], fresh_runs=10), make, variant)


def glasses(variant: int) -> Task:
    """D-Wave's annealer on spin glasses that differ in size, density and strength of coupling."""
    rng = np.random.default_rng(variant)

    def make(_: int) -> Described:
        n, edges = round(log_uniform(rng, 30, 400)), int(rng.integers(2, 9))
        model = race_tasks.glass(n, rng, edges, log_uniform(rng, 0.03, 30))
        coupling = float(np.abs(list(model.quadratic.values())).mean())
        return Described(model, {"spins": n, "edges": model.num_interactions, "coupling": coupling})

    return described(race_tasks.load("annealer"), make, variant)


def colonies(variant: int) -> Task:
    """This project's ACS for 30 to 3,000 tours, on 30 to 200 uniform or clustered cities."""
    from optuna_psoacs import ACSParams, load_instance, solve

    rng = np.random.default_rng(variant)

    def cost(params: Params, job: tuple[Any, int], seed: int) -> float:
        return solve(job[0], ACSParams(**params), tours=job[1], seed=seed).length

    def make(number: int) -> Described:
        n, tours = round(log_uniform(rng, 30, 200)), round(log_uniform(rng, 30, 3000))
        kind = ("uniform", "clustered")[number % 2]
        instance = load_instance(f"{kind}:{n}:{rng.integers(10**9)}")
        return Described((instance, tours), {"cities": n, "tours": tours, "kind": kind})

    return described(replace(race_tasks.load("acs"), cost=cost), make, variant)


def formulas(variant: int) -> Task:
    """clasp on four families of formulas, with a cutoff. The features do not name the family."""
    families = [(random_3sat, 90, 130), (colouring, 35, 55), (factoring, 7, 9), (parity, 80, 160)]
    rng, folder, limit = np.random.default_rng(variant), scratch_folder(), 5000

    def make(number: int) -> Described:
        generate, low, high = families[number % len(families)]
        formula = generate(int(rng.integers(low, high + 1)), rng)
        n, lengths = n_variables(formula), np.array(list(map(len, formula)))
        features = {"variables": n, "clauses per variable": len(formula) / n}
        features["mean length"] = lengths.mean()
        return Described(as_aspif(formula, folder / str(number)), features)

    task = Task(CLASP_SPACE, CLASP_DEFAULT, penalised(run_clasp, limit), [], [], 10, cutoff=limit)
    return described(task, make, variant)


def with_useless_features(name: str, variant: int) -> Task:
    task = race_tasks.load(name, race_tasks.VARIANTS[variant])
    rng, rows = np.random.default_rng([variant, 2]), {}
    for one in [*task.train, *task.test]:
        row: dict[str, Any] = {f"number {i}": 10 ** (i * rng.random()) for i in range(1, 31)}
        row |= {f"category {i}": str(rng.integers(i)) for i in range(2, 7)}
        row |= {f"sparse {i}": rng.random() if rng.random() < 0.6 else None for i in range(5)}
        row |= {f"repeat {i}": row["number 1"] for i in range(5)}
        rows[id(one)] = row | {f"constant {i}": i for i in range(5)}
    return replace(task, features=lambda one: rows[id(one)])


UNLIKE = {"search": local_search, "glasses": glasses, "colonies": colonies, "formulas": formulas}
ALIKE = ("annealer", "kicks", "acs", "clasp", "lcbench", "xgboost")


@cache
def load(name: str, variant: str = "reporting") -> Task:
    index = race_tasks.VARIANTS.index(variant)
    return UNLIKE[name](index) if name in UNLIKE else with_useless_features(name, index)
