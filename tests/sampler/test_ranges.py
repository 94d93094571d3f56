"""Ranges that change during a study, or that depend on another parameter."""

import math

import numpy as np
import pytest

from optuna_psoacs import PSOSampler
from tests.sampler.studies import repeats, searched

KINDS = {
    "int": lambda trial, low, high: trial.suggest_int("n", low, high),
    "stepped int": lambda trial, low, high: trial.suggest_int("n", low, high, step=2),
    "log int": lambda trial, low, high: trial.suggest_int("n", low, high, log=True),
    "float": lambda trial, low, high: trial.suggest_float("n", low, high),
    "stepped float": lambda trial, low, high: trial.suggest_float("n", low, high, step=0.5),
    "log float": lambda trial, low, high: trial.suggest_float("n", low, high, log=True),
}


def between(kind, low, high, best):
    return lambda trial: abs(KINDS[kind](trial, low, high) - best) + trial.suggest_int("m", 0, 3)


@pytest.mark.parametrize(("low", "high", "best"), [(40, 90, 70), (2, 48, 16)], ids=["up", "down"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_widened_range_is_searched(kind, low, high, best):
    study = searched(between(kind, 40, 48, best), 20)
    study.optimize(between(kind, low, high, best), n_trials=35)
    assert study.best_value <= 1


def test_a_narrowed_range_is_searched_to_its_new_end():
    def up_to(high):
        return lambda t: -t.suggest_float("x", 0, high) + t.suggest_float("y", -1, 1) ** 2

    study = searched(up_to(10), 15)
    study.optimize(up_to(3), n_trials=55)
    assert min(trial.value for trial in study.trials[15:]) < -2.999


# Each gives the parameter for the narrow and for the wide case.
TWO_RANGES = {
    "high end": lambda t, name, wide: t.suggest_float(name, 0, 0.9 if wide else 0.3, step=0.1),
    "low end": lambda t, name, wide: t.suggest_float(name, 0.1 if wide else 0.7, 1, step=0.1),
    "step": lambda t, name, wide: t.suggest_float(name, 0, 1, step=0.1 if wide else 0.25),
    "step or none": lambda t, name, wide: t.suggest_float(name, 0, 1, step=None if wide else 0.2),
    "int step": lambda t, name, wide: t.suggest_int(name, 0, 12, step=1 if wide else 4) / 12,
    "log int": lambda t, name, wide: math.log(t.suggest_int(name, 1, 12 if wide else 4, log=True)),
}


@pytest.mark.parametrize("kind", TWO_RANGES)
def test_a_discrete_range_that_depends_on_a_choice_gives_no_repeats(kind):
    def objective(trial):
        wide = trial.suggest_categorical("wide", [False, True])
        return abs(TWO_RANGES[kind](trial, "x", wide) - 0.2) + wide + trial.suggest_int("n", 1, 5)

    assert repeats(searched(objective, 40)) == 0


def test_two_ranges_that_depend_on_one_choice():
    def objective(trial):
        wide = trial.suggest_categorical("wide", [False, True])
        return wide - sum(TWO_RANGES["high end"](trial, name, wide) for name in "xy") / 10

    assert repeats(searched(objective, 40)) == 0


def test_a_best_that_a_new_range_excludes_stops_attracting(preset):
    def shifted(low, best, floor):
        return lambda trial: floor + (trial.suggest_float("x", low, low + 10) - best) ** 2

    trials = 40 if preset is PSOSampler else 600
    study = searched(shifted(0, 3, floor=0), 40, preset(seed=0, n_particles=10))
    study.optimize(shifted(20, 27, floor=1), n_trials=trials)
    life, retired = study.trials[-1].system_attrs["pso:state"]["restart"]
    assert life > 40 and retired == study.best_trial.number
    assert np.min([abs(trial.params["x"] - 27) for trial in study.trials[-20:]]) < 0.05
