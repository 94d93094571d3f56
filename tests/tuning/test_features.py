import enum
import logging
import math
import pickle
import random

import numpy as np
import pytest

from optuna_psoacs import InputError, Race, best_trial, confirm, load_study, recommend, tune
from optuna_psoacs.sampler.best import final_models
from optuna_psoacs.sampler.runs import stored_features
from optuna_psoacs.swarm.strategies.noisy.scores import log_ratios
from tests.helpers import scatter
from tests.tuning.unlike import HELD_OUT, JOBS, excess, features, run, unlike_race


def test_values_become_plain_and_a_gap_becomes_none():
    colour = enum.Enum("Colour", "RED")
    rows = [
        {"n": np.int64(3), "ok": np.True_, "c": colour.RED},
        {"n": math.nan, "ok": False, "c": np.ma.masked},
    ]
    study = tune(Race(lambda *_: 1.0, [0, 1], features=rows.__getitem__), runs=1)
    columns = {"c": ["RED", None], "n": [3.0, None], "ok": [True, False]}
    assert study.user_attrs["pso:features"] == {"format": 1, "columns": columns}


@pytest.mark.parametrize(
    ("given", "error", "said"),
    [
        ({"size": 1}, TypeError, "must be a function"),
        (lambda size: size, TypeError, "features of 1 must be a dictionary"),
        (lambda size: {"n": math.inf}, InputError, "'n' of 1 is infinite"),
        (lambda size: {"n": 10**400}, InputError, "'n' of 1 is infinite"),
        (lambda size: {"n": "x" if size > 1 else 5}, InputError, "5.0 for 1, and 'x' for 2"),
    ],
)
def test_bad_features_are_refused_before_any_run(given, error, said):
    with pytest.raises(error, match=said):
        Race(run, [1, 2], features=given)


def test_a_study_keeps_its_features_in_its_own_order(tmp_path):
    storage = tmp_path / "race.journal"
    kept = stored_features(tune(pickle.loads(pickle.dumps(unlike_race())), runs=3, storage=storage))
    assert kept.columns["size"] == [job.size for job in JOBS]
    for given in features, None:
        study = tune(Race(run, JOBS[::-1], features=given), runs=5, storage=storage)
        assert stored_features(study) == kept


def test_unlike_instances_ask_for_features_and_can_get_them_later(tmp_path, caplog):
    storage, plain = tmp_path / "race.journal", unlike_race(features=None)
    with caplog.at_level(logging.WARNING, "optuna_psoacs"):
        study = tune(plain, runs=150, storage=storage)
    assert "features=" in caplog.text
    result = confirm(study, plain, runs=2)
    assert result.instances_disagree is True and "features=" in result.verdicts()[0]
    caplog.clear()
    tune(unlike_race(), runs=200, storage=storage)
    assert not caplog.text
    study = load_study(storage)
    assert max(excess(recommend(study, features(job)), job) for job in HELD_OUT) < 0.2


def test_useless_features_do_not_hide_that_instances_disagree(caplog):
    race = unlike_race(features=lambda job: {"constant": 1})
    with caplog.at_level(logging.WARNING, "optuna_psoacs"):
        result = confirm(tune(race, runs=150), race, runs=2)
    assert all("None of the features" in text for text in (caplog.text, str(result)))


def test_instances_that_differ_only_in_sensitivity_do_not(caplog):
    def steep_or_flat(trial, steepness, seed):
        distance = sum((trial.suggest_float(name, 0, 1) - 0.3) ** 2 for name in "xy")
        return (1 + steepness * distance) * scatter(seed)

    race = Race(steep_or_flat, np.geomspace(0.1, 100, 10).tolist(), seed=0)
    with caplog.at_level(logging.WARNING, "optuna_psoacs"):
        result = confirm(tune(race, runs=150), race, runs=2)
    assert "features" not in caplog.text + str(result)


