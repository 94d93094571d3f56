"""The swarm does not stay in the first basin or branch that it finds."""

import numpy as np

from optuna_psoacs import PSOSampler
from tests.sampler.studies import searched


def solved(objective, trials, below, seeds=4):
    studies = (searched(objective, trials, PSOSampler(seed=seed)) for seed in range(seeds))
    return sum(study.best_value < below for study in studies)


def test_a_better_basin_in_a_corner_is_found():
    def objective(trial):
        x = np.array([trial.suggest_float(name, 0, 1) for name in "abcd"])
        bowl = np.sum((x - 0.4) ** 2)
        return bowl - 3 * np.exp(-4 * np.abs(x - [1, 0, 1, 0]).sum())

    assert solved(objective, 80, below=-1) >= 3


def test_a_family_that_is_the_worst_until_it_is_tuned_gets_tuned():
    def objective(trial):
        family = trial.suggest_categorical("family", list("abc"))
        x, y = (trial.suggest_float(f"{family}{i}", 0, 1) for i in range(2))
        distance = abs(x - 0.3) + abs(y - 0.7)
        return distance if family == "b" else 0.12 + distance / 20

    assert solved(objective, 80, below=0.1) >= 3


def test_a_hopeless_branch_is_ruled_out():
    def objective(trial):
        if trial.suggest_categorical("kind", ["good", "hopeless"]) == "hopeless":
            return 3 + trial.suggest_float("z", 0, 1)
        return sum((trial.suggest_float(name, 0, 1) - 0.3) ** 2 for name in "wxy")

    kinds = [trial.params["kind"] for trial in searched(objective, 70).trials]
    assert 4 <= kinds.count("hopeless") <= 14


def test_while_all_values_are_equal_the_trials_cover_the_box():
    def flat(trial):
        return 0 * sum(trial.suggest_float(name, 0, 1) for name in "ab")

    points = [list(trial.params.values()) for trial in searched(flat, 100).trials[40:]]
    counts, *_ = np.histogram2d(*np.transpose(points), bins=3, range=[[0, 1], [0, 1]])
    assert counts.min() >= 2
    assert counts.max() <= 14


def test_a_long_study_of_one_basin_keeps_refining_it():
    def objective(trial):
        return sum(abs(trial.suggest_float(name, 0, 1) - 0.3) for name in "abc")

    late = searched(objective, 250).trials[-50:]
    assert sum(trial.value > 0.1 for trial in late) <= 20
