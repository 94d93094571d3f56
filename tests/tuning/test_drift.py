"""A machine that speeds up or slows down during a tuning does not decide the winner."""

import itertools

import pytest

from optuna_psoacs import Race, best_trial, tune
from tests.helpers import scatter

RUNS = 140
LOADS = {
    "speeds up": lambda share: 1.9 - 0.9 * share,
    "slows down": lambda share: 1 + share,
    "a job ends early": lambda share: 2 if share < 0.2 else 1,
    "a job ends late": lambda share: 2 if share < 0.75 else 1,
    "a job comes and goes": lambda share: 2 if 0.3 < share < 0.6 else 1,
}


def winner_under(load, aggregate, default, steepness, seed):
    calls = itertools.count()

    def run(trial, size, run_seed):
        x, unused = trial.suggest_float("x", 0, 1), trial.suggest_float("unused", 0, 1)
        slowdown = LOADS[load](next(calls) / RUNS)
        return size * (1 + steepness * (x - 0.8) ** 2) * slowdown * scatter(run_seed, unused)

    race = Race(run, [1, 3, 9], default={"x": default, "unused": 0}, aggregate=aggregate, seed=seed)
    return best_trial(tune(race, runs=RUNS)).params["x"]


@pytest.mark.parametrize("aggregate", ["relative", "mean"])
@pytest.mark.parametrize("load", LOADS)
def test_a_good_default_is_not_beaten_by_the_clock(load, aggregate):
    for seed in range(2):
        assert winner_under(load, aggregate, 0.8, 0.4, seed) == pytest.approx(0.8, abs=0.2)


@pytest.mark.parametrize("aggregate", ["relative", "mean"])
@pytest.mark.parametrize("load", LOADS)
def test_a_bad_default_is_not_saved_by_the_clock(load, aggregate):
    assert winner_under(load, aggregate, 0.1, 1.0, 0) == pytest.approx(0.8, abs=0.2)
