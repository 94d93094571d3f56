import math
import pickle
import re
import warnings

import optuna
import pytest

from optuna_psoacs import InputError, Race, best_trial, confirm, load_study, recommend, report, tune
from optuna_psoacs.analysis.confirm import confirmed_before
from optuna_psoacs.analysis.result import stored_result
from optuna_psoacs.tuning.winner import confirmation_holds
from tests.helpers import quick_race, scatter
from tests.tuning.unlike import HELD_OUT, JOBS, Job, excess, features, run, unlike_race


@pytest.fixture(scope="module")
def journal(tmp_path_factory):
    path = tmp_path_factory.mktemp("unlike") / "race.journal"
    tune(unlike_race(), runs=170, storage=path)
    return path


@pytest.fixture(scope="module")
def stored(journal):
    """The study as a process that never saw the race would get it."""
    return load_study(journal)


@pytest.fixture
def study(journal, tmp_path):
    """A copy to confirm."""
    (tmp_path / "race.journal").write_bytes(journal.read_bytes())
    return load_study(tmp_path / "race.journal")


def test_the_stored_study_gives_unseen_instances_their_own_parameters(stored):
    winner = best_trial(stored).params
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        own = [excess(recommend(stored, features(job)), job) for job in HELD_OUT]
    assert max(own) < 0.1 and sum(excess(winner, job) for job in HELD_OUT) > 1.5
    assert best_trial(stored).params == winner


def test_a_recommendation_is_a_copy(stored):
    recommend(stored, features(HELD_OUT[0])).clear()
    assert recommend(stored, features(HELD_OUT[0]))


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (
            {"size": 200_000},
            "outside the range .* size is 200000, and the tuning has costs for 3 to 100000",
        ),
        (
            {"kind": "c"},
            "outside the range .* kind is 'c', and the tuning has costs for only 'a', 'b'",
        ),
        ({"constant": 8}, "constant is 8, and the tuning has costs for only 7"),
        ({"noise": 50}, "noise is 50"),
        ({"kind": None}, "no value for 'kind'"),
        ({"colour": "red"}, "tuned without 'colour'"),
    ],
)
def test_it_warns_and_still_answers(stored, change, said):
    with pytest.warns(UserWarning, match=said):
        params = recommend(stored, features(Job(100_000, "a")) | change)
    assert params["x"] > 0.7


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ({"sise": 5, "kind": "a"}, "no feature 'sise'. It has .*'size'"),
        ({"size": "big", "kind": "a"}, "'size' is a number"),
        ({"size": 5, "kind": 1}, "'kind' is a category"),
        ({"size": [5], "kind": "a"}, "'size' of the instance must be a number"),
    ],
)
def test_a_wrong_feature_is_named(stored, row, said):
    with pytest.raises(InputError, match=said):
        recommend(stored, row)


def test_a_study_without_features_gives_its_winner():
    study = tune(quick_race(), runs=15)
    assert recommend(study, {}) == best_trial(study).params
    with pytest.warns(UserWarning, match="has no features"):
        assert recommend(study, {"size": 1}) == best_trial(study).params
    with pytest.raises(InputError, match="no features"):
        report.plot_features(study)


def test_confirm_measures_the_recommendations_and_keeps_them(study):
    made = []

    def counted(trial, job, seed):
        made.append(job)
        return run(trial, job, seed)

    race = unlike_race(counted)
    result = confirm(study, race, test=HELD_OUT, runs=3)
    own = result.recommended
    assert own.params == [recommend(study, features(job)) for job in JOBS + HELD_OUT]
    assert len(made) == 3 * (2 * len(own.params) + sum(own.departs))
    costs = [
        [1 + excess(x, job) for x in (mine, result.params)]
        for mine, job in zip(own.params[-4:], HELD_OUT, strict=True)
    ]
    gain = sum(25 * (1 - mine / winners) for mine, winners in costs)
    assert own.gain_over_winner(held_out=True).mean == pytest.approx(gain, abs=0.1)
    assert own.gain(held_out=True).low > result.gain(held_out=True).high
    assert own.dependence == {"mode": ["kind"], "x": ["size"]}
    tuned_on, held_out, dependence = result.verdicts_by_instance()
    assert "clear gain" not in tuned_on and "only on held-out" in tuned_on
    assert "a clear gain on the held-out instances" in held_out
    assert "x on size" in dependence and dependence in str(result)
    assert stored_result(study) == result == pickle.loads(pickle.dumps(result))
    assert confirmed_before(study, race, HELD_OUT, 3) == result


def test_without_held_out_instances_no_gain_is_claimed(study):
    said = " ".join(confirm(study, unlike_race(), runs=2).verdicts_by_instance())
    assert "clear gain" not in said and "there were none" in said


def reversed_when_held_out(trial, job, seed):
    other = Job(320_000 / job.size, "b" if job.kind == "a" else "a")
    return run(trial, other if job in HELD_OUT else job, seed)


def test_after_a_clear_loss_the_single_winner_is_recommended(study):
    result = confirm(study, unlike_race(reversed_when_held_out), test=HELD_OUT, runs=3)
    assert result.recommended.rejected and "a clear loss" in str(result)
    assert all(recommend(study, features(job)) == result.params for job in HELD_OUT)


def test_a_loss_stands_until_choosing_is_measured_again(study):
    winner = confirm(study, unlike_race(reversed_when_held_out), test=HELD_OUT, runs=3).params
    assert confirm(study, unlike_race(features=None), runs=2).recommended is None
    assert all(recommend(study, features(job)) == winner for job in HELD_OUT)
    confirm(study, unlike_race(), test=HELD_OUT, runs=3)
    assert any(recommend(study, features(job)) != winner for job in HELD_OUT)


