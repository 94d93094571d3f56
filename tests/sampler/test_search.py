"""The swarm is steered by every kind of parameter and result."""

import math

import numpy as np
import optuna
import pytest
from optuna.distributions import FloatDistribution

from optuna_psoacs import PSOSampler
from tests.sampler.studies import constrain

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture
def search(preset):
    """Runs a study for as long as the preset needs on an easy problem."""

    def run(objective, study=None, **options):
        study = study or optuna.create_study(**options)
        study.sampler = preset(seed=0, n_particles=10)
        study.optimize(objective, n_trials=100 if preset is PSOSampler else 1000)
        return study

    return run


def late(study, name):
    return [t.params[name] for t in study.trials[-40:] if name in t.params]


def test_every_kind_of_parameter_is_steered(search):
    def objective(trial):
        return -(
            (math.log10(trial.suggest_float("rate", 1e-6, 1, log=True)) + 4) ** 2
            + (trial.suggest_float("share", 0, 1, step=0.05) - 0.75) ** 2 * 20
            + math.log(trial.suggest_int("width", 1, 1024, log=True) / 30) ** 2
            + (trial.suggest_int("depth", 0, 30, step=3) - 21) ** 2 / 50
            + 2 * (trial.suggest_categorical("kind", list("abcdef")) != "e")
        )

    study = search(objective, direction="maximize")
    assert study.best_value > -0.1
    kinds = [trial.params["kind"] for trial in study.trials]
    assert kinds.count("e") > len(kinds) / 3  # Random search has a sixth.


def test_conditional_parameters_are_steered(search):
    def objective(trial):
        if trial.suggest_categorical("branch", ["a", "b"]) == "a":
            return 1 + trial.suggest_float("a", 0, 1)
        return sum((trial.suggest_float(name, 0, 1) - 0.8) ** 2 for name in ["b1", "b2"])

    assert search(objective).best_value < 1e-4


def test_a_range_may_depend_on_another_parameter(search):
    def objective(trial):
        x = trial.suggest_float("x", 1, 10)
        y = trial.suggest_float("y", 0, x)
        assert y <= x
        return (x - 6) ** 2 + (y - 2) ** 2

    assert search(objective).best_value < 1e-3


def test_a_widened_range_is_used(search):
    study = search(lambda t: (t.suggest_float("x", 0, 1) - 3) ** 2)
    study.optimize(lambda t: (t.suggest_float("x", 0, 5) - 3) ** 2, n_trials=300)
    assert study.best_value < 0.01


@pytest.mark.parametrize("outcome", ["infeasible", "pruned", "nan", "inf", "huge"])
def test_the_swarm_stays_out_of_a_bad_region(search, outcome):
    def objective(trial):
        x, y = trial.suggest_float("x", 0, 1), trial.suggest_float("y", 0, 1)
        if x >= 0.6:
            return (x - 0.7) ** 2 + (y - 0.2) ** 2
        if outcome == "pruned":
            trial.report(-1, 0)
            raise optuna.TrialPruned
        if outcome == "infeasible":
            constrain(trial, "x", 0.6 - x)
        return {"infeasible": -1, "nan": math.nan, "inf": math.inf, "huge": 1e308}[outcome]

    study = search(objective)
    assert study.best_value < 1e-3
    assert np.mean(np.array(late(study, "x")) >= 0.6) > 0.55  # Random search has 0.4.


@pytest.mark.parametrize("direction", ["minimize", "maximize"])
def test_the_lower_tie_break_wins_in_either_direction(search, direction):
    def objective(trial):
        trial.set_user_attr("tie_break", abs(trial.suggest_float("x", 0, 1) - 0.83))
        return 1

    study = search(objective, direction=direction)
    near = [trial.user_attrs["tie_break"] < 0.01 for trial in study.trials]
    assert np.mean(near) > 0.1  # Random search has 0.02.


@pytest.mark.parametrize("how", ["enqueued", "added"])
def test_a_good_outside_trial_attracts_the_swarm(search, how):
    def needle(trial):
        x = trial.suggest_float("x", 0, 1)
        return -1 if x == 0.9 else min(x, 0.5)

    study = optuna.create_study()
    if how == "enqueued":
        study.enqueue_trial({"x": 0.9})
    else:
        space = {"x": FloatDistribution(0, 1)}
        for x, value in [(0.9, -1)] + [(0.7, 0.5)] * 150:
            study.add_trial(optuna.create_trial(params={"x": x}, distributions=space, value=value))
    alone, helped = ([t.params["x"] for t in search(needle, s).trials] for s in (None, study))
    without, near = (np.mean(np.abs(np.array(x[-80:]) - 0.9) < 0.15) for x in (alone, helped))
    assert near > without + 0.15


def test_hyperband_does_not_hide_trials_from_the_swarm(search):
    def objective(trial):
        value = (trial.suggest_float("x", 0, 1) - 0.2) ** 2
        for step in range(3):
            trial.report(value, step)
            if trial.number < 60 and trial.should_prune():
                raise optuna.TrialPruned
        return value

    study = search(objective, study_name="s", pruner=optuna.pruners.HyperbandPruner(1, 3))
    assert study.best_value < 1e-6
    assert all(t.user_attrs["pso:particle"] == t.number % 10 for t in study.trials)


def test_a_collapsed_swarm_restarts():
    study = optuna.create_study(sampler=PSOSampler(seed=0))
    study.optimize(lambda t: abs(t.suggest_float("x", 0, 1) - 0.3), n_trials=1500)
    assert study.best_value < 1e-6
    after = [t.params["x"] for t in study.trials if t.number > 500]
    assert np.ptp(after) > 0.8
    assert len(set(after)) > 900


def test_guided_moves_do_not_repeat_a_point_of_a_small_grid():
    study = optuna.create_study(sampler=PSOSampler(seed=0))
    study.optimize(lambda t: sum(t.suggest_int(name, 0, 4) for name in "abc"), n_trials=60)
    points = [str(t.params) for t in study.trials]
    assert len(set(points)) == len(set(points[:10])) + 50


def test_the_model_solves_a_slanted_valley_that_plain_flights_cannot():
    def objective(trial):
        x = np.array([trial.suggest_float(f"x{i}", -5, 5) - i for i in range(4)])
        return 100 * x.sum() ** 2 + x @ x

    guided, plain = (optuna.create_study(sampler=s(seed=0)) for s in (PSOSampler, PSOSampler.paper))
    for study in guided, plain:
        study.optimize(objective, n_trials=120)
    assert guided.best_value < 1e-3 < 1 < plain.best_value
