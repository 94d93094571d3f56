"""What a race minimises, and where its runs go under the mean."""

import pickle
import random
from collections import Counter

import optuna
import pytest

from optuna_psoacs import InputError, Race, ablate, best_trial, confirm, load_study, tune
from tests.helpers import scatter


def trade_off(trial, size, seed, cap=None):
    """Being greedy halves the five small instances' costs, and adds 80% to the large one's."""
    greedy = trial.suggest_categorical("greedy", ["no", "yes"]) == "yes"
    factor = 1 if not greedy else 1.8 if size > 10 else 0.5
    return size * factor * scatter(seed, trial.suggest_float("unused", 0, 1))


def trade_off_race(default="no", seed=0, **settings):
    sizes, start = [1, 2, 3, 4, 5, 400], {"greedy": default, "unused": 0.5}
    return Race(trade_off, sizes, default=start, seed=seed, **settings)


@pytest.mark.parametrize("default", ["no", "yes"])
@pytest.mark.parametrize(
    ("settings", "greedy"),
    [
        ({}, "yes"),
        ({"aggregate": "mean"}, "no"),
        ({"aggregate": "mean", "deterministic": True}, "no"),
        ({"cutoff": 1000}, "no"),
        ({"cutoff": 1000, "aggregate": "relative"}, "yes"),
    ],
)
def test_the_aggregate_decides_the_winner(settings, greedy, default):
    for seed in range(2):
        study = tune(trade_off_race(default, seed, **settings), runs=120)
        assert best_trial(study).params["greedy"] == greedy


@pytest.mark.parametrize("sampler", ["random", "tpe"])
def test_the_mean_also_decides_among_another_samplers_runs(sampler):
    study = tune(trade_off_race("yes", aggregate="mean"), runs=120, sampler=sampler)
    assert best_trial(study).params["greedy"] == "no"


def test_confirm_and_ablate_measure_the_mean():
    race = trade_off_race("yes", aggregate="mean")
    study = tune(race, runs=120)
    result, steps = confirm(study, race), ablate(study, race, runs=20).steps
    true_gain = 100 * (1 - 415 / 727.5)
    assert result.gain().mean == pytest.approx(true_gain, abs=2)
    assert (steps[0].changes, steps[0].gain.mean) == ({"greedy": "no"}, pytest.approx(43, abs=3))
    assert result.gain(aggregate="relative").high < -50


def test_a_cost_near_zero_does_not_outvote_the_mean():
    def gap(trial, instance, seed):
        effort = trial.suggest_float("effort", 0, 1)
        return (0.001 + effort / 10 if instance == "solved" else 8 - 6 * effort) * scatter(seed)

    race = Race(gap, ["solved", "a", "b"], default={"effort": 0.0}, aggregate="mean", seed=0)
    result = confirm(tune(race, runs=80), race)
    assert result.params["effort"] > 0.85 and result.gain().low > 60


def test_the_mean_of_negative_costs():
    def profit(trial, size, seed):
        x = trial.suggest_float("x", 0, 1)
        return -size * (2 - abs(x - (0.8 if size > 10 else 0.2))) * scatter(seed, x, 0.02)

    study = tune(Race(profit, [1, 2, 3, 100], aggregate="mean", seed=0), runs=150)
    assert best_trial(study).params["x"] == pytest.approx(0.8, abs=0.12)


def test_a_study_keeps_the_aggregate_that_it_began_with(tmp_path):
    storage = tmp_path / "race.journal"
    tune(trade_off_race(aggregate="mean"), runs=60, storage=storage)
    tune(trade_off_race(), runs=90, storage=storage)
    with pytest.warns(UserWarning, match="keeps aggregate='mean'"):
        tune(race := trade_off_race(aggregate="relative"), runs=120, storage=storage)
    assert best_trial(load_study(storage)).params["greedy"] == "no"
    assert confirm(load_study(storage), trade_off_race(), runs=2).aggregate == "mean"
    assert pickle.loads(pickle.dumps(race)).aggregate == "relative"


def test_an_unknown_aggregate_is_refused():
    with pytest.raises(InputError, match="aggregate must be 'relative' or 'mean', not 'median'"):
        trade_off_race(aggregate="median")


def runs_by_instance(study, count):
    return Counter(trial.user_attrs["steps"][0] % count for trial in study.trials)


