import json
import math

import optuna
import pytest
from optuna.trial import TrialState

from optuna_psoacs import InputError, PSOSampler, best_trial
from tests.sampler.studies import bowl, constrain, searched

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def ball(params):
    """Holds 0.1% of the box. The best point in it is on its edge."""
    return sum((params[name] + 2.5) ** 2 for name in "abc") - 0.25


def in_ball(trial):
    value = bowl(trial)
    constrain(trial, "ball", ball(trial.params))
    return value


BEST_IN_BALL = (4 * math.sqrt(3) - 0.5) ** 2


def test_a_small_region_is_found_and_searched_to_its_edge():
    study = searched(in_ball, 70)
    assert any(ball(trial.params) <= 0 for trial in study.trials[:30])
    assert 0 <= best_trial(study).value - BEST_IN_BALL < 0.02


def test_constraints_func_does_the_same_and_optuna_reads_its_results():
    sampler = PSOSampler(seed=0, constraints_func=lambda trial: (ball(trial.params),))
    study = searched(bowl, 40, sampler)
    assert [t.params for t in study.trials] == [t.params for t in searched(in_ball, 40).trials]
    assert study.best_trial.number == best_trial(study).number


def test_a_corner_between_constraints_of_unlike_scales():
    def objective(trial):
        value = bowl(trial)
        for name, scale in zip("abc", [1e-9, 1, 1e12], strict=True):
            constrain(trial, name, scale * (trial.params[name] + 3))
        return -value

    best = best_trial(searched(objective, 70, direction="maximize"))
    assert all(-3.01 < x <= -3 for x in best.params.values())


KINDS = {
    "pass or fail": lambda excess, number: float(excess > 0),
    "zero if kept": lambda excess, number: max(excess, 0),
    "infinite": lambda excess, number: math.inf if excess > 0 else -math.inf,
    "nan if broken": lambda excess, number: math.nan if excess > 0 else excess,
    "huge if broken": lambda excess, number: 1e300 if excess > 0 else excess,
    "sometimes nan": lambda excess, number: math.nan if number % 5 == 0 else excess,
}


@pytest.mark.parametrize("kind", KINDS)
def test_awkward_constraints(kind):
    def constraints(trial):
        return [KINDS[kind](trial.params["a"] + 1, trial.number)]

    study = searched(bowl, 80, PSOSampler(seed=0, constraints_func=constraints))
    assert json.dumps([trial.system_attrs for trial in study.trials], allow_nan=False)
    assert 2.5**2 <= best_trial(study).value < 2.5**2 + 0.5
    assert study.best_trial.number == best_trial(study).number


def test_a_constraint_that_only_one_branch_sets():
    def objective(trial):
        value = bowl(trial)
        if trial.suggest_categorical("kind", ["free", "limited"]) == "free":
            return value + 10
        constrain(trial, "a", trial.params["a"] - 0.5)
        return value

    assert 1 <= best_trial(searched(objective, 80)).value < 1.02


@pytest.mark.parametrize("set_first", [False, True])
def test_a_trial_pruned_before_its_constraint_is_not_feasible(set_first):
    def objective(trial):
        bowl(trial)
        if set_first:
            constrain(trial, "easy", -1)
        if trial.params["a"] > 1:
            trial.report(0, 1)
            raise optuna.TrialPruned
        return in_ball(trial)

    study = searched(objective, 70)
    pruned = study.get_trials(states=[TrialState.PRUNED])
    assert 0 < len(pruned) < 15
    results = study.sampler._histories[study].strategy.memory.results
    assert results[pruned[0].number] > max(
        results[t.number] for t in study.trials[:9] if t not in pruned
    )
    assert best_trial(study).value - BEST_IN_BALL < 3


@pytest.mark.parametrize("noisy", [False, True])
def test_with_no_feasible_trial_the_user_is_told(noisy):
    sampler = PSOSampler(seed=0, noisy=noisy, constraints_func=lambda t: [5 + t.params["a"]])
    study = searched(bowl, 40, sampler)
    with pytest.warns(UserWarning, match=r"no feasible trial.* 0 = 1"):
        assert best_trial(study).params["a"] < -3.9


def test_a_faulty_constraints_func():
    with pytest.raises(InputError, match="must be a function"):
        PSOSampler(constraints_func=[1.0])
    study = optuna.create_study(sampler=PSOSampler(constraints_func=lambda trial: -1.0))
    with pytest.raises(InputError, match=r"sequence of numbers, not -1\.0"):
        study.optimize(bowl, n_trials=1)
    with pytest.warns(UserWarning, match="no feasible trial"):
        assert best_trial(study).number == 0
