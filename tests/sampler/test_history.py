"""Trials that the swarm did not propose, and parameters that it may not choose."""

import random

import numpy as np
import optuna
import pytest
from optuna.samplers import PartialFixedSampler, RandomSampler

from optuna_psoacs import PSOSampler
from tests.sampler.studies import bowl, repeats, searched

pytestmark = pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")


def bare(trial):
    return optuna.create_trial(
        params=trial.params, distributions=trial.distributions, value=trial.value
    )


def continued(past, trials, **options):
    study = optuna.create_study(sampler=PSOSampler(seed=0, **options))
    study.add_trials(past)
    study.optimize(bowl, n_trials=trials)
    return study.trials[len(past) :]


@pytest.mark.parametrize("noisy", [False, True])
def test_another_samplers_trials_replace_the_starting_design(noisy):
    past = searched(bowl, 40, RandomSampler(seed=0)).trials
    values = [trial.value for trial in continued(past, 10, noisy=noisy)]
    assert np.median(values) < np.median([trial.value for trial in past]) / 4
    assert min(values) < min(trial.value for trial in past)


def test_the_best_of_a_long_history_count_wherever_they_stand():
    good = [bare(trial) for trial in searched(bowl, 25).trials]
    poor = [t for t in searched(bowl, 700, RandomSampler(seed=0)).trials if t.value > 9]
    assert len(poor) > 500
    assert min(t.value for t in continued(good + poor, 15)) < min(t.value for t in good)


def test_a_shuffled_copy_of_a_swarms_study_is_history_like_any_other():
    past = searched(bowl, 30).trials
    random.Random(1).shuffle(past)
    past = [trial for place, trial in enumerate(past) if place != trial.number][:20]
    assert all(place != trial.number for place, trial in enumerate(past))
    with_state, without = continued(past, 10), continued(list(map(bare, past)), 10)
    assert [t.params for t in with_state] == [t.params for t in without]


@pytest.mark.parametrize("batch", [1, 4])
def test_a_study_that_is_rebuilt_for_every_batch(batch):
    past = []
    while len(past) < 40:
        past += map(bare, continued(past, batch))
    assert len({str(trial.params) for trial in past}) == 40
    assert min(trial.value for trial in past) < 0.01


def follow(trial):
    """The best b and c depend on a."""
    a, b, c = (trial.suggest_float(name, -4, 4) for name in "abc")
    return (a - 2) ** 2 + (b - a) ** 2 + (c + a) ** 2


def regret(trial):
    return trial.value - (trial.params["a"] - 2) ** 2


class OwnWrapper(RandomSampler):
    """Fixes a as PartialFixedSampler does, but the swarm cannot see the value."""

    def __init__(self, inner):
        super().__init__()
        self.inner, self.sample_relative = inner, inner.sample_relative

    def infer_relative_search_space(self, study, trial):
        space = self.inner.infer_relative_search_space(study, trial)
        return {name: one for name, one in space.items() if name != "a"}

    def sample_independent(self, study, trial, name, distribution):
        if name == "a":
            return -3.0
        return self.inner.sample_independent(study, trial, name, distribution)


@pytest.mark.parametrize("before", [0, 40])
@pytest.mark.parametrize("how", ["enqueued", "fixed", "wrapped"])
def test_the_free_parameters_suit_a_pinned_one(how, before):
    study = searched(follow, before)
    if how == "enqueued":
        for _ in range(50):
            study.enqueue_trial({"a": -3.0})
    elif how == "fixed":
        study.sampler = PartialFixedSampler({"a": -3.0}, study.sampler)
    else:
        study.sampler = OwnWrapper(study.sampler)
    study.optimize(follow, n_trials=50)
    assert all(trial.params["a"] == -3 for trial in study.trials[before:])
    assert min(map(regret, study.trials[before:])) < 0.01


def test_a_pin_that_changes_with_every_trial():
    study = optuna.create_study(sampler=PSOSampler(seed=0))
    for a in np.random.default_rng(0).uniform(-3, 3, 80):
        study.enqueue_trial({"a": a})
    study.optimize(follow, n_trials=80)
    assert np.median([regret(trial) for trial in study.trials[50:]]) < 0.3


def test_a_pinned_choice_leads_into_its_own_branch():
    def objective(trial):
        if trial.suggest_categorical("kind", ["good", "poor"]) == "good":
            return trial.suggest_float("x", 0, 1)
        return 10 + sum((trial.suggest_float(name, 0, 1) - 0.7) ** 2 for name in "yz")

    study = searched(objective, 30)
    study.sampler = PartialFixedSampler({"kind": "poor"}, study.sampler)
    study.optimize(objective, n_trials=40)
    assert min(trial.value for trial in study.trials[30:]) < 10.001
    assert repeats(study) == 0


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("penalty", [lambda x: 1e3, lambda x: 1e308, lambda x: 1e9 * (5 + x)])
def test_a_penalty_for_a_crash_does_not_blind_the_model(sign, penalty):
    def objective(trial):
        value = bowl(trial)
        return sign * (penalty(trial.params["c"]) if trial.params["a"] > 1.6 else value)

    study = searched(objective, 70, direction="minimize" if sign > 0 else "maximize")
    assert sign * study.best_value < 1e-3