def test_under_the_mean_runs_go_where_it_is_uncertain():
    by_mean, relative = (
        runs_by_instance(tune(trade_off_race(aggregate=one), runs=180), 6)
        for one in ("mean", "relative")
    )
    assert by_mean[5] > 50 and max(relative.values()) < 40
    assert min(by_mean.values()) > 10


@pytest.mark.parametrize("seed", range(3))
def test_an_instance_that_nobody_solves_gets_little_of_the_budget(seed):
    def run(trial, size, run_seed, cap):
        x = trial.suggest_float("x", 0, 1)
        seconds = size * (1 + 3 * abs(x - 0.6)) * scatter(run_seed, x, 0.2)
        return seconds if seconds < cap else 10 * cap

    study = tune(Race(run, [1e9, 1, 2, 3, 2.5, 1.5], cutoff=30, seed=seed), total_cost=600)
    assert 1 <= runs_by_instance(study, 6)[0] <= 3  # Equal turns would give it about twelve.
    assert best_trial(study).params["x"] == pytest.approx(0.6, abs=0.12)


def test_an_instance_that_only_good_configurations_solve_still_counts():
    def run(trial, size, seed, cap):
        x = trial.suggest_float("x", 0, 1)
        seconds = (1 + abs(x - 0.6) / 2 if size < 5 else 100 if x < 0.5 else 13 - 8 * x) * scatter(
            seed, x
        )
        return seconds if seconds < cap else 10 * cap

    for seed in range(3):
        race = Race(run, [1, 2, 3, 9], default={"x": 0.1}, cutoff=10, seed=seed)
        study = tune(race, runs=150)
        assert runs_by_instance(study, 4)[3] >= 20 and best_trial(study).params["x"] > 0.65


@pytest.mark.parametrize("seed", range(2))
def test_an_instance_is_not_given_up_before_the_default_has_tried_it(seed):
    def run(trial, instance, run_seed, cap):
        care = trial.suggest_float("care", 0, 1)
        if instance == 13 and care < 0.35:
            return 10 * cap
        return min((15 if instance == 13 else 1 + 2 * care) * scatter(run_seed, care), cap)

    race = Race(run, range(20), default={"care": 0.8}, cutoff=50, seed=seed)
    assert best_trial(tune(race, runs=160)).params["care"] >= 0.35


@pytest.mark.parametrize("seed", range(3))
def test_a_cost_that_only_the_leaders_have_met_is_not_put_down_to_the_instance(seed):
    def run(trial, instance, run_seed, cap):
        blind = trial.suggest_categorical("order", ["smart", "blind"]) == "blind"
        seconds = (1 + instance % 3) * (1 if blind else 2) * scatter(run_seed, blind)
        return min(400 + seconds / 10 if blind and instance == 17 else seconds, cap)

    race = Race(run, range(24), default={"order": "smart"}, cutoff=1000, seed=seed)
    assert best_trial(tune(race, runs=160)).params == {"order": "smart"}


def test_another_cutoff_is_told(tmp_path):
    tune(trade_off_race(cutoff=1000), runs=3, storage=tmp_path / "race.journal")
    with pytest.warns(UserWarning, match="has runs with cutoff=1000"):
        tune(trade_off_race(cutoff=50), runs=4, storage=tmp_path / "race.journal")


@pytest.mark.parametrize("aggregate", ["mean", "relative"])
def test_a_trials_value_stays_in_the_range_of_the_costs(aggregate):
    def run(trial, size, seed, cap):
        slowness = trial.suggest_float("slowness", 1, 2)
        return min(size * slowness * random.Random(seed).lognormvariate(0, 1), cap)

    for seed in range(3):
        race = Race(run, [90, 0.1, 0.2, 0.5], cutoff=30, aggregate=aggregate, seed=seed)
        assert all(0 < trial.value <= 30 for trial in tune(race, runs=80).trials)


def test_only_a_pruner_that_the_user_chose_stops_a_run():
    def run(trial, size, seed):
        trial.report(cost := size * trial.suggest_float("x", 1, 2), 0)
        if trial.should_prune():
            raise optuna.TrialPruned
        return cost

    def pruned(study):
        return len(study.get_trials(states=[optuna.trial.TrialState.PRUNED]))

    assert pruned(tune(Race(run, [1, 1000], seed=0), runs=20)) == 0
    study = optuna.create_study(pruner=optuna.pruners.ThresholdPruner(upper=500))
    study.optimize(Race(run, [1, 1000], seed=0), n_trials=8)
    assert pruned(study) > 0
