import json
import pickle
import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from statistics import fmean

import optuna
import pytest
from optuna.trial import TrialState, create_trial

from optuna_psoacs import InputError, PSOSampler, Race, best_trial, confirm, load_study, tune
from optuna_psoacs.storage import open_storage
from tests.helpers import completed, outcomes


def bowl(trial, instance, seed):
    """The least cost is at x = 0.3 for every size, and below zero."""
    x = trial.suggest_float("x", 0, 1)
    return instance * ((x - 0.3) ** 2 - 1 + random.Random(f"{seed} {x}").gauss(0, 0.01))


def branching(trial, instance, seed):
    if trial.suggest_categorical("kind", ["plain", "fine", None]) == "fine":
        return instance * abs(trial.suggest_int("n", 1, 9) - 4)
    return instance * 3


def counted(run):
    def wrapper(trial, instance, seed):
        try:
            return run(trial, instance, seed)
        finally:
            wrapper.calls.append((tuple(trial.params.items()), instance, seed))

    wrapper.calls = []
    return wrapper


@pytest.mark.parametrize("sizes", [[5], [1, 100, 1e4], [10.0**k for k in range(-6, 6)]])
def test_negative_costs_of_unlike_size(sizes):
    run = counted(bowl)
    race = Race(run, sizes, default={"x": 0.9}, seed=0)
    study = tune(race, runs=200, jobs=1)
    assert len(run.calls) == len(set(run.calls)) == 200
    assert {instance for _, instance, _ in run.calls} == set(sizes)
    assert study.trials[0].params == {"x": 0.9}
    result = confirm(study, race, test=[7], runs=10)
    assert result.params == best_trial(study).params == {"x": pytest.approx(0.3, abs=0.1)}
    for held_out in (False, True):  # From -0.64 to about -1.
        assert result.gain(held_out).mean == pytest.approx(56, abs=4)
    assert "a clear gain on the held-out instances: costs are 5" in str(result)
    tuning, fresh = ({seed for *_, seed in part} for part in (run.calls[:200], run.calls[200:]))
    assert not tuning & fresh and all(0 < seed < 2**31 for seed in tuning | fresh)


def test_the_largest_instance_does_not_decide_alone():
    def run(trial, instance, seed):
        size, best = instance
        return size * ((trial.suggest_float("x", 0, 1) - best) ** 2 - 2)

    instances = [(1, 0.2), (10, 0.2), (100, 0.2), (1, 0.25), (1e6, 0.9)]
    assert best_trial(tune(Race(run, instances, seed=0), runs=250, jobs=1)).params["x"] < 0.45


def test_costs_of_zero_and_an_instance_on_which_all_tie():
    race = Race(branching, [0, 1, 50], default={"kind": "fine", "n": 4}, seed=0)
    result = confirm(tune(race, runs=60, jobs=1), race, runs=2)
    assert (result.params, result.gain().mean) == ({"kind": "fine", "n": 4}, 0)


@pytest.mark.parametrize(
    "sampler", [PSOSampler(seed=0, noisy=True), optuna.samplers.TPESampler(seed=0)]
)
def test_branches_in_study_optimize(sampler):
    race = Race(branching, [1, 2, 30], default={"kind": None, "n": 9}, seed=0)
    study = optuna.create_study(sampler=sampler)
    study.optimize(race, n_trials=60)
    assert study.trials[0].params == {"kind": None}
    result = confirm(study, pickle.loads(pickle.dumps(race)), runs=2)
    assert (result.params, result.gain().mean) == ({"kind": "fine", "n": 4}, 100)


def test_an_enqueued_configuration_goes_before_the_default_which_is_tried_once():
    study = optuna.create_study(sampler=PSOSampler(seed=0))
    study.enqueue_trial({"x": 0.5})
    for _ in range(2):
        study.optimize(Race(bowl, [1], default={"x": 0.875}), n_trials=3)
    assert [trial.params["x"] for trial in study.trials[:2]] == [0.5, 0.875]
    assert sum("default" in trial.user_attrs for trial in study.trials) == 1


