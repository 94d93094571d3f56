import math
from collections import Counter

import numpy as np
import optuna
import pytest
from optuna.trial import create_trial

from optuna_psoacs import PSOSampler, best_trial
from tests.sampler.studies import constrain


def truth(params):
    return sum((params[name] - 0.3) ** 2 for name in "abc")


def noisy_bowl(trial, sign=1):
    params = {name: trial.suggest_float(name, -1, 1) for name in "abc"}
    return sign * (truth(params) + np.random.default_rng(trial.number).normal(0, 0.3))


def run(objective, trials, seed=0, **settings):
    study = optuna.create_study(sampler=PSOSampler(seed=seed, noisy=True), **settings)
    study.optimize(objective, n_trials=trials)
    return study


@pytest.mark.parametrize(("sign", "direction"), [(1, "minimize"), (-1, "maximize")])
def test_the_recommendation_is_truly_better_than_the_luckiest_trial(sign, direction):
    studies = [
        run(lambda t: noisy_bowl(t, sign), 120, seed, direction=direction) for seed in range(4)
    ]
    recommended = np.mean([truth(best_trial(study).params) for study in studies])
    assert recommended < np.mean([truth(study.best_params) for study in studies])


def test_bests_are_proposed_again_and_a_fluke_wears_off():
    study = optuna.create_study(sampler=PSOSampler(seed=0, noisy=True))
    space = dict.fromkeys("abc", optuna.distributions.FloatDistribution(-1, 1))
    study.add_trial(create_trial(params=dict.fromkeys("abc", -0.5), distributions=space, value=-1))
    study.optimize(noisy_bowl, n_trials=150)
    assert study.best_trial.number == 0
    assert truth(best_trial(study).params) < 0.1
    assert max(Counter(tuple(trial.params.values()) for trial in study.trials).values()) > 2


def test_failures_conditions_and_constraints():
    def objective(trial):
        x = trial.suggest_float("x", 0, 1)
        constrain(trial, "least", 0.4 - x)
        if trial.suggest_categorical("kind", ["plain", "extra", "broken"]) == "broken":
            return math.nan
        if trial.params["kind"] == "extra":
            x += trial.suggest_int("n", 1, 5)
        if x > 4:
            raise optuna.TrialPruned
        return x + np.random.default_rng(trial.number).normal(0, 0.05)

    best = best_trial(run(objective, 100)).params
    assert best["kind"] == "plain" and 0.4 <= best["x"] < 0.7


def test_a_constant_objective():
    assert best_trial(run(lambda trial: 0 * trial.suggest_int("n", 0, 3), 50)).value == 0