@pytest.mark.parametrize("settings", [{"deterministic": True}, {"cutoff": 3.0}], ids=str)
def test_other_kinds_of_race_choose_by_instance_too(settings):
    met = []

    def cost(trial, job, seed, cap=math.inf):
        value = run(trial, job, 0 if "deterministic" in settings else seed) / job.size
        met.append((job, *trial.params.values()))
        return min(value, cap)

    study = tune(unlike_race(cost, **settings), runs=170)
    assert max(excess(recommend(study, features(job)), job) for job in HELD_OUT) < 0.15
    assert "cutoff" in settings or len(set(met)) == len(met)


def test_that_a_value_is_missing_may_be_what_tells():
    def probed(job):
        return {"size": job.size, "probe": None if job.kind == "b" else scatter(job)}

    study = tune(unlike_race(features=probed), runs=130)
    assert [recommend(study, probed(job))["mode"] for job in JOBS[4:8]] == list("abab")


def test_one_of_many_features_that_fits_unlike_instances_by_chance_is_dropped_at_the_end():
    def with_its_own_optimum(trial, number, seed):
        rng = random.Random(number)
        gaps = [trial.suggest_float(name, 0, 1) - rng.gauss(0.5, 0.2) for name in "xyz"]
        return (2 - math.exp(-sum(gap * gap for gap in gaps) / 0.1)) * scatter(seed, size=0.005)

    def best_x(number):
        useless = {f"useless {i}": scatter((number, i)) for i in range(5)}
        return useless | {"x": random.Random(number).gauss(0.5, 0.2)}

    study = tune(Race(with_its_own_optimum, range(10), features=best_x, seed=0), runs=160)
    assert [feature.label for feature in final_models(study).models.selected] == ["x"]


@pytest.mark.parametrize("aggregate", ["relative", "mean"])
@pytest.mark.parametrize("useless", [lambda number: number < 6, lambda _: 1], ids=["half", "same"])
def test_a_specialist_does_not_win_once_the_feature_that_aimed_its_runs_is_gone(
    useless, aggregate, tmp_path
):
    def cost(trial, number, seed):
        factors = {"general": 1.0, "special": 3.0 if number % 3 else 0.3, "poor": 1.2, "bad": 1.3}
        x, mode = trial.suggest_float("x", 0, 1), trial.suggest_categorical("mode", list(factors))
        return factors[mode] * (1 + (x - 0.3) ** 2) * scatter(seed, size=0.2)

    def tuned(runs, given):
        race = Race(cost, range(12), features=given, aggregate=aggregate, seed=0)
        return tune(race, runs=runs, storage=tmp_path / "race.journal")

    aimed = tuned(200, lambda number: {"kind": number % 3 == 0})
    assert recommend(aimed, {"kind": True})["mode"] == "special"
    study = tuned(201, lambda number: {"useless": useless(number)})
    assert not final_models(study).models.selected
    assert best_trial(study).params["mode"] == "general"


def test_the_single_winner_is_second_best_everywhere_if_specialists_lose_far_more():
    def cost(trial, number, seed):
        x, mode = trial.suggest_float("x", 0, 1), trial.suggest_categorical("mode", [0, 1, "safe"])
        factor = {number % 2: 1.0, "safe": 1.25}.get(mode, 3.0)
        return factor * (1 + 2 * (x - 0.3) ** 2)

    def parity(number):
        return {"odd": number % 2 == 1}

    default = {"mode": "safe", "x": 0.9}
    race = Race(cost, range(12), features=parity, default=default, deterministic=True, seed=0)
    study = tune(race, runs=300)
    assert best_trial(study).params["mode"] == "safe"
    assert [recommend(study, {"odd": odd})["mode"] for odd in (False, True)] == [0, 1]


@pytest.mark.parametrize("sign", [1, -1])
def test_log_ratios_count_alike_on_all_instances_and_bear_a_cost_of_0(sign):
    costs = sign * np.array([1, 2, 8, 100, 200, 800, 0, 5, 10.0])
    logs = log_ratios(np.arange(3).repeat(3), costs, np.zeros(9, bool))
    doublings = logs / logs[-1]
    assert doublings[:6] == pytest.approx([-1, 0, 2] * 2)
    assert -4 < doublings[6] < -1 and np.sign(logs[-1]) == sign