def test_more_instances_than_runs():
    run = counted(bowl)
    study = tune(Race(run, range(1, 1001), seed=0), runs=200, jobs=1)
    assert best_trial(study).params["x"] == pytest.approx(0.3, abs=0.1)
    assert max(instance for _, instance, _ in run.calls) > 500


def test_without_a_default_there_is_an_expected_cost():
    race = Race(bowl, [2, 4], seed=0)
    study = tune(race, runs=60, jobs=1)
    result = confirm(study, race)
    assert result.expected_cost().mean == pytest.approx(-3, abs=0.1)
    assert result.instances[1].expected_cost.mean == pytest.approx(fmean(result.instances[1].tuned))
    assert "expected cost is -" in str(result)
    with pytest.raises(InputError, match="no default"):
        result.gain()
    with pytest.raises(InputError, match=r"confirm\(study, race\)"):
        confirm(study)
    with pytest.raises(InputError, match="cannot be held out"):
        confirm(study, race, test=[4.5, 4])


@pytest.mark.parametrize("error", [FileNotFoundError("no solver"), json.JSONDecodeError("", "", 0)])
@pytest.mark.parametrize("runs", [3, 500])
def test_the_users_own_error_stops_a_race_that_never_works(tmp_path, error, runs):
    @counted
    def broken(trial, instance, seed):
        trial.suggest_float("x", 0, 1)
        raise error

    settings = {"storage": tmp_path / "s", "jobs": 1}
    with pytest.raises(type(error)) as caught:
        tune(Race(broken, [1, 2], default={"x": 0.3}, seed=0), runs=runs, **settings)
    assert caught.value is error and len(broken.calls) == min(runs, 10)
    with pytest.raises(InputError, match="no winner"):
        best_trial(load_study(tmp_path / "s"))
    mended = Race(
        lambda trial, *_: abs(trial.suggest_float("x", 0, 1) - 0.3), [1, 2], default={"x": 0.3}
    )
    assert best_trial(tune(mended, runs=40, **settings)).params == {"x": 0.3}


def test_a_run_that_returns_nothing_stops_study_optimize():
    with pytest.raises(TypeError, match="must return its cost as a number, not None"):
        optuna.create_study().optimize(Race(lambda *_: None, [1]), n_trials=50)


def test_a_fault_of_the_storage_is_no_failed_run(tmp_path, monkeypatch):
    storage = open_storage(tmp_path / "s")
    tune(Race(bowl, [1]), runs=2, storage=storage)
    monkeypatch.setattr(type(storage), "set_trial_param", lambda self, *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        tune(Race(bowl, [1]), runs=9, storage=storage)
    assert len(completed(load_study(tmp_path / "s"))) == 2


@pytest.mark.parametrize(
    ("default", "cause"),
    [
        ({"kind": "fine", "m": 2}, "no value for 'n'"),
        ({"kind": "best"}, "does not fit.*best"),
        ({"kind": "fine", "n": 10}, "n = 10 is outside the range 1 to 9"),
    ],
)
def test_a_default_that_does_not_fit(default, cause):
    with pytest.raises(InputError, match=cause):
        tune(Race(branching, [1], default=default), runs=20, jobs=1)


def test_bad_arguments():
    with pytest.raises(TypeError, match="must be a list"):
        Race(bowl, "one.txt")
    with pytest.raises(InputError, match="at least one instance"):
        Race(bowl, [])
    with pytest.raises(InputError, match="1 names for 2 instances"):
        Race(bowl, [1, 2], names=["one"])
    with pytest.raises(InputError, match="cutoff"):
        Race(bowl, [1], cutoff=0)
    with pytest.raises(TypeError, match="takes a Race"):
        tune(bowl)
    with pytest.raises(InputError, match="must minimise"):
        optuna.create_study(direction="maximize").optimize(Race(bowl, [1]), n_trials=1)


@pytest.mark.parametrize("file", ["s.journal", "s.db"])
def test_resuming_equals_an_unbroken_run_in_any_order_of_the_instances(tmp_path, file):
    def race(sizes, seed):
        return Race(bowl, sizes, default={"x": 0.9}, seed=seed)

    sizes, settings = list(range(1, 12)), {"storage": tmp_path / file, "jobs": 1}
    tune(race(sizes, 0), trials=14, **settings)
    study = tune(race(sizes[::-1], 5), trials=30, **settings)
    assert outcomes(study) == outcomes(tune(race(sizes, 0), trials=30, jobs=1))
    with pytest.raises(InputError, match=r"other instances \(missing: 1; new: 99\)"):
        tune(race([*sizes[1:], 99], 0), trials=31, **settings)


def test_workers_share_the_total_and_the_default(tmp_path):
    run = counted(bowl)

    def work(_):
        tune(
            Race(run, [1, 10], default={"x": 0.875}, seed=0),
            runs=90,
            storage=tmp_path / "s",
            jobs=2,
        )

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(work, range(3)))
    study = load_study(tmp_path / "s")
    assert len(run.calls) == 90 and not study.get_trials(states=(TrialState.RUNNING,))
    assert [trial.number for trial in study.trials if "default" in trial.user_attrs] == [0]


