"""Tune a random forest for accuracy, under a limit on its size. Needs scikit-learn."""

import pickle

import optuna
from sklearn.datasets import load_digits
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import train_test_split

from optuna_psoacs import PSOSampler, best_trial

LIMIT_KB = 200
x, x_check, y, y_check = train_test_split(*load_digits(return_X_y=True), random_state=0)


def objective(trial: optuna.Trial) -> float:
    forest = RandomForestClassifier(
        n_estimators=trial.suggest_int("n_estimators", 2, 60, log=True),
        max_leaf_nodes=trial.suggest_int("max_leaf_nodes", 8, 512, log=True),
        max_features=trial.suggest_float("max_features", 0.02, 0.5, log=True),
        criterion=trial.suggest_categorical("criterion", ["gini", "entropy"]),
        random_state=0,
    ).fit(x, y)
    trial.set_user_attr("kB", len(pickle.dumps(forest)) / 1000)
    return forest.score(x_check, y_check)


# A constraint says by how much the limit is exceeded. From Optuna 5 on, the objective can call
# trial.set_constraint("size", excess) in place of this argument.
sampler = PSOSampler(seed=0, constraints_func=lambda trial: [trial.user_attrs["kB"] - LIMIT_KB])
optuna.logging.set_verbosity(optuna.logging.WARNING)
study = optuna.create_study(direction="maximize", sampler=sampler)
study.optimize(objective, n_trials=40)

best = best_trial(study)
print(f"{best.value:.1%} right in {best.user_attrs['kB']:.0f} kB of {LIMIT_KB}: {best.params}")
