import pickle

import optuna
import pytest
import tsplib95
from optuna.trial import create_trial

from optuna_psoacs import (
    ACSObjective,
    ACSParams,
    InputError,
    Instance,
    PSOSampler,
    best_trial,
    load_instance,
    solve,
)
from optuna_psoacs.objective import Problem, shortest_tours
from tests.helpers import outcomes, quick_objective


def optimized(objective, trials=6, sampler=None, **more):
    study = optuna.create_study(sampler=sampler or PSOSampler(seed=0))
    study.optimize(objective, n_trials=trials, **more)
    return study


@pytest.mark.parametrize(
    "sampler",
    [PSOSampler, PSOSampler.paper, optuna.samplers.TPESampler, optuna.samplers.CmaEsSampler],
)
def test_the_value_is_the_best_of_five_runs_that_can_be_repeated(sampler):
    instance, study = (
        load_instance("uniform:20"),
        optimized(quick_objective(), sampler=sampler(), n_jobs=2),
    )
    for trial in study.trials:
        params, seeds = ACSParams(**trial.params), trial.user_attrs["seeds"]
        runs = [solve(instance, params, tours=30, seed=seed) for seed in seeds]
        assert len(set(seeds)) == 5
        assert [run.length for run in runs] == trial.user_attrs["lengths"]
        assert trial.value == min(run.length for run in runs)
        assert trial.user_attrs["tie_break"] == sum(run.work for run in runs)
    assert instance.tour_length(shortest_tours(study, [instance])[0]) == study.best_value


def test_time_breaks_ties_by_default():
    study = optimized(ACSObjective(load_instance("uniform:4"), iterations=50), 12)
    tied = [trial for trial in study.trials if trial.value == study.best_value]
    assert len(tied) > 5
    assert best_trial(study) == min(tied, key=lambda trial: trial.user_attrs["seconds"])


def test_a_used_objective_can_be_pickled():
    objective = quick_objective()
    first = outcomes(optimized(objective))
    assert outcomes(optimized(pickle.loads(pickle.dumps(objective)))) == first


def test_parameters_can_be_fixed_or_narrowed():
    trials = optimized(quick_objective(space={"n_ants": 3, "q0": (0.5, 0.6)})).trials
    assert {trial.params["n_ants"] for trial in trials} == {3}
    assert len({trial.params["q0"] for trial in trials}) == 6
    assert all(0.5 <= trial.params["q0"] <= 0.6 for trial in trials)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"space": {"q0": (0.6, 0.5)}}, "backwards"),
        ({"space": {"n_ants": 41}}, "n_ants must be"),
        ({"space": {"ants": 4}}, "no ACS parameter"),
        ({"fitness": "mean"}, "fitness must be"),
    ],
)
def test_bad_settings(settings, cause):
    with pytest.raises(InputError, match=cause):
        quick_objective(**settings)


def test_a_tsplib95_problem_gets_the_hint():
    problem = tsplib95.models.StandardProblem(dimension=3)
    for given in (problem, [problem]):
        with pytest.raises(TypeError, match=r"load_instance\(problem\)"):
            ACSObjective(given)


def test_no_instance_dominates_by_its_units():
    points = load_instance("uniform:20").coordinates

    def values(factor):
        pair = [load_instance("clustered:15"), Instance.from_coordinates(points * factor)]
        study = optimized(ACSObjective(pair, tours=30, seed=0, tie_break="work"))
        return [trial.value for trial in study.trials]

    assert values(1024) == pytest.approx(values(1))


@pytest.mark.parametrize(
    ("settings", "difference"),
    [
        ({"name": "uniform:21"}, "the instances uniform:20.*, not uniform:21"),
        ({"tours": 31}, "30 tours a run, not 31 tours"),
        ({"fitness": "race"}, "fitness best, not race"),
        ({"local_search": True}, "local search off, not on"),
        ({"tie_break": "time"}, "tie-break work, not time"),
        ({"space": {"n_ants": 5}}, "n_ants from 1 to 40, not fixed at 5"),
    ],
)
def test_unlike_results_never_mix(settings, difference):
    study = optimized(quick_objective(), 1)
    with pytest.raises(InputError, match=difference):
        study.optimize(quick_objective(**settings), n_trials=1)
    assert len(outcomes(study)) == 1


def test_instances_are_known_by_content():
    def objective(name, y):
        return ACSObjective(Instance.from_coordinates([(0, 0), (1, y), (2, 0)], name=name), tours=1)

    study = optimized(objective("a", 1), 1)
    study.optimize(objective("renamed", 1), n_trials=1)
    with pytest.raises(InputError, match="other cities or distances in a"):
        study.optimize(objective("a", 2), n_trials=1)


def test_foreign_and_newer_studies_are_refused():
    study = optuna.create_study()
    study.add_trial(create_trial(value=1))
    with pytest.raises(InputError, match="another objective"):
        study.optimize(quick_objective(), n_trials=1)
    with pytest.raises(InputError, match="must minimise"):
        optuna.create_study(direction="maximize").optimize(quick_objective(), n_trials=1)
    study.set_user_attr("psoacs", {"format": 3})
    with pytest.raises(InputError, match="upgrade"):
        Problem.of(study)
