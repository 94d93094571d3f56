"""Several objectives."""

import math

import numpy as np
import optuna
import pytest

from optuna_psoacs import InputError, PSOSampler, best_trial
from tests.sampler.studies import constrain, repeats, searched

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
TWO = ["minimize", "minimize"]


def distances(trial, count=2):
    """The front is the simplex between the first `count` unit vectors."""
    x = np.array([trial.suggest_float(name, -2, 2) for name in "abcd"])
    return [float(np.sum((x - corner) ** 2)) for corner in np.eye(4)[:count]]


def places(trials):
    return np.array([[trial.params[name] for name in "abcd"] for trial in trials])


@pytest.mark.parametrize(("first", "second"), [(1, 1), (1e-9, -1e12)])
def test_the_front_is_reached_and_covered_in_any_direction_and_scale(first, second):
    directions = ["minimize", "minimize" if second > 0 else "maximize"]
    study = searched(
        lambda t: list(np.multiply(distances(t), [first, second])), 80, directions=directions
    )
    x = places(study.best_trials)
    assert np.median(np.abs(x[:, 2:]).sum(1) + np.abs(x[:, :2].sum(1) - 1)) < 0.1
    assert np.diff(np.sort([0, *x[:, 0].clip(0, 1), 1])).max() < 0.12


def test_a_concave_front_is_covered_in_its_middle():
    def objective(trial):
        angle, off = trial.suggest_float("angle", 0, math.pi / 2), trial.suggest_float("y", -1, 1)
        return math.cos(angle) * (1 + off**2), math.sin(angle) * (1 + off**2)

    angles = [t.params["angle"] for t in searched(objective, 70, directions=TWO).best_trials]
    assert np.diff(np.sort([0, *angles, math.pi / 2])).max() < 0.3


@pytest.mark.parametrize("count", [3, 4])
def test_more_objectives(count):
    study = searched(lambda t: distances(t, count), 80, directions=["minimize"] * count)
    assert len(study.best_trials) > 35
    assert (np.min([trial.values for trial in study.best_trials], axis=0) < 0.25).all()


def awkward(trial):
    values = distances(trial)
    constrain(trial, "a", trial.params["a"] - 0.6)
    if trial.suggest_categorical("kind", ["plain", "extra", "crash"]) == "extra":
        values[0] += trial.suggest_int("n", 1, 9, log=True)
    if trial.params["c"] > 1.5:
        raise optuna.TrialPruned
    if trial.params["kind"] == "crash":
        return [[math.nan, 0], [math.inf, 0], [1e9, 1e9]][trial.number % 3]
    return values


def test_branches_constraints_crashes_and_guests():
    study = optuna.create_study(sampler=PSOSampler(seed=0), directions=TWO)
    study.add_trials(searched(awkward, 5, optuna.samplers.RandomSampler(0), directions=TWO).trials)
    study.enqueue_trial({"a": 0.0, "b": 1.0})
    study.optimize(awkward, n_trials=100)
    good = [t for t in study.trials if t.params["kind"] == "plain" and t.params["a"] <= 0.6]
    near = [t.params["a"] for t in good if t.values and sum(np.sqrt(t.values)) < 1.5]
    assert len(near) > 20 and min(near) < 0.1 and max(near) > 0.5
    assert repeats(study) == 0


def test_resuming_is_exact_with_late_results_and_a_front_beyond_the_pool(monkeypatch):
    monkeypatch.setattr("optuna_psoacs.swarm.memory.RECENT", 20)
    monkeypatch.setattr("optuna_psoacs.swarm.memory.ELITE", 4)

    def run(forget):
        study, flying = optuna.create_study(sampler=PSOSampler(seed=1), directions=TWO), []
        for number in range(70):
            if forget and number % 3 == 0:
                study.sampler = PSOSampler(seed=1)
            trial = study.ask()
            flying.append((trial, distances(trial)))
            if number >= 3:
                study.tell(*flying.pop(number * number % 4))
        assert len(study.best_trials) > 8
        return [trial.params for trial in study.trials]

    assert run(forget=True) == run(forget=False)


@pytest.mark.parametrize("other", [lambda x: 7.0, lambda x: 2 * x])
def test_objectives_that_do_not_conflict(other):
    def objective(trial):
        return (value := distances(trial)[0]), other(value)

    assert searched(objective, 70, directions=TWO).best_trials[0].values[0] < 1e-2


def test_what_takes_one_objective_says_so():
    with pytest.raises(InputError, match=r"study\.best_trials"):
        best_trial(searched(distances, 2, directions=TWO))
    with pytest.raises(InputError, match=r"noisy=True\) takes one objective"):
        searched(distances, 1, PSOSampler(noisy=True), directions=TWO)
    with pytest.raises(ValueError, match="multi-objective"):
        searched(distances, 1, PSOSampler.paper(), directions=TWO)
