"""Ordinary events during a tuning, after which the winner must still be the right one."""

import math
import random
import sys
from collections import Counter

import optuna
import pytest

from optuna_psoacs import InputError, Race, best_trial, tune
from tests.sampler.studies import constrain

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def scatter(seed, size=0.02):
    return random.Random(seed).lognormvariate(0, size)


def winner(run, runs=120, instances=(2, 7, 30), default=None, seed=1, **settings):
    race = Race(run, instances, default=default, seed=seed)
    return best_trial(tune(race, runs=runs, **settings)).params


def levels(fails):
    """Level 3 is the best, and each step away costs 25%. `fails` sees the count of all calls."""
    calls = Counter()

    def run(trial, size, seed):
        level = trial.suggest_int("level", 1, 5)
        calls.update([level, "all"])
        if fails(level, calls, random.Random(-seed)):
            raise OSError("no licence")
        return size * (1 + abs(level - 3) / 4) * scatter(seed)

    return run


@pytest.mark.parametrize(
    "fails",
    [
        pytest.param(lambda level, calls, _: level == 3 and calls[3] == 1, id="its first run"),
        pytest.param(lambda level, calls, _: level == 3 and calls[3] == 12, id="a later run"),
        pytest.param(lambda _, __, rng: rng.random() < 0.15, id="a flaky server"),
        pytest.param(lambda _, calls, __: 40 < calls["all"] <= 70, id="a full disk"),
    ],
)
def test_failures_by_chance_do_not_bar_the_best(fails):
    assert winner(levels(fails)) == {"level": 3}


def test_a_configuration_that_fails_often_loses():
    run = levels(lambda level, _, rng: level == 3 and rng.random() < 0.3)
    assert winner(run)["level"] in (2, 4)


@pytest.mark.parametrize("fault", [math.nan, -math.inf])
def test_the_winner_keeps_out_of_a_region_that_fails_on_one_instance(fault):
    def run(trial, size, _):
        x = trial.suggest_float("x", 0, 1)
        return fault if size == 30 and x > 0.6 else -x

    assert 0.4 < winner(run, default={"x": 1.0})["x"] <= 0.6


def test_an_instance_that_nothing_finishes_is_passed_over():
    def run(trial, size, seed):
        x = trial.suggest_float("x", 0, 1)
        return math.nan if size == 7 else (1 + abs(x - 0.3)) * scatter(seed)

    assert winner(run)["x"] == pytest.approx(0.3, abs=0.1)


def test_a_rare_disaster_counts_by_its_size():
    def run(trial, size, seed):
        if trial.suggest_categorical("rule", ["bold", "safe"]) == "safe":
            return 1.2 * size * scatter(seed)
        return size * scatter(seed) * (100 if random.Random(-seed).random() < 0.12 else 1)

    assert winner(run, runs=150) == {"rule": "safe"}


def test_the_largest_float_is_a_penalty_like_any_other():
    def run(trial, size, seed):
        x = trial.suggest_float("x", 0, 1)
        return sys.float_info.max if x < 0.65 else size * (1 + x) * scatter(seed)

    assert 0.65 <= winner(run)["x"] < 0.77


@pytest.mark.parametrize(("start", "stays"), [(0.45, True), (0.05, False)])
def test_the_default_stays_unless_another_is_shown_to_be_better(start, stays):
    default = dict.fromkeys("abcdef", start)

    def run(trial, size, seed):
        excess = sum((trial.suggest_float(name, 0, 1) - 0.45) ** 2 for name in default)
        return size * (1 + excess / 3) * scatter(seed, 0.1)

    # It is a statistical test, which errs for a few seeds in a hundred.
    kept = [winner(run, default=default, seed=seed) == default for seed in range(3)]
    assert kept.count(stays) >= 2


def test_a_default_whose_first_run_fails_is_still_a_rival():
    def run(trial, size, seed):
        if trial.number == 0:
            raise OSError("killed")
        return size * (1 + abs(trial.suggest_float("x", 0, 1) - 0.3)) * scatter(seed)

    assert winner(run, runs=50, default={"x": 0.3}) == {"x": 0.3}


def test_only_a_feasible_configuration_wins():
    def run(trial, size, seed):
        buffer = trial.suggest_float("buffer", 0, 8)
        constrain(trial, "memory", buffer - (3 if size == 30 else 5))
        return size * (10 - buffer) * scatter(seed)

    assert 2.3 < winner(run)["buffer"] <= 3


