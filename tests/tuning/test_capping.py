"""Caps save time on bad configurations, and hide nothing of good ones."""

import random

import optuna
import pytest

from optuna_psoacs import Race, best_trial, tune
from tests.helpers import scatter


def steep_race(seed=0, **settings):
    """Running times span three orders of magnitude. Each run adds its x and its cap to a list."""
    made = []

    def run(trial, size, run_seed, cap):
        x = trial.suggest_float("x", 0, 1)
        made.append((x, cap))
        seconds = size * 2000 ** abs(x - 0.3) * scatter(run_seed, x, 0.2)
        return seconds if seconds < cap else 10 * cap

    return Race(run, [1, 5], cutoff=2000, seed=seed, **settings), made


def test_a_capped_run_is_a_lower_bound_and_saves_time():
    race, made = steep_race()
    study = tune(race, total_cost=1500)
    capped = [trial for trial in study.trials if "capped" in trial.user_attrs]
    assert made[0][1] == 2000 and capped
    assert all(trial.user_attrs["costs"] == [made[trial.number][1]] for trial in capped)
    spent = sum(min(trial.user_attrs["costs"][0], 2000) for trial in study.trials)
    assert 1500 <= spent < 1550
    assert sum(2000 ** abs(trial.params["x"] - 0.3) for trial in capped) > 1.5 * sum(
        trial.user_attrs["costs"][0] for trial in capped
    )
    assert best_trial(study).params["x"] == pytest.approx(0.3, abs=0.05)


def test_the_default_and_the_leaders_run_to_the_cutoff():
    race, made = steep_race(default={"x": 0.45})
    tune(race, runs=150)
    assert {cap for x, cap in made if x == 0.45} == {2000}
    near_the_best = [cap for x, cap in made[50:] if abs(x - 0.3) < 0.02]
    assert len(near_the_best) > 20 and set(near_the_best) == {2000}


def test_another_samplers_runs_and_enqueued_ones_are_never_capped():
    race, made = steep_race()
    tune(race, runs=30, sampler="random")
    study = tune(race, runs=30)
    del made[30:]
    study.enqueue_trial({"x": 1.0})
    study.optimize(race, n_trials=1)
    assert made[-1][0] == 1.0 and {cap for _, cap in made} == {2000}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("default", ["steady", "gamble", None])
def test_a_configuration_that_is_quick_but_often_times_out_loses(default, seed):
    def run(trial, instance, run_seed, cap):
        seconds = 3.0
        if trial.suggest_categorical("plan", ["steady", "gamble"]) == "gamble":
            seconds = 1000.0 if random.Random(run_seed).random() < 0.25 else 1.0
        return min(seconds * scatter(run_seed, trial.suggest_float("unused", 0, 1)), cap)

    start = default and {"plan": default, "unused": 0.5}
    study = tune(Race(run, range(5), default=start, cutoff=200, seed=seed), runs=150)
    assert best_trial(study).params["plan"] == "steady"


def test_a_forbidden_configuration_spends_nothing_of_a_total_cost():
    def run(trial, instance, seed, cap):
        if trial.suggest_float("x", 0, 1) > 0.5:
            raise optuna.TrialPruned
        return 1.0

    study = tune(Race(run, range(2), cutoff=50, seed=0), total_cost=20)
    assert sum("costs" in trial.user_attrs for trial in study.trials) == 20 < len(study.trials)
