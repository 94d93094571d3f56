"""What `confirm` says, and what follows when fresh runs overrule the tuning."""

import pickle

import optuna
import pytest

from optuna_psoacs import InputError, Race, ablate, best_trial, confirm, load_study, report, tune
from optuna_psoacs.analysis.estimate import gain_of, mean_cost
from optuna_psoacs.analysis.result import stored_result
from tests.helpers import scatter


class Solver:
    """While it is tuned, level 2 is the best. Afterwards `fresh` gives the costs."""

    def __init__(self, fresh, sizes=(1, 100), storage=None, **settings):
        self.cost, self.calls = lambda level, size, seed: size * (3 - level), []
        self.race = Race(self.run, sizes, default={"level": 0}, seed=0, **settings)
        self.study = tune(self.race, runs=40, storage=storage)
        self.cost, self.calls = fresh, []

    def run(self, trial, size, seed, cap=None):
        level = trial.suggest_int("level", 0, 2)
        self.calls.append((level, size, seed, cap))
        return self.cost(level, size, seed) * scatter(seed, level, 0.01)

    def confirm(self, **settings):
        return confirm(self.study, self.race, **{"runs": 10} | settings)


def honest(level, size, seed):
    return size * (3 - level)


def reversed_order(level, size, seed):
    return size * (1 + level)


@pytest.mark.parametrize(
    ("aggregate", "words"),
    [("mean", "by the plain mean of all runs"), ("relative", "with each instance counting alike")],
)
def test_the_verdict_names_the_aggregate_and_both_means(aggregate, words):
    result = Solver(honest, aggregate=aggregate).confirm()
    winner, default = result.expected_cost().mean, result.default_cost().mean
    assert (winner, default) == pytest.approx((50.5, 151.5), rel=0.02)
    (verdict,) = result.verdicts()
    assert f"The comparison is {words}." in verdict and "disagree" not in verdict
    assert f"is {winner:.5g} for the winner and {default:.5g} for the default." in verdict


def test_aggregates_that_disagree_are_told():
    def fresh(level, size, seed):
        return size * (1 if level == 0 else 0.2 if size == 1 else 1.2)

    (verdict,) = Solver(fresh).confirm().verdicts()
    assert verdict.startswith("Tuning brought a clear gain")
    assert "The two aggregates disagree: by the plain mean of all runs, costs are 1" in verdict
    assert verdict.count("% higher than the default's") == 1


def test_timeouts_are_counted_and_fresh_runs_are_not_capped():
    solver = Solver(lambda level, size, seed: 9000 if level == 0 and size > 1 else 1, cutoff=900)
    (verdict,) = solver.confirm().verdicts()
    assert "Timeouts: 0 of 20 runs of the winner, and 10 of 20 runs of the default." in verdict
    assert {cap for *_, cap in solver.calls} == {900}


def test_one_long_run_leaves_an_interval_above_zero():
    skewed, steady = [[1.0] * 9 + [500.0]], [[40.0] * 10]
    cost = mean_cost(skewed)
    assert 0 < cost.low < cost.mean < cost.high and cost.mean == pytest.approx(50.9)
    assert gain_of(skewed, steady, aggregate="mean").high < 100
    assert mean_cost([[-1.0] * 9 + [500.0]]).low < 0


def test_the_sides_take_turns_in_going_first():
    solver = Solver(honest)
    solver.confirm()
    firsts = [level for level, *_ in solver.calls[::2]]
    assert firsts.count(0) == firsts.count(2) == 10
    assert [call[1:] for call in solver.calls[::2]] == [call[1:] for call in solver.calls[1::2]]


@pytest.mark.parametrize("aggregate", ["mean", "relative"])
def test_a_clear_loser_gives_way_to_the_default_everywhere(aggregate, tmp_path):
    storage = tmp_path / "race.journal"
    solver = Solver(reversed_order, storage=storage, aggregate=aggregate)
    chosen = best_trial(solver.study)
    result = solver.confirm()
    assert (result.params, result.default_wins, result.gain().mean) == ({"level": 0}, True, 0)
    assert (result.rejected.trial, result.rejected.params) == (chosen.number, {"level": 2})
    assert result.rejected.gain().mean == pytest.approx(-200, abs=5)
    assert {"level": 2} not in result.runners_up
    (verdict,) = result.verdicts()
    assert f"The tuning chose trial {chosen.number}, but fresh runs show a clear loss" in verdict
    assert "So the default takes its place as the winner." in verdict
    study = load_study(storage)
    assert (best_trial(study).number, best_trial(study).params) == (result.trial, {"level": 0})
    assert stored_result(study) == result == pickle.loads(pickle.dumps(result))
    assert ablate(study, solver.race).steps == []
    report.write_report(study, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert f"The default is the winner: on fresh seeds, trial {chosen.number} was worse." in page


def test_only_another_confirm_brings_a_rejected_choice_back():
    solver = Solver(reversed_order)
    assert solver.confirm().rejected
    solver.cost = honest
    solver.study.optimize(solver.race, n_trials=4)
    assert best_trial(solver.study).params != {"level": 2}
    assert solver.confirm().params == best_trial(solver.study).params == {"level": 2}


def test_a_loss_that_is_not_clear_leaves_the_winner():
    result = Solver(lambda level, size, seed: scatter(seed, level, 0.5)).confirm()
    assert result.gain().low < 0 < result.gain().high
    assert result.params == {"level": 2} and "no clear gain" in result.verdicts()[0]


@pytest.mark.parametrize(("own", "level"), [(honest, 2), (lambda *_: 1, 0)])
def test_a_held_out_loss_overrules_only_a_winner_without_a_clear_gain(own, level):
    solver = Solver(lambda x, size, seed: (reversed_order if size == 7 else own)(x, size, seed))
    result = solver.confirm(test=[7])
    assert result.params == {"level": level} and "clear loss" in result.verdicts()[1]


def test_an_infeasible_default_takes_no_winners_place():
    def fresh(level, size, seed):
        if level == 0 and seed % 10 == 0:
            raise optuna.TrialPruned
        return reversed_order(level, size, seed)

    result = Solver(fresh).confirm(runs=20)
    assert result.params == {"level": 2} and "The default was forbidden" in result.verdicts()[0]


def test_named_configurations_are_measured_on_the_same_seeds():
    solver = Solver(honest, cutoff=1000)
    result = solver.confirm(test=[7], configurations=[{"level": 1}, {}])
    assert [one.params for one in result.configurations] == [{"level": 1}, {}]
    gains = [one.gain(held_out=True).mean for one in result.configurations]
    assert gains == pytest.approx([100 / 3, 0], abs=1.5) and result.params == {"level": 2}
    seeds = [{call[1:] for call in solver.calls if call[0] == level} for level in range(3)]
    assert seeds[0] == seeds[1] == seeds[2]
    assert "{'level': 1}" in str(result) and stored_result(solver.study) == result


@pytest.mark.parametrize(
    ("named", "error", "words"),
    [
        ([{"levle": 1}], InputError, "configuration 1 has 'levle'"),
        ([{"level": 1}, {"level": 9}], InputError, "configuration 2"),
        ({"level": 1}, TypeError, "must be a list"),
    ],
)
@pytest.mark.filterwarnings("ignore:The value 9")
def test_a_named_configuration_with_a_mistake_is_refused(named, error, words):
    solver = Solver(honest)
    with pytest.raises(error, match=words):
        solver.confirm(configurations=named)
    assert len(solver.calls) < 5
