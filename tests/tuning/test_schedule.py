"""Which instance, seed and cap a run gets, with samplers that can say what they will do or not."""

from collections import Counter

import optuna
import pytest
from optuna.samplers import BruteForceSampler, GridSampler, RandomSampler, TPESampler

from optuna_psoacs import PSOSampler, Race, best_trial, tune

pytestmark = pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")

EXHAUSTIVE = {
    "grid": lambda seed: GridSampler({"k": [1, 2, 3, 4]}, seed=seed),
    "brute force": lambda seed: BruteForceSampler(seed=seed),
}


@pytest.mark.parametrize("sizes", [[1, 10, 100, 1000], [10.0**k for k in range(9)]])
@pytest.mark.parametrize("name", EXHAUSTIVE)
def test_a_grid_points_runs_have_their_own_instances_and_seeds(name, sizes):
    for seed in range(8):
        study = optuna.create_study(sampler=EXHAUSTIVE[name](seed))
        study.optimize(Race(lambda t, size, _: size * t.suggest_int("k", 1, 4), sizes, seed=seed))
        for trial in study.trials:
            assert len({step % len(sizes) for step in trial.user_attrs["steps"]}) == 4
            assert len(set(trial.user_attrs["seeds"])) == 4
        assert best_trial(study).params == {"k": 1}


@pytest.mark.parametrize("name", EXHAUSTIVE)
def test_a_default_takes_no_point_away_from_a_grid(name):
    for seed in range(4):
        study = optuna.create_study(sampler=EXHAUSTIVE[name](seed))
        study.optimize(Race(lambda t, *_: t.suggest_int("k", 1, 4), [1, 2], default={"k": 4}))
        assert {trial.params["k"] for trial in study.trials} == {1, 2, 3, 4}


def test_a_grid_point_that_has_run_before_takes_no_instance_twice():
    study = optuna.create_study(sampler=GridSampler({"a": list(range(8))}, seed=0))
    study.optimize(Race(lambda t, *_: t.suggest_int("a", 0, 7), range(7), default={"a": 3}, seed=0))
    assert {len(set(trial.user_attrs["steps"])) for trial in study.trials} == {4}


def branching(trial):
    if trial.suggest_categorical("kind", [None, "deep"]) is None:
        return 3
    high = trial.suggest_int("high", 0, 2)
    return 1 + high - trial.suggest_int("low", 0, high) / 2


def recorded(function, made):
    def run(trial, instance, seed):
        cost = function(trial)
        values = [round(x, 9) if isinstance(x, float) else x for x in trial.params.values()]
        made.append((tuple(values), instance))
        return (1 + instance) * cost

    return run


@pytest.mark.parametrize(
    "sampler",
    [
        lambda: PSOSampler(seed=0, noisy=True),
        lambda: PSOSampler(seed=0),
        lambda: RandomSampler(0),
        lambda: TPESampler(seed=0),
        lambda: BruteForceSampler(seed=0),
    ],
    ids=["noisy", "guided", "random", "tpe", "brute force"],
)
def test_a_deterministic_race_repeats_no_run_with_any_sampler_also_on_resuming(sampler):
    made, storage, same = [], optuna.storages.InMemoryStorage(), sampler()
    for runs in (8, 100):
        race = Race(recorded(branching, made), range(3), deterministic=True, seed=0)
        tune(race, runs=runs, sampler=same, storage=storage)
    assert 8 < len(made) == len(set(made)) <= 7 * 3


def test_a_default_on_a_grid_of_floats_is_known_again():
    """Its repeat is 3 * 0.1, which is not 0.3."""

    def steps(trial):
        return 1 + abs(trial.suggest_float("x", 0, 1, step=0.1) - 0.3)

    made = []
    race = Race(recorded(steps, made), range(2), default={"x": 0.3}, deterministic=True, seed=0)
    tune(race, runs=100, sampler="random")
    assert len(made) == len(set(made)) == 11 * 2


def test_a_sampler_that_has_not_decided_gets_the_plain_rotation():
    """An undecided trial must not be taken for a repeat of the choice None."""
    made = []
    tune(Race(recorded(branching, made), range(3), seed=0), runs=30, sampler="random")
    instances = [instance for _, instance in made]
    assert instances == instances[:3] * 10 and len(set(instances)) == 3


def test_a_repeated_configuration_meets_the_instances_evenly():
    made = []
    tune(Race(recorded(branching, made), range(3), seed=0), runs=70)
    counts = Counter(instance for params, instance in made if params == ("deep", 0, 0))
    assert min(counts.values()) >= 3 and max(counts.values()) - min(counts.values()) <= 1


def test_an_edited_range_is_not_overruled_by_what_was_asked_ahead():
    def up_to(high):
        run = recorded(lambda trial: trial.suggest_int("n", 1, high), made)
        return Race(run, range(9), deterministic=True, seed=0)

    made, storage = [], optuna.storages.InMemoryStorage()
    tune(up_to(50), runs=10, sampler="random", storage=storage)
    tune(up_to(3), runs=20, sampler="random", storage=storage)
    assert len(made) == 20 and all(n <= 3 for (n,), _ in made[10:])


@pytest.mark.parametrize("sampler", ["pso", "random"])
def test_a_widened_range_is_searched_also_where_the_old_one_was_used_up(sampler):
    def up_to(high):
        def pair(trial):
            return trial.suggest_int("a", 0, 3) + 1 / trial.suggest_int("n", 1, high)

        return Race(recorded(pair, made), [0], deterministic=True, seed=0)

    made, storage = [], optuna.storages.InMemoryStorage()
    tune(up_to(3), runs=10, sampler=sampler, storage=storage)
    tune(up_to(5), runs=100, sampler=sampler, storage=storage)
    assert len(made) == len(set(made)) == 4 * 5


def test_a_value_keeps_to_steps_that_depend_on_a_choice():
    def steps(trial):
        step = trial.suggest_categorical("step", [0.1, 0.25])
        return 1 + abs(trial.suggest_float("x", 0, 1, step=step) - 0.25)

    default = {"step": 0.1, "x": 0.3}
    study = tune(Race(recorded(steps, []), range(2), default=default, seed=0), runs=80)
    assert best_trial(study).params == {"step": 0.25, "x": 0.25}
