import optuna
import pytest

from optuna_psoacs import PSOSampler, Race, best_trial, tune
from tests.sampler.studies import repeats, searched

both_modes = pytest.mark.parametrize("noisy", [False, True], ids=["guided", "noisy"])


def slope(trial):
    return trial.suggest_float("a", 0, 1) - trial.suggest_float("b", 0, 1)


def values_of(trials):
    return {value for trial in trials for value in trial.params.values()}


@both_modes
@pytest.mark.parametrize(
    ("low", "high", "log"),
    [(0, 1, False), (-5, 5, False), (1e-8, 1, True), (1e9, 1e9 + 1, False), (0, 1e300, False)],
)
def test_floats_come_within_a_millionth_of_a_bound_and_never_reach_it(noisy, low, high, log):
    def objective(trial):
        a, b = (trial.suggest_float(name, low, high, log=log) for name in "ab")
        return (a - b) / (high - low)

    study = searched(objective, 50, PSOSampler(seed=0, noisy=noisy))
    assert all(low < value < high for value in values_of(study.trials))
    assert study.best_value < -1 + 1e-6


@pytest.mark.parametrize("low", [0, 1e9])
def test_a_corner_is_tried_once(low):
    def objective(trial):
        return trial.suggest_float("a", low, low + 1) - trial.suggest_float("b", low, low + 1)

    assert repeats(searched(objective, 30)) == 0


@both_modes
def test_a_float_keeps_off_the_bounds_of_a_range_that_varies(noisy):
    def objective(trial):
        wide = trial.suggest_categorical("wide", [False, True])
        return wide - trial.suggest_float("a", 0, 0.9 if wide else 0.3)

    study = searched(objective, 40, PSOSampler(seed=0, noisy=noisy))
    assert all(0 < t.params["a"] < t.distributions["a"].high for t in study.trials)
    assert study.best_value == pytest.approx(-0.3, abs=0.005 if noisy else 1e-6)


def test_a_float_with_a_step_reaches_its_bounds():
    study = searched(lambda trial: trial.suggest_float("a", 0, 1, step=0.1), 11)
    assert {0.0, 1.0} <= values_of(study.trials)


def test_the_papers_swarm_reaches_the_bounds():
    assert {0.0, 1.0} <= values_of(searched(slope, 20, PSOSampler.paper(seed=0)).trials)


def test_an_enqueued_value_on_a_bound_stays_and_is_not_tried_again():
    study = optuna.create_study(sampler=PSOSampler(seed=0))
    study.enqueue_trial({"a": 0.0, "b": 1.0})
    study.optimize(slope, n_trials=30)
    first, *others = study.trials
    assert first.params == {"a": 0.0, "b": 1.0}
    assert not {0.0, 1.0} & values_of(others)
    assert min(trial.value for trial in others) > -1 + 1e-12


def test_a_default_on_a_bound_is_repeated_as_given():
    default = {"a": 0.0, "b": 1.0}
    study = tune(Race(lambda trial, *_: 2 + slope(trial), [1, 2], default=default, seed=0), runs=40)
    near = [t.params for t in study.trials if t.params == pytest.approx(default)]
    assert len(near) > 1
    assert all(params == default for params in near)
    assert best_trial(study).params == default


def test_a_value_on_a_bound_that_failed_is_not_passed_on_in_a_noisy_study():
    def objective(trial):
        value = slope(trial)
        return value if trial.params["a"] else float("nan")

    study = optuna.create_study(sampler=PSOSampler(seed=0, noisy=True))
    study.enqueue_trial({"a": 0.0, "b": 0.1})
    study.optimize(objective, n_trials=50)
    assert 0 < min(trial.params["a"] for trial in study.trials[1:]) < 1e-6


@both_modes
def test_a_tree_that_refuses_the_ends_of_its_ranges_is_tuned(noisy):
    x, y = pytest.importorskip("sklearn.datasets").load_iris(return_X_y=True)
    tree = pytest.importorskip("sklearn.tree").DecisionTreeClassifier

    def objective(trial):
        names = "min_samples_split", "min_samples_leaf", "max_features"
        shares = {name: trial.suggest_float(name, 0, 1) for name in names}
        return -tree(random_state=0, **shares).fit(x, y).score(x, y)

    assert searched(objective, 40, PSOSampler(seed=0, noisy=noisy)).best_value < -0.97
