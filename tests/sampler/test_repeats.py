"""No point is proposed again while untried ones remain."""

import optuna
import pytest
from optuna.samplers import PartialFixedSampler

from optuna_psoacs import PSOSampler
from tests.sampler.studies import repeats, searched


def tiny(trial):
    return trial.suggest_int("n", 0, 1) + len(trial.suggest_categorical("c", ["a", "bb"]))


def logarithmic(trial):
    return trial.suggest_int("n", 1, 30, log=True) + trial.suggest_int("m", 3, 4, log=True)


def stepped(trial):
    return trial.suggest_float("x", 0, 1, step=0.1) + trial.suggest_int("n", 0, 20, step=5)


def branched(trial):
    kind = trial.suggest_categorical("kind", ["none", "one", "two"])
    names = {"none": "", "one": "a", "two": "bc"}[kind]
    return sum(trial.suggest_int(name, 1, 5) for name in names)


def layers(trial):
    return sum(trial.suggest_int(f"units{i}", 1, 3) for i in range(trial.suggest_int("n", 1, 3)))


def either(trial):
    a, b = trial.suggest_int("a", 0, 2), trial.suggest_int("b", 0, 2)
    return a + b + (trial.suggest_int("c", 0, 3) if 2 in (a, b) else 0)


def dependent(trial):
    return trial.suggest_int("b", 0, trial.suggest_int("a", 1, 7))


def failing(trial):
    value = stepped(trial)
    return float("nan") if value < 10 else value


SIZES = {tiny: 4, logarithmic: 60, stepped: 55, branched: 31, layers: 39, either: 24, failing: 55}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("objective", SIZES)
def test_a_finite_space_is_used_up_first(objective, seed):
    study = searched(objective, SIZES[objective], PSOSampler(seed=seed))
    assert repeats(study) == 0
    study.optimize(objective, n_trials=3)
    assert repeats(study) == 3


def test_a_range_that_depends_on_another_parameter():
    assert repeats(searched(dependent, 35)) == 0


@pytest.mark.parametrize("objective", [logarithmic, stepped, branched])
def test_batches(objective):
    study = optuna.create_study(sampler=PSOSampler(seed=0))
    for _ in range(2):
        batch = [study.ask() for _ in range(SIZES[objective] // 2)]
        for trial, value in [(trial, objective(trial)) for trial in batch]:
            study.tell(trial, value)
    assert repeats(study) == 0


def test_threads():
    study = searched(stepped, 1)
    study.optimize(stepped, n_trials=54, n_jobs=4)
    assert repeats(study) == 0


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
def test_a_pinned_float_leaves_a_finite_space():
    sampler = PartialFixedSampler({"z": 0.3}, PSOSampler(seed=0))
    assert repeats(searched(lambda t: stepped(t) + t.suggest_float("z", 0, 1), 55, sampler)) == 0


def test_long_after_the_model_has_thinned_out_and_the_swarm_restarted():
    study = searched(lambda t: abs(t.suggest_int("n", 1, 600) - 77), 600)
    assert study.trials[-1].system_attrs["pso:state"]["restart"][0] > 0
    assert repeats(study) == 0


def test_a_new_parameter_makes_old_points_new():
    study = searched(lambda t: abs(t.suggest_int("n", 0, 40) - 13), 20)
    assert study.best_value == 0
    study.optimize(
        lambda t: abs(t.suggest_int("n", 0, 40) - 13) - t.suggest_float("x", 0, 1), n_trials=30
    )
    assert study.best_value < -0.9
