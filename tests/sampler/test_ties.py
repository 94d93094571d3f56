"""Among trials that share the best value, the default swarm searches for a lower tie-break."""

import math

import numpy as np
import optuna
import pytest

from optuna_psoacs import PSOSampler
from tests.sampler.studies import constrain, searched

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def floats(trial, count=4):
    return np.array([trial.suggest_float(f"x{i}", 0, 1) for i in range(count)])


def plateau(trial, offset=0.0):
    x = floats(trial)
    trial.set_user_attr("tie_break", float(np.sum((x[1:] - 0.3) ** 2)) + offset)
    return max(0.0, abs(x[0] - 0.5) - 0.25)


def best(trials):
    complete = [trial for trial in trials if trial.state == optuna.trial.TrialState.COMPLETE]
    return min((trial.value, trial.user_attrs["tie_break"]) for trial in complete)


@pytest.mark.parametrize("offset", [0.0, -0.2, -1000.0])
def test_the_tie_break_is_lowered_whatever_its_sign(offset):
    value, tie_break = best(searched(lambda trial: plateau(trial, offset), 60).trials)
    assert value == 0
    assert tie_break - offset < 1e-3


def test_the_smallest_model_that_is_good_enough_is_found_in_a_study_that_maximises():
    def objective(trial):
        width, depth = trial.suggest_int("width", 1, 200), trial.suggest_int("depth", 1, 40)
        trial.set_user_attr("tie_break", width * depth)
        return min(width, 50) + min(depth, 10)

    study = searched(objective, 80, direction="maximize")
    assert min(t.user_attrs["tie_break"] for t in study.trials if t.value == 60) <= 520


def test_a_better_value_is_found_away_from_the_low_tie_breaks():
    def objective(trial):
        x = floats(trial)
        trial.set_user_attr("tie_break", float(x.sum()))
        return float(math.dist(x[:2], (0.8, 0.8)) > 0.12)

    studies = [searched(objective, 100, PSOSampler(seed=seed)) for seed in range(4)]
    assert sum(study.best_value == 0 for study in studies) >= 3


def test_a_lower_tie_break_does_not_excuse_a_broken_constraint():
    def objective(trial):
        x = floats(trial, 3)
        trial.set_user_attr("tie_break", float(x.sum()))
        constrain(trial, "floor", 0.5 - x[0])
        return 1.0

    feasible = [trial for trial in searched(objective, 60).trials if trial.params["x0"] >= 0.5]
    assert best(feasible)[1] < 0.51


def test_odd_tie_breaks_and_unfinished_trials_do_not_stop_the_search():
    def objective(trial):
        value = plateau(trial)
        odd = {1: 10**400, 3: math.nan, 5: math.inf, 7: None}
        if trial.number % 16 in odd:
            trial.set_user_attr("tie_break", odd[trial.number % 16])
        if trial.number % 16 == 9:
            trial.report(value, 0)
            raise optuna.TrialPruned
        return math.nan if trial.number % 16 == 11 else value

    assert best(searched(objective, 100).trials[::2])[1] < 1e-2


@pytest.mark.parametrize("tie_break", ["12", [1, 2]])
def test_a_tie_break_that_is_no_number_gets_a_warning(tie_break):
    def objective(trial):
        trial.set_user_attr("tie_break", tie_break)
        return floats(trial).sum()

    with pytest.warns(UserWarning, match=f"tie_break is ignored.*not {type(tie_break).__name__}"):
        searched(objective, 3)


def test_a_new_sampler_carries_on_among_ties_exactly():
    whole, resumed = searched(plateau, 40), searched(plateau, 25)
    resumed.sampler = PSOSampler(seed=0)
    resumed.optimize(plateau, n_trials=15)
    assert [trial.params for trial in resumed.trials] == [trial.params for trial in whole.trials]
