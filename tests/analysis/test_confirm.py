import math
import pickle
import random
import threading

import numpy as np
import optuna
import pytest

from optuna_psoacs import InputError, Race, confirm, load_study, report, tune
from optuna_psoacs.analysis.estimate import Estimate, gain_of, mean_cost
from optuna_psoacs.analysis.result import stored_result
from optuna_psoacs.objective.classic import stored_confirmation
from optuna_psoacs.storage import internals
from optuna_psoacs.tuning.winner import CONFIRMATION
from tests.helpers import FIXTURES, unpacked


def tuned(event=lambda *_: None, default=0, noise=0.01, **settings):
    """A race whose best depth is 3. `event` sees only the runs after the tuning, in `calls`."""
    calls, tuning = [], [True]

    def run(trial, size, seed):
        depth = trial.suggest_int("depth", 0, 3)
        if not tuning:
            calls.append((depth, size, threading.current_thread()))
            event(trial, depth, len(calls))
        return size * (4 - depth) * random.Random(f"{seed} {depth}").lognormvariate(0, noise)

    race = Race(run, [1, 10], default={"depth": default}, seed=0, **settings)
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(0))
    for depth in [3, 2, 1, 0] * 6:  # So that no test depends on what a search finds.
        study.enqueue_trial({"depth": depth})
    study.optimize(race, n_trials=24)
    tuning.clear()
    return study, race, calls


def test_the_gain_the_runners_up_and_the_stored_result():
    study, race, calls = tuned(names=["small", "large"])
    result = confirm(study, race, test=[5], runs=4)
    assert result.params == {"depth": 3} and not result.default_wins
    assert result.runners_up[0] == {"depth": 2} and result.params not in result.runners_up
    assert 72 < result.gain().low < 75 < result.gain().high < 78
    assert [row["instance"] for row in result.rows()] == ["small", "large", "5 (held out)"]
    assert len(calls) == 2 * 3 * 4 and {call[2] for call in calls} == {threading.current_thread()}
    assert stored_result(study) == result


def test_a_default_that_wins_runs_once():
    study, race, calls = tuned(default=3)
    result = confirm(study, race, runs=4)
    assert result.default_wins and len(calls) == 2 * 4
    assert result.gain() == Estimate(0, 0, 0)
    assert "the default stays the winner" in str(result)


def test_a_deterministic_race_runs_once_an_instance():
    study, race, calls = tuned(noise=0, deterministic=True)
    result = confirm(study, race, test=[5])
    assert len(calls) == len(set(calls)) == 2 * 3
    own, held_out = result.verdicts()
    assert "75.00% lower" in own and "the interval is over the instances" in own
    assert "75.00% lower" in held_out and "there is no interval" in held_out


def test_a_stray_failure_is_told_and_leaves_the_gain():
    def crash(trial, depth, call):
        if call == 8:
            raise OSError("disk full")

    study, race, _ = tuned(crash)
    result = confirm(study, race, runs=20)
    assert 74 < result.gain().low < result.gain().high < 76
    assert result.expected_cost().mean == pytest.approx(5.5, rel=0.02)
    assert "The winner failed in 1 of 40 runs." in result.verdicts()[0]
    assert stored_result(study) == result
    assert None in internals.study_system_attrs(study)[CONFIRMATION]["instances"][0]["tuned"]


def test_a_choice_that_fails_often_gives_way_to_the_default():
    study, race, _ = tuned(lambda trial, depth, call: depth < 3 or 1 / ((call - 1) // 2 % 4))
    result = confirm(study, race, runs=20)
    choice = result.rejected
    assert (choice.gain().mean, choice.expected_cost().mean) == (-math.inf, math.inf)
    assert result.default_wins and "The tuning's choice failed in 10 of 40" in str(result)


def test_a_forbidden_default_has_not_failed():
    def forbid(trial, depth, call):
        if depth == 0:
            raise optuna.TrialPruned

    study, race, _ = tuned(forbid)
    (verdict,) = confirm(study, race, runs=3).verdicts()
    assert "The default was forbidden in 6 of 6 runs." in verdict and "failed" not in verdict


@pytest.mark.skipif(not hasattr(optuna.Trial, "set_constraint"), reason="needs Optuna 5")
def test_a_broken_constraint_is_told():
    study, race, _ = tuned(lambda trial, depth, call: trial.set_constraint("memory", depth - call))
    assert "The winner broke a constraint in 1 of 6 runs." in str(confirm(study, race, runs=3))


def test_the_users_error_is_raised_if_every_run_raises():
    study, race, _ = tuned(lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        confirm(study, race, runs=2)
    assert stored_result(study) is None


@pytest.mark.filterwarnings("ignore:The value")
def test_a_value_out_of_range_on_a_held_out_instance_is_refused():
    race = Race(lambda trial, size, seed: -trial.suggest_int("k", 1, size), [5], seed=0)
    with pytest.raises(InputError, match="the winner on 2"):
        confirm(tune(race, runs=20), race, test=[2])


def test_the_progress_bar_can_be_asked_for_and_turned_off(capsys):
    study, race, _ = tuned()
    seen = []
    confirm(study, race, runs=2, progress=False)
    confirm(study, race, runs=2, progress=lambda *counts: seen.append(counts))
    assert seen[-1] == (8, 8) and "Fresh seeds" not in capsys.readouterr().err
    confirm(study, race, runs=2, progress=True)
    assert "Fresh seeds 100%" in capsys.readouterr().err


def test_intervals_keep_their_coverage_when_both_sides_fail_by_chance():
    rng, intervals = np.random.default_rng(0), []
    for _ in range(1200):
        costs = rng.normal([[[8]], [[10]]], 1, (2, 3, 20))
        costs[rng.random(costs.shape) < 0.2] = math.inf
        intervals.append(gain_of(*costs))
    covered = [one.low < 20 < one.high for one in intervals if math.isfinite(one.mean)]
    assert len(covered) > 900 and 0.92 < np.mean(covered) < 0.99
    assert mean_cost([[math.inf]]).mean == math.inf


@pytest.mark.parametrize("aggregate", ["relative", "mean"])
def test_a_gains_interval_covers_when_a_seed_adds_its_difficulty_to_both_sides(aggregate):
    rng, covered = np.random.default_rng(0), []
    for _ in range(400):
        shared = rng.uniform(0, 2, (2, 20))
        costs = [[1], [5]] * (shared + rng.normal([[[1]], [[2]]], 0.05, (2, 2, 20)))
        gain = gain_of(*costs, aggregate=aggregate)
        covered.append(gain.low < 100 / 3 < gain.high)
    assert 0.92 < np.mean(covered) < 0.98


def test_results_of_version_0_1_still_open(tmp_path):
    race, acs = pickle.loads((FIXTURES / "confirmed-0.1.0.pickle").read_bytes())
    assert race.runners_up == acs.runners_up == []
    assert race.gain(held_out=True).mean == pytest.approx(74.5, abs=0.01)
    assert "The default failed in 3 of 6 runs." in str(race)
    journal = unpacked("confirmed-0.1.0.journal", tmp_path)
    assert stored_result(load_study(journal, "race")) == race
    assert stored_confirmation(load_study(journal, "acs")) == acs
    report.write_report(load_study(journal, "race"), tmp_path / "report.html")
    assert "74.50% lower" in (tmp_path / "report.html").read_text("utf-8")
