"""PSOSampler against TPE on models that are really trained, with scikit-learn's bundled data."""

import argparse
import json
import warnings
from functools import cache
from pathlib import Path

import lightgbm
import numpy as np
import optuna
from sampler_runs import CACHE, SAMPLERS, wins
from sklearn import datasets, linear_model, neighbors, svm, tree
from sklearn.model_selection import KFold, train_test_split
from sklearn.preprocessing import StandardScaler


@cache
def folds(seed: int) -> list[tuple[np.ndarray, ...]]:
    x, y = datasets.load_diabetes(return_X_y=True)
    x, y = StandardScaler().fit_transform(x), (y - y.mean()) / y.std()
    splits = KFold(3, shuffle=True, random_state=seed).split(x)
    return [(x[train], y[train], x[test], y[test]) for train, test in splits]


@cache
def tumours(seed: int) -> list[np.ndarray]:
    x, y = datasets.load_breast_cancer(return_X_y=True)
    return train_test_split(x, y, test_size=0.4, random_state=seed)


def boosting(trial: optuna.Trial, seed: int) -> float:
    """LightGBM's log loss on breast_cancer after 60 rounds. The median pruner sees every fifth."""
    params = {
        "learning_rate": trial.suggest_float("learning_rate", 0.01, 1, log=True),
        "num_leaves": trial.suggest_int("num_leaves", 2, 64, log=True),
        "min_child_samples": trial.suggest_int("min_child_samples", 2, 100, log=True),
        "feature_fraction": trial.suggest_float("feature_fraction", 0.1, 1),
        "bagging_fraction": trial.suggest_float("bagging_fraction", 0.4, 1),
        "lambda_l1": trial.suggest_float("lambda_l1", 1e-6, 10, log=True),
        "lambda_l2": trial.suggest_float("lambda_l2", 1e-6, 10, log=True),
        "extra_trees": trial.suggest_categorical("extra_trees", [False, True]),
    }
    params |= {"objective": "binary", "bagging_freq": 1, "max_bin": 31, "num_threads": 1}
    x, x_check, y, y_check = tumours(seed)
    booster = lightgbm.Booster(params | {"verbose": -1}, train := lightgbm.Dataset(x, y))
    booster.add_valid(train.create_valid(x_check, y_check), "check")
    for step in range(12):
        for _ in range(5):
            booster.update()
        trial.report(loss := booster.eval_valid()[0][2], step)
        if trial.should_prune():
            raise optuna.TrialPruned
    return loss


def choice_of_models(trial: optuna.Trial, seed: int) -> float:
    """The three-fold squared error on diabetes of one of four models."""
    kind = trial.suggest_categorical("model", ["ridge", "svr", "neighbours", "tree"])
    if kind == "ridge":
        model = linear_model.Ridge(trial.suggest_float("alpha", 1e-3, 1e3, log=True))
    elif kind == "svr":
        model = svm.SVR(
            C=trial.suggest_float("C", 1e-2, 30, log=True),
            gamma=trial.suggest_float("gamma", 1e-4, 1, log=True),
            epsilon=trial.suggest_float("epsilon", 0.01, 1, log=True),
        )
    elif kind == "neighbours":
        model = neighbors.KNeighborsRegressor(
            trial.suggest_int("n_neighbors", 1, 100, log=True),
            weights=trial.suggest_categorical("weights", ["uniform", "distance"]),
        )
    else:
        model = tree.DecisionTreeRegressor(
            max_depth=trial.suggest_int("max_depth", 1, 12),
            min_samples_leaf=trial.suggest_int("min_samples_leaf", 1, 60, log=True),
            random_state=0,
        )
    errors = [model.fit(x, y).predict(u) - v for x, y, u, v in folds(seed)]
    return float(np.mean(np.concatenate(errors) ** 2))


TASKS = {"boosting": boosting, "models": choice_of_models}


def best_value(task: str, sampler: str, seed: int, trials: int, folder: Path) -> float:
    path = folder / "live" / f"{task}-{sampler}-{seed}-{trials}.v1.json"
    if not path.exists():
        study = optuna.create_study(sampler=SAMPLERS[sampler](seed))
        study.optimize(lambda trial: TASKS[task](trial, seed), n_trials=trials)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(study.best_value))
    return json.loads(path.read_text())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tasks", choices=TASKS, nargs="+", default=list(TASKS))
    parser.add_argument("--seeds", type=int, nargs=2, default=[100, 119], metavar=("FIRST", "LAST"))
    parser.add_argument("--trials", type=int, default=100)
    parser.add_argument("--cache", type=Path, default=CACHE, help="the folder of finished runs")
    args = parser.parse_args()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore")

    seeds = range(args.seeds[0], args.seeds[1] + 1)
    print("| Task | Pairs | Wins against TPE | Mean best, PSO | Mean best, TPE |")
    print("| --- | --- | --- | --- | --- |")
    for task in args.tasks:
        ours, theirs = (
            np.array([best_value(task, name, seed, args.trials, args.cache) for seed in seeds])
            for name in ("pso", "tpe")
        )
        share = wins((ours < theirs) + (ours == theirs) / 2)
        print(f"| {task} | {len(seeds)} | {share} | {ours.mean():.4f} | {theirs.mean():.4f} |")


if __name__ == "__main__":
    main()
