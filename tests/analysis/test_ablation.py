import random
from statistics import fmean

import optuna
import pytest

from optuna_psoacs import InputError, Race, ablate, report, tune
from optuna_psoacs.analysis import ablation


@pytest.fixture
def path(monkeypatch):
    """The ablation towards a given winner, so that no test depends on what a search finds."""

    def ablated(run, default, winner, seed=0, runs=2, **settings):
        trial = optuna.trial.create_trial(value=0)
        trial.params = winner
        monkeypatch.setattr(ablation, "finalists", lambda study: [trial])
        race = Race(run, [1, 10], default=default, seed=seed, **settings)
        return ablate(optuna.create_study(), race, runs=runs)

    return ablated


def changes(result):
    return [step.changes for step in result.steps]


def branching(trial, size, seed):
    cost = 100 - trial.suggest_int("small", 0, 1) - 0 * trial.suggest_int("same", 0, 1)
    if trial.suggest_categorical("<b>rule", ["old", "new"]) == "new":
        return size * (cost - 10 * trial.suggest_int("on", 0, 3))
    return size * (cost - trial.suggest_int("off", 0, 3))


DEFAULT = {"small": 0, "same": 0, "<b>rule": "old", "off": 0, "on": 0}
WINNER = {"small": 1, "same": 0, "<b>rule": "new", "on": 3}


def test_a_parameter_moves_with_those_that_it_switches_on(path):
    result = path(branching, DEFAULT, WINNER)
    assert changes(result) == [{"<b>rule": "new", "on": 3}, {"small": 1}]
    assert [step.gain.mean for step in result.steps] == pytest.approx([30, 1])
    assert result.steps[-1].total_gain.mean == pytest.approx(31)
    assert result.steps[-1].params == WINNER and "off" not in result.steps[0].params
    assert "<b>rule = new (was old), on = 3  30.00" in str(result)


@pytest.mark.parametrize("how", ["pruned", "range", "error"])
def test_a_step_that_cannot_be_run_is_passed_over(path, how):
    def run(trial, size, seed):
        high = trial.suggest_int("high", 0, 9)
        low = trial.suggest_int("low", 0, high if how == "range" else 9)
        if low > high:
            raise optuna.TrialPruned if how == "pruned" else ValueError
        return 100 - 10 * low + high

    result = path(run, {"low": 0, "high": 1}, {"low": 5, "high": 6})
    assert changes(result) == [{"high": 6}, {"low": 5}]


def test_parameters_that_may_not_move_alone_move_together(path):
    def run(trial, size, seed):
        a, b = trial.suggest_int("a", 0, 1), trial.suggest_int("b", 0, 1)
        if a != b:
            raise optuna.TrialPruned
        return 2 - a

    assert changes(path(run, {"a": 0, "b": 0}, {"a": 1, "b": 1})) == [{"a": 1, "b": 1}]


def test_the_greedy_choice_does_not_flatter_the_first_step(path):
    def noise(trial, size, seed):
        point = [trial.suggest_int(name, 0, 1) for name in "abcdef"]
        return random.Random(f"{seed} {point}").gauss(100, 10)

    ends = dict.fromkeys("abcdef", 0), dict.fromkeys("abcdef", 1)
    firsts = [path(noise, *ends, seed=seed).steps[0].gain.mean for seed in range(40)]
    assert abs(fmean(firsts)) < 3  # On the seeds that chose it, the best of six would gain 9.


def test_a_deterministic_race_has_one_run_a_step(path):
    result = path(branching, DEFAULT, WINNER, deterministic=True)
    assert result.runs == 1 and "deterministic" in str(result)
    assert result.steps[0].gain.mean == pytest.approx(30)


def test_nothing_to_explain(path):
    assert "The default is the winner" in str(path(lambda *_: 1 / 0, DEFAULT, {"small": 0}))
    with pytest.raises(InputError, match="default="):
        path(branching, None, WINNER)


def test_the_study_keeps_it_and_the_report_draws_it(tmp_path):
    race = Race(branching, [1, 10], default=DEFAULT, seed=0)
    study = tune(race, runs=60, storage=tmp_path / "s")
    result = ablate(study, race, runs=2)
    assert result.steps and ablation.stored_ablation(study) == result
    report.write_report(study, tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text("utf-8")
    for text in ("From the default to the winner", "&lt;b&gt;rule = new (was old)", "runner-up 1"):
        assert text in page
    assert "<b>rule" not in page
