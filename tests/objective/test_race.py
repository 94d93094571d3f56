from collections import Counter, defaultdict
from statistics import median

import pytest

from optuna_psoacs import tune
from tests.helpers import quick_objective


def test_a_trial_is_one_run_with_a_seed_of_its_own():
    trials = tune(quick_objective("uniform:40", fitness="race"), runs=80, jobs=1).trials
    assert [trial.user_attrs["lengths"] for trial in trials] == [[one.value] for one in trials]
    assert len({trial.user_attrs["seeds"][0] for trial in trials}) == 80
    assert max(Counter(tuple(trial.params.values()) for trial in trials).values()) > 1


def test_a_run_on_an_easy_instance_gets_no_better_value():
    # Three cities are always solved, and 150 stay well above their reference on 30 tours.
    space = {"q0": 0.9, "pheromone_exponent": 1, "heuristic_exponent": 5, "neighbor_fraction": 1}
    objective = quick_objective("uniform:3 uniform:150", fitness="race", space=space)
    values = defaultdict(list)
    for trial in tune(objective, runs=50, jobs=1).trials[10:]:
        values[trial.user_attrs["steps"][0] % 2].append(trial.value)
    assert median(values[0]) > 1.05
    assert median(values[0]) == pytest.approx(median(values[1]), abs=0.03)