def test_with_no_feasible_configuration_there_is_no_winner():
    def run(trial, *_):
        constrain(trial, "memory", 1 + trial.suggest_float("x", 0, 1))
        return 1.0

    with pytest.raises(InputError, match=r"no winner.*breaks the constraints memory"):
        winner(run, runs=15)


def test_forbidden_configurations_cost_no_run_and_are_learnt():
    def run(trial, size, seed):
        a, b, c = (trial.suggest_float(name, 0, 1) for name in "abc")
        if not a > b > c:
            raise optuna.TrialPruned
        return size * (1 + abs(a - 0.8) + abs(b - 0.5) + abs(c - 0.2)) * scatter(seed)

    study = tune(Race(run, [1, 5], seed=0), runs=80)
    states = [trial.state.name for trial in study.trials]
    assert states.count("COMPLETE") == 80
    assert states[-60:].count("PRUNED") < 20  # At random it would be 50.
    found = best_trial(study).params
    assert found["a"] > found["b"] > found["c"]


def test_if_everything_is_forbidden_there_is_one_clear_error():
    def run(trial, *_):
        trial.suggest_float("x", 0, 1)
        raise optuna.TrialPruned

    with pytest.raises(InputError, match="all forbidden"):
        winner(run)


def resumed(first, second, more_runs):
    storage = optuna.storages.InMemoryStorage()
    winner(first, runs=50, storage=storage)
    return winner(second, runs=50 + more_runs, storage=storage)


@pytest.mark.parametrize("more_runs", [1, 40])
def test_the_winner_lies_in_a_range_that_was_narrowed(more_runs):
    def down_to(low):
        return lambda trial, size, seed: size * trial.suggest_float("x", low, 9) * scatter(seed)

    found = resumed(down_to(1), down_to(6), more_runs)["x"]
    assert 6 <= found < (6.5 if more_runs > 1 else 9)


def test_the_winner_has_a_parameter_that_was_added():
    def first(trial, size, seed):
        return size * (1 + trial.suggest_float("x", 0, 1)) * scatter(seed)

    def second(trial, size, seed):
        return first(trial, size, seed) * (2 + trial.suggest_float("y", 0, 1))

    assert set(resumed(first, second, 20)) == {"x", "y"}


@pytest.mark.parametrize(
    "changed",
    [
        lambda trial, *_: len(trial.suggest_categorical("rule", ["a", "bb", "c"])),
        lambda trial, *_: trial.suggest_int("rule", 0, 3),
    ],
)
def test_a_change_that_optuna_cannot_store_names_the_remedy(changed):
    def first(trial, *_):
        return len(trial.suggest_categorical("rule", ["a", "bb"]))

    with pytest.raises(InputError, match=r"'rule' was a choice of .* name a new study"):
        resumed(first, changed, 5)


def test_a_range_that_follows_the_instance_is_refused():
    def run(trial, size, _):
        return trial.suggest_float("x", 0, 1) + 1 / trial.suggest_int("k", 1, size)

    with pytest.raises(InputError, match=r"'k' has the range 1 to \d+ on .* suggest a share"):
        winner(run)


def test_a_range_that_follows_another_parameter_is_no_change():
    def run(trial, size, seed):
        high = 9 if trial.suggest_categorical("wide", [False, True]) else 3
        return size * (10 - trial.suggest_int("k", 1, high)) * scatter(seed)

    assert winner(run, runs=70) == {"wide": True, "k": 9}


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
@pytest.mark.parametrize("grid", [True, False])
def test_samplers_that_run_out(grid):
    def sampler():
        if grid:
            return optuna.samplers.GridSampler({"level": [1, 2, 3, 4, 5]}, seed=0)
        return optuna.samplers.BruteForceSampler(seed=0)

    run = levels(lambda *_: False)
    assert winner(run, runs=40, sampler=sampler()) == {"level": 3}
    study = optuna.create_study(sampler=sampler())
    study.optimize(Race(run, [2, 7, 30], seed=0))
    assert best_trial(study).params == {"level": 3}


def test_the_search_learns_which_values_a_dependent_range_leaves_out():
    def run(trial, size, seed):
        high = trial.suggest_int("high", 0, 9)
        return size * (30 - 2 * trial.suggest_int("low", 0, high) + high) * scatter(seed, 0.005)

    assert winner(run, runs=80) == {"high": 9, "low": 9}
