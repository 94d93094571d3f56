import math
import random

import optuna
import pytest

from optuna_psoacs import InputError, PSOSampler, Race, best_trial, importances, tune
from optuna_psoacs.analysis.effects import effects_of
from tests.helpers import scatter


def studied(objective, trials=60, seed=0, **settings):
    study = optuna.create_study(sampler=PSOSampler(seed=seed), **settings)
    study.optimize(objective, n_trials=trials)
    return study


def reals(trial, names):
    return [trial.suggest_float(name, -1, 1) for name in names.split()]


@pytest.mark.parametrize("seed", range(3))
def test_the_shares_are_those_of_the_variance(seed):
    def objective(trial):
        a, b, _ = reals(trial, "a b unused")
        trial.suggest_categorical("unused choice", "xyz")
        trial.suggest_int("fixed", 3, 3)
        return 2 * a**2 + b**2

    shares = importances(studied(objective, seed=seed))
    assert list(shares)[:2] == ["a", "b"]
    expected = {"a": 0.8, "b": 0.2, "unused": 0, "unused choice": 0, "fixed": 0}
    assert shares == pytest.approx(expected, abs=0.02)


def test_a_switch_is_not_credited_with_what_it_turns_on():
    def objective(trial):
        is_on = trial.suggest_categorical("switch", [True, False])
        (other,) = reals(trial, "other")
        return other + (6 * trial.suggest_float("child", -1, 1) if is_on else 0)

    shares = importances(studied(objective))
    assert shares == pytest.approx({"child": 18 / 19, "other": 1 / 19, "switch": 0}, abs=0.03)


def test_a_choice_and_a_log_scale_in_a_study_that_maximises():
    def objective(trial):
        kind, rate = (
            trial.suggest_categorical("kind", "abc"),
            trial.suggest_float("rate", 1e-4, 1, log=True),
        )
        return 10 * (kind == "b") - math.log10(rate) + 0 * reals(trial, "unused")[0]

    shares = importances(studied(objective, direction="maximize"))
    assert list(shares) == ["kind", "rate", "unused"] and shares["unused"] < 0.01


def test_three_of_150_parameters_are_found():
    def objective(trial):
        x = reals(trial, " ".join(f"x{i}" for i in range(150)))
        return 3 * x[70] ** 2 + 2 * x[5] ** 2 + x[149] ** 2

    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed=0))
    study.optimize(objective, n_trials=150)
    shares = importances(study)
    assert list(shares)[:3] == ["x70", "x5", "x149"] and sum(list(shares.values())[3:]) < 0.02


def test_the_sizes_of_a_races_instances_are_no_parameters_doing():
    def run(trial, size, seed):
        a, b, _ = reals(trial, "a b unused")
        return size * (1 + 2 * a**2 + b**2 / 2) * scatter(seed, trial.number)

    shares = importances(tune(Race(run, [1, 50, 3000, 7], seed=0), runs=100))
    assert list(shares) == ["a", "b", "unused"] and shares["unused"] < 0.02


def test_failures_and_a_penalty_do_not_hide_the_rest():
    def objective(trial):
        a, b, _ = reals(trial, "a b unused")
        if trial.number % 9 == 8:
            raise optuna.TrialPruned
        return {3: math.nan, 5: math.inf}.get(trial.number, 1e308 if a > 0.6 else a**2 + b**2)

    assert next(iter(importances(studied(objective)))) == "a"


def test_a_penalty_on_a_third_of_the_space_is_drawn_in_and_marks_no_false_best():
    def objective(trial):
        a, b = reals(trial, "a b")
        return 1e9 if b > 0.3 else a**2

    study = studied(objective)
    for effect in effects_of(study, ["a", "b"], best_trial(study)):
        assert min(effect.low) >= 0 and max(effect.high) < 25


def test_noise_alone_gets_a_warning():
    noise = random.Random(0)
    study = studied(lambda trial: 0 * sum(reals(trial, "a b c")) + noise.gauss(0, 1))
    with pytest.warns(UserWarning, match="may be chance"):
        importances(study)


def test_studies_that_have_no_shares():
    with pytest.warns(UserWarning, match="may be chance"):
        assert importances(studied(lambda trial: 0 * reals(trial, "a")[0], 5)) == {"a": 0}
    with pytest.raises(InputError, match="no completed trial"):
        importances(optuna.create_study())
    with pytest.raises(InputError, match="has 2 objectives"):
        importances(optuna.create_study(directions=["minimize"] * 2))


def test_the_shares_follow_the_study_as_it_grows():
    study = studied(lambda trial: reals(trial, "a b")[0], 15)
    assert importances(study)["a"] > 0.99
    study.optimize(lambda trial: 50 * reals(trial, "a b")[1], n_trials=60)
    assert importances(study)["b"] > 0.5


@pytest.mark.parametrize("sign", [1, -1])
def test_an_effect_points_the_right_way_and_knows_a_range_that_is_too_narrow(sign):
    def objective(trial):
        inside, cut = reals(trial, "inside cut")
        return sign * (100 + 4 * (inside - 0.5) ** 2 - cut)

    study = studied(objective, direction="minimize" if sign > 0 else "maximize")
    inside, cut = effects_of(study, ["inside", "cut"], best_trial(study))
    assert (inside.best_end, cut.best_end) == ("", "upper")
    assert cut.mean == pytest.approx([sign * (100 - x) for x in cut.values], abs=0.02)
    assert all(
        low <= mean <= high for low, mean, high in zip(cut.low, cut.mean, cut.high, strict=True)
    )


def test_a_range_is_not_blamed_for_a_constraint():
    def objective(trial):
        return -reals(trial, "x")[0]

    sampler = PSOSampler(seed=0, constraints_func=lambda trial: [trial.params["x"] - 0.5])
    (study := optuna.create_study(sampler=sampler)).optimize(objective, n_trials=30)
    assert effects_of(study, ["x"], best_trial(study))[0].best_end == ""


@pytest.mark.parametrize(
    ("costs", "changes"), [((1, 1.5, 3), [0, 50, 200]), ((-10, -8, -3), [0, 20, 70])]
)
def test_a_races_effect_is_in_percent_of_the_winners_cost(costs, changes):
    def run(trial, size, seed):
        return size * costs["abc".index(trial.suggest_categorical("kind", "abc"))]

    study = tune(Race(run, [1, 100], seed=0), runs=40)
    (effect,) = effects_of(study, ["kind"], best_trial(study))
    assert effect.held == "a" and effect.mean == pytest.approx(changes, abs=5)
