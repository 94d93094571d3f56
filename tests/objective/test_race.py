from collections import defaultdict
from statistics import fmean, median

import pytest

from optuna_psoacs import tune
from tests.helpers import quick_objective


@pytest.fixture(scope="module")
def trials():
    return tune(quick_objective("uniform:40", fitness="race"), runs=300, jobs=1).trials


def test_the_value_is_the_mean_and_rivals_share_seeds(trials):
    seeds = defaultdict(set)
    for trial in trials:
        assert trial.value == pytest.approx(fmean(trial.user_attrs["lengths"]))
        for step, seed in zip(trial.user_attrs["steps"], trial.user_attrs["seeds"], strict=True):
            seeds[step].add(seed)
    assert all(len(one) == 1 for one in seeds.values())
    assert len(set.union(*seeds.values())) == len(seeds) > 3


def test_only_losers_stop_early(trials):
    early = [trial for trial in trials[30:-1] if len(trial.user_attrs["lengths"]) < 3]
    assert 10 < len(early) < len(trials) - 40
    for trial in early:
        assert trial.value >= median(one.value for one in trials[trial.number - 30 : trial.number])


def test_a_set_that_comes_back_gets_new_seeds(trials):
    seeds = defaultdict(list)
    for trial in trials:
        seeds[tuple(trial.params.values())] += trial.user_attrs["seeds"]
    assert max(map(len, seeds.values())) > 5
    assert all(len(set(one)) == len(one) for one in seeds.values())


def test_stopping_on_an_easy_instance_is_no_advantage():
    # Three cities are always solved, and 150 stay well above their reference on 30 tours.
    space = {"q0": 0.9, "pheromone_exponent": 1, "heuristic_exponent": 5, "neighbor_fraction": 1}
    study = tune(
        quick_objective("uniform:3 uniform:150", fitness="race", space=space), runs=120, jobs=1
    )
    first = defaultdict(list)
    for trial in study.trials[10:30]:
        first[trial.user_attrs["steps"][0] % 2].append(trial.value)
    assert median(first[0]) > 1.05
    assert median(first[0]) == pytest.approx(median(first[1]), abs=0.03)


def test_a_value_that_beats_the_rivals_rests_on_every_instance():
    study = tune(
        quick_objective("uniform:10 uniform:60 clustered:90", fitness="race"), trials=60, jobs=1
    )
    best = min(study.trials, key=lambda trial: trial.value)
    assert sorted(step % 3 for step in best.user_attrs["steps"]) == [0, 1, 2]
    assert min(len(trial.user_attrs["steps"]) for trial in study.trials) == 1
