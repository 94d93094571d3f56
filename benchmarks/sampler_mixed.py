"""PSOSampler against TPE on problems with integers, categories and conditional parameters."""

import argparse
import warnings
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import ioh
import numpy as np
import optuna
from sampler_runs import SAMPLERS, Cache, Objective, wins
from sklearn import datasets, svm, tree
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import KFold
from sklearn.preprocessing import MinMaxScaler, RobustScaler, StandardScaler

FUNCTIONS = [1, 3, 6, 8, 10, 14, 15, 17, 20, 21]  # Two from each group of BBOB.
SCALERS = {"standard": StandardScaler, "min-max": MinMaxScaler, "robust": RobustScaler}


def discretised_bbob(floats: int, integers: int, categories: int, seed: int) -> Objective:
    """A category picks one of five levels, shuffled so that their order says nothing."""
    problem = ioh.get_problem(FUNCTIONS[seed % 10], seed + 1, floats + integers + categories)
    rng = np.random.default_rng(seed)
    levels = [rng.permutation(np.linspace(-4, 4, 5)) for _ in range(categories)]

    def objective(trial: optuna.Trial) -> float:
        x = [trial.suggest_float(f"x{i}", -5, 5) for i in range(floats)]
        x += [trial.suggest_int(f"n{i}", -10, 10) / 2 for i in range(integers)]
        x += [row[trial.suggest_categorical(f"c{i}", range(5))] for i, row in enumerate(levels)]
        return problem(x) - problem.optimum.y

    return objective


def branches(seed: int) -> Objective:
    """Four branches with different floors and three parameters each, and two shared parameters."""
    rng = np.random.default_rng(seed)
    floors, centres = rng.permutation(4) / 4, rng.uniform(-1, 1, (4, 5))

    def objective(trial: optuna.Trial) -> float:
        branch = trial.suggest_categorical("branch", range(4))
        names = ["shared0", "shared1", *(f"x{branch}{i}" for i in range(3))]
        x = np.array([trial.suggest_float(name, -1, 1) for name in names])
        return float(floors[branch] + np.sum((x - centres[branch]) ** 2))

    return objective


@cache
def folds(dataset: str, scaler: str) -> list[tuple[np.ndarray, ...]]:
    x, y = getattr(datasets, f"load_{dataset}")(return_X_y=True)
    split = []
    for train, test in KFold(3, shuffle=True, random_state=0).split(x):
        scale = SCALERS[scaler]().fit(x[train]).transform
        split.append((scale(x[train]), y[train], scale(x[test]), y[test]))
    return split


def svc_error(trial: optuna.Trial) -> float:
    scaler = trial.suggest_categorical("scaler", list(SCALERS))
    kernel = trial.suggest_categorical("kernel", ["linear", "rbf", "poly", "sigmoid"])
    model = svm.SVC(kernel=kernel, C=trial.suggest_float("C", 1e-3, 1e3, log=True), max_iter=2000)
    if kernel != "linear":
        model.set_params(gamma=trial.suggest_float("gamma", 1e-5, 10, log=True))
    if kernel == "poly":
        model.set_params(degree=trial.suggest_int("degree", 2, 5))
    errors = [model.fit(x, y).predict(u) != v for x, y, u, v in folds("breast_cancer", scaler)]
    return float(np.concatenate(errors).mean())


def tree_error(trial: optuna.Trial) -> float:
    model = tree.DecisionTreeRegressor(
        criterion=trial.suggest_categorical("criterion", ["squared_error", "poisson"]),
        splitter=trial.suggest_categorical("splitter", ["best", "random"]),
        max_depth=trial.suggest_int("max_depth", 1, 16),
        min_samples_split=trial.suggest_int("min_samples_split", 2, 100, log=True),
        min_samples_leaf=trial.suggest_int("min_samples_leaf", 1, 100, log=True),
        max_features=trial.suggest_float("max_features", 0.1, 1),
        min_impurity_decrease=trial.suggest_float("min_impurity_decrease", 1e-3, 1e3, log=True),
        random_state=0,
    )
    errors = [model.fit(x, y).predict(u) - v for x, y, u, v in folds("diabetes", "standard")]
    return float(np.mean(np.concatenate(errors) ** 2))


PROBLEMS: dict[str, Callable[[int], Objective]] = {
    "4 floats, 3 integers": partial(discretised_bbob, 4, 3, 0),
    "3 floats, 2 integers, 3 categories": partial(discretised_bbob, 3, 2, 3),
    "8 categories": partial(discretised_bbob, 0, 0, 8),
    "conditional branches": branches,
    "SVC on breast_cancer": lambda seed: svc_error,
    "decision tree on diabetes": lambda seed: tree_error,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sampler", choices=SAMPLERS, default="pso")
    parser.add_argument("--first-seed", type=int, default=100)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--trials", type=int, default=100)
    parser.add_argument("--cache", type=Path, help="a file that keeps finished runs")
    args = parser.parse_args()
    warnings.simplefilter("ignore", ConvergenceWarning)

    runs = Cache(args.cache)
    seeds = range(args.first_seed, args.first_seed + args.seeds)
    print(f"| Problem | Wins against TPE | Median best, {args.sampler} | Median best, TPE |")
    print("| --- | --- | --- | --- |")
    for problem, make in PROBLEMS.items():
        ours, theirs = (
            [min(runs.run(name, problem, make(seed), seed, args.trials, 1)) for seed in seeds]
            for name in (args.sampler, "tpe")
        )
        medians = f"{np.median(ours):.4g} | {np.median(theirs):.4g}"
        print(f"| {problem} | {wins(ours, theirs)} | {medians} |", flush=True)


if __name__ == "__main__":
    main()
