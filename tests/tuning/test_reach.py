"""A race reaches its instances soon, and the few allowed configurations of a sparse space."""

import logging
import math

import numpy as np
import optuna
import pytest

from optuna_psoacs import Race, best_trial, confirm, tune
from optuna_psoacs.tuning.race.allocation import joining_order, n_joined
from tests.helpers import scatter


def test_a_short_tuning_meets_every_class_of_a_sorted_list_and_says_how_many():
    met = []

    def run(trial, instance, seed):
        met.append(instance)
        return (1 + instance // 8) * trial.suggest_float("x", 1, 2) * scatter(seed)

    race = Race(run, range(96), default={"x": 2.0}, seed=0)
    study = tune(race, runs=150)
    tuned_on = set(met)
    assert len(tuned_on) >= 35 and {one // 8 for one in tuned_on} == set(range(12))
    result = confirm(study, race, runs=1)
    assert f"The tuning met {len(tuned_on)} of the 96 instances." in result.verdicts()[0]


@pytest.mark.parametrize("seed", range(5))
def test_every_beginning_of_the_order_is_spread_over_the_list(seed):
    order = joining_order(64, 1, np.random.default_rng(seed))
    assert sorted(order) == list(range(64))
    for count in (2, 4, 8, 16):
        assert len({one * count // 64 for one in order[:count]}) == count


def test_instances_join_in_whole_blocks():
    order = joining_order(30, 5, np.random.default_rng(0))
    assert order != list(range(30))
    for runs in range(0, 120, 7):
        joined = order[: n_joined(runs, 30, 5, "mean")]
        assert len(joined) == 5 * len({one // 5 for one in joined})


def blocks(trial, instance, seed):
    """Of half a million pairs, 270 have a product that divides 720. The best is 24 by 6."""
    rows, columns = trial.suggest_int("rows", 1, 720), trial.suggest_int("columns", 1, 720)
    if 720 % (rows * columns):
        raise optuna.TrialPruned
    return (1 + math.log(rows / 24) ** 2 + math.log(columns / 6) ** 2) * scatter(seed)


@pytest.mark.parametrize("default", [{"rows": 1, "columns": 1}, None])
@pytest.mark.parametrize("seed", range(2))
def test_the_search_looks_far_for_allowed_configurations(seed, default, caplog):
    study = tune(Race(blocks, range(3), default=default, seed=seed), runs=80)
    allowed = {tuple(one.params.values()) for one in study.trials if "costs" in one.user_attrs}
    winner = best_trial(study).params
    assert len(allowed) >= 25 and "repeat itself" not in caplog.text
    assert 8 <= winner["rows"] <= 72 and 3 <= winner["columns"] <= 12


def test_it_also_looks_further_among_choices():
    def run(trial, instance, seed):
        kinds = {trial.suggest_categorical(name, list("abcde")) for name in ("in", "work", "out")}
        if len(kinds) > 1:
            raise optuna.TrialPruned
        return (1 if kinds == {"d"} else 2) * scatter(seed)

    race = Race(run, range(2), default=dict.fromkeys(["in", "work", "out"], "a"), seed=0)
    assert set(best_trial(tune(race, runs=40)).params.values()) == {"d"}


def test_a_search_that_has_to_repeat_itself_says_so_once(caplog):
    def run(trial, instance, seed):
        if trial.suggest_int("key", 0, 100_000) != 7919:
            raise optuna.TrialPruned
        return scatter(seed)

    with caplog.at_level(logging.WARNING, "optuna_psoacs"):
        study = tune(Race(run, range(2), default={"key": 7919}, seed=0), runs=14)
    assert caplog.text.count("The search has to repeat itself") == 1
    assert best_trial(study).params == {"key": 7919}
