"""The paper's preset, seen through a study."""

import numpy as np
import optuna
import pytest

from optuna_psoacs import PSOSampler


def objective(trial):
    trial.set_user_attr("tie_break", -trial.number % 7)
    return round(abs(trial.suggest_float("a", 0, 1) - 0.3) * 3) + trial.suggest_int("b", 0, 8) // 4


def state(trial, part):
    return np.array([trial.system_attrs["pso:state"][part][name] for name in "ab"])


def test_every_move_follows_the_papers_equations():
    study = optuna.create_study(sampler=PSOSampler.paper(seed=3, n_particles=4))
    study.optimize(objective, n_trials=120)
    trials = study.trials

    def best(among):
        return state(min(among, key=lambda t: (t.value, t.user_attrs["tie_break"])), "position")

    for trial in trials[4:]:
        generation, particle = divmod(trial.number, 4)
        earlier = trials[: 4 * generation]
        x, v = state(earlier[particle - 4], "position"), state(earlier[particle - 4], "velocity")
        r1, r2 = np.random.default_rng([3, trial.number]).random((2, 2))
        v *= 0.99**generation
        v += 2 * r1 * (best(earlier[particle::4]) - x) + 2 * r2 * (best(earlier) - x)
        x += 0.729 * v
        v[(x < 0) | (x > 1)] = 0
        assert state(trial, "position") == pytest.approx(x.clip(0, 1))
        assert state(trial, "velocity") == pytest.approx(v)
        assert trial.params["b"] == np.clip(np.ceil(9 * x[1] - 1), 0, 8)


def test_a_generation_asked_at_once_equals_one_asked_in_turn():
    serial, batched = (optuna.create_study(sampler=PSOSampler.paper(seed=0)) for _ in range(2))
    serial.optimize(objective, n_trials=80)
    for _ in range(4):
        batch = [batched.ask() for _ in range(20)]
        for trial, value in reversed([(trial, objective(trial)) for trial in batch]):
            batched.tell(trial, value)
    assert [t.params for t in batched.trials] == [t.params for t in serial.trials]


def test_generations_stay_whole_with_threads_failures_and_abandoned_trials():
    def flaky(trial):
        value = objective(trial)
        return float("nan") if trial.number % 17 == 0 else value

    study = optuna.create_study(sampler=PSOSampler.paper(seed=0))
    study.enqueue_trial({"a": 0.5, "b": 1})
    study.optimize(flaky, n_trials=50, n_jobs=3)
    objective(study.ask())
    study.sampler = PSOSampler.paper(seed=0)
    study.optimize(flaky, n_trials=150, n_jobs=3)
    turns = [
        (t.user_attrs["pso:generation"], t.user_attrs["pso:particle"]) for t in study.trials[1:]
    ]
    assert turns == [divmod(turn, 20) for turn in range(200)]
