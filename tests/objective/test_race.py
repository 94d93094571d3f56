from collections import Counter, defaultdict
from statistics import median

import optuna
import pytest
from optuna.samplers import PartialFixedSampler, RandomSampler

from optuna_psoacs import ACSParams, Race, ablate, best_trial, confirm, tune
from optuna_psoacs.objective import Problem, shortest_tours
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


def test_the_classic_set_is_the_default_within_any_narrowed_range():
    first = tune(quick_objective(fitness="race"), runs=3, jobs=1).trials[0]
    assert (ACSParams(**first.params), first.user_attrs["default"]) == (ACSParams(), True)
    narrowed = quick_objective(fitness="race", space={"n_ants": 3, "q0": (0.2, 0.5)})
    study = tune(narrowed, runs=1)
    assert ACSParams(**study.trials[0].params) == ACSParams(n_ants=3, q0=0.5)
    assert confirm(study, runs=2).default == ACSParams()
    assert not confirm(study, runs=2).default_wins


def test_the_best_of_five_has_no_default():
    assert "default" not in tune(quick_objective(), trials=1).trials[0].user_attrs


def test_sorted_instances_join_in_random_order():
    objective = quick_objective(" ".join(f"uniform:{n}" for n in range(10, 50)), fitness="race")
    study = tune(objective, runs=60, jobs=1)
    met = {trial.user_attrs["steps"][0] % 40 for trial in study.trials}
    assert min(met) < 10 and max(met) >= 30
    instances = Problem.of(study).instances
    assert [len(one) for one in instances] == list(range(10, 50))
    tours = shortest_tours(study, instances)
    assert {index for index, tour in enumerate(tours) if tour} == met


def test_it_is_a_race_that_can_be_ablated():
    objective = quick_objective("uniform:40", fitness="race", space={"q0": 0.01})
    study = tune(objective, runs=60, jobs=1)
    assert isinstance(objective, Race)
    assert ablate(study, objective, runs=2).steps[-1].params == best_trial(study).params


def test_an_ablation_compares_as_confirm_does():
    """Both give the classic set itself as many tours as the winner."""
    objective = quick_objective(tours=None, iterations=3, space={"n_ants": 30, "q0": 0.2})
    study = tune(objective, trials=3, jobs=1)
    assert ablate(study, objective, runs=4).steps[-1].total_gain == confirm(study, runs=4).gain()


@pytest.mark.filterwarnings("ignore")
def test_the_default_gives_way_to_what_the_user_has_fixed_added_or_enqueued():
    objective = quick_objective(fitness="race", space={"q0": (0, 0.5)})
    study = optuna.create_study(sampler=PartialFixedSampler({"n_ants": 3}, RandomSampler(0)))
    study.enqueue_trial({"q0": 0.9})
    study.optimize(lambda trial: trial.suggest_int("own", 0, 1) + objective(trial), n_trials=5)
    assert study.trials[0].params["q0"] == 0.9 and study.trials[1].user_attrs["default"]
    assert {trial.params["n_ants"] for trial in study.trials} == {3}