def test_a_loss_lapses_with_more_trials_also_in_the_stored_result(study):
    result = confirm(study, unlike_race(reversed_when_held_out), test=HELD_OUT, runs=3)
    study.enqueue_trial(result.params)
    study.optimize(unlike_race(), n_trials=1)
    assert any(recommend(study, features(job)) != result.params for job in HELD_OUT)
    assert stored_result(study).recommended is None


def test_a_rule_that_breaks_in_fresh_runs_ends_the_choosing(study):
    if not hasattr(optuna.Trial, "set_constraint"):
        pytest.skip("needs Optuna 5")
    winner = best_trial(study).params

    def strict_when_held_out(trial, job, seed):
        cost = run(trial, job, seed)
        trial.set_constraint("rule", float(job == HELD_OUT[0] and trial.params != winner))
        return cost

    result = confirm(study, unlike_race(strict_when_held_out), test=HELD_OUT, runs=2)
    assert result.recommended.gain_over_winner(held_out=True).low > 0
    assert "Because of those runs" in str(result)
    assert recommend(study, features(HELD_OUT[0])) == winner


@pytest.mark.filterwarnings("ignore:the instance lies outside")
def test_an_instance_keeps_the_tunings_choice_when_the_default_takes_its_place():
    def below_a_cliff(trial, size, seed):
        x = trial.suggest_int("x", 1, 100_000, log=True)
        return 20.0 if x > size else (1 + 0.1 * math.log(x / size / 0.8) ** 2) * scatter(seed)

    sizes = [int(4 * 25_000 ** (i / 19)) for i in range(20)]
    race = Race(below_a_cliff, sizes, features=lambda n: {"size": n}, default={"x": 2}, seed=1)
    study = tune(race, runs=150)
    choice, before = best_trial(study).params, [recommend(study, {"size": n}) for n in sizes]
    result = confirm(study, race, runs=2)
    assert result.rejected and choice in before
    assert result.recommended.params == before == [recommend(study, {"size": n}) for n in sizes]
    place = before.index(choice)
    assert result.recommended.instances[place].tuned == result.rejected.instances[place].tuned


def test_a_picture_has_the_figures_scales_and_labels(stored, tmp_path):
    report.save_figure(report.plot_features(stored), tmp_path / "f.svg")
    texts = re.findall("<!-- (.*) -->", (tmp_path / "f.svg").read_text())
    assert texts.count("b") == 2 and {"10", "1000", "100000"} <= set(texts)


def test_the_figure_draws_the_best_values(stored):
    lines = [one for one in report.plot_features(stored).data if one.name == "best value"]
    mode, x = lines
    assert (mode.x, mode.y) == ((0, 1), (0, 1))
    assert list(x.y) == pytest.approx([Job(size, "a").best_x for size in x.x], abs=0.12)


def test_conditions_constraints_and_what_is_forbidden_hold():
    def guarded(trial, job, seed):
        x = trial.suggest_float("x", 0, 1)
        if x < 0.3:
            raise optuna.TrialPruned
        trial.set_constraint("x", x - 0.75)
        mode = trial.suggest_categorical("mode", ["a", "b"])
        y = trial.suggest_float("y", 0, 1) if mode == "b" else 0.3
        return (1 + excess({"x": x, "y": y, "mode": mode}, job)) * scatter(seed, size=0.03)

    if not hasattr(optuna.Trial, "set_constraint"):
        pytest.skip("needs Optuna 5")
    study = tune(unlike_race(guarded, default=None), runs=150)
    own = [recommend(study, features(job)) for job in HELD_OUT]
    assert [("y" in one, one["mode"]) for one in own] == [(False, "a"), (True, "b")] * 2
    assert all(0.3 <= one["x"] < 0.45 for one in own[:2])
    assert all(0.6 < one["x"] <= 0.75 for one in own[2:])


def test_where_instances_are_alike_fifty_features_change_nothing():
    def alike(trial, size, seed):
        return size * (1 + 3 * (trial.suggest_float("x", 0, 1) - 0.3) ** 2) * scatter(seed)

    def useless(size):
        return {
            f"f{i}": scatter(size, i) if i % 5 else None if size % 2 else "a" for i in range(50)
        }

    races = [Race(alike, range(1, 21), seed=0, features=given) for given in (None, useless)]
    plain, study = (tune(race, runs=100) for race in races)
    assert [one.params for one in study.trials] == [one.params for one in plain.trials]
    result = confirm(study, races[1], test=[30], runs=2)
    assert result.recommended.params == [best_trial(plain).params] * 21
    assert "changes nothing" in str(result) and "No parameter" in str(result)
    assert not result.instances_disagree


def test_what_was_confirmed_by_instance_lapses_with_the_features(study):
    result = confirm(study, unlike_race(), runs=2)
    assert confirmation_holds(study) and stored_result(study).recommended
    unlike_race(features=lambda job: features(job) | {"constant": 8}).bind(study)
    assert not confirmation_holds(study)
    assert stored_result(study).recommended is None
    unlike_race().bind(study)
    assert confirmation_holds(study) and stored_result(study) == result


def test_a_race_whose_features_are_all_empty_measures_no_recommendations(study):
    assert confirm(study, unlike_race(features=lambda job: {}), runs=2).recommended is None