def test_a_race_loads_neither_numba_nor_tsplib95(tmp_path):
    code = (
        "import sys; from optuna_psoacs import Race, confirm, load_study, tune\n"
        "race = Race(lambda trial, *_: trial.suggest_int('n', 0, 9), [1])\n"
        "confirm(tune(race, runs=5, storage='s'), race)\n"
        "print({'numba', 'tsplib95'} & set(sys.modules))"
    ).replace("'s'", repr(str(tmp_path / "s")))
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_lucky_configuration_loses_to_a_region_that_is_good_throughout():
    study, rng = tune(Race(bowl, [1], seed=0), trials=1), random.Random(0)
    kinds = study.trials[0].distributions
    for x in [0.9, *(i / 60 for i in range(60))]:
        cost = -1.25 if len(study.trials) == 1 else 2 * (x - 0.3) ** 2 - 1 + rng.gauss(0, 0.1)
        attrs = {"steps": [0], "costs": [cost]}
        trial = create_trial(
            params={"x": x + 1e-3}, distributions=kinds, value=cost, user_attrs=attrs
        )
        study.add_trial(trial)
    assert study.best_params["x"] > 0.9
    assert best_trial(study).params["x"] == pytest.approx(0.3, abs=0.15)


def test_a_trial_is_one_run_and_the_instances_take_turns():
    study = tune(Race(bowl, [1, 2, 3, 4], names=["a", "b", "c", "d"], seed=0), runs=60)
    steps = [step for trial in study.trials for step in trial.user_attrs["steps"]]
    assert len(steps) == len(study.trials) == 60
    assert min(sum(step % 4 == index for step in steps) for index in range(4)) >= 10
    assert study.user_attrs["psoacs:race"]["instances"] == ["a", "b", "c", "d"]


def test_several_defaults_come_first():
    defaults = [{"x": 0.9}, {"x": 0.1}, {"x": 0.9}, {"x": 0.5}]
    race = Race(bowl, [1, 2], default=defaults, seed=0)
    study = tune(race, runs=12)
    assert [trial.params["x"] for trial in study.trials[:3]] == [0.9, 0.1, 0.5]
    assert race.default == {"x": 0.9}
    assert [trial.number for trial in study.trials if "default" in trial.user_attrs] == [0]


@pytest.mark.parametrize("sampler", ["pso", "random"])
def test_a_deterministic_race_never_repeats_a_run_and_ends_when_all_are_made(sampler):
    run = counted(branching)
    study = tune(Race(run, [1, 2, 3], deterministic=True, seed=0), runs=100, sampler=sampler)
    made = [call[:2] for call in run.calls]
    assert len(made) == len(set(made))
    assert 25 < len(made) <= 11 * 3
    assert best_trial(study).params == {"kind": "fine", "n": 4}


def test_on_one_deterministic_instance_the_least_cost_wins():
    def rugged(trial, *_):
        x = trial.suggest_float("x", 0, 1)
        return x + random.Random(x).random()

    study = tune(Race(rugged, [1], deterministic=True, seed=0), runs=50)
    assert best_trial(study).params == study.best_params


def test_runs_in_other_processes_reach_their_trials():
    race = Race(lambda trial, size, _: size * trial.suggest_int("n", 1, 3), [1, 2], processes=True)
    assert best_trial(tune(race, runs=16)).params == {"n": 1}
