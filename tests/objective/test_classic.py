import math
from dataclasses import asdict

import pytest

from optuna_psoacs import ACSParams, InputError, confirm, load_instance, report, solve, tune
from optuna_psoacs.acs.budget import Budget
from optuna_psoacs.analysis.estimate import Estimate
from optuna_psoacs.analysis.result import RaceResult
from optuna_psoacs.objective import run as module
from optuna_psoacs.objective.classic import Confirmation, FreshRuns, stored_confirmation
from tests.helpers import quick_objective


def test_students_interval_by_hand():
    estimate = Estimate.of([1, 2, 3])  # t(2) is 4.303, and the standard error 1/√3.
    assert (estimate.mean, estimate.high) == pytest.approx((2, 2 + 4.303 / 3**0.5), rel=1e-3)
    assert Estimate.of([1, math.inf]).mean == math.inf


def test_verdicts_follow_the_interval():
    runs = [
        FreshRuns("a", False, [90, 91, 89], [100, 100, 100]),
        FreshRuns("b", True, [90, 110, 97], [100, 100, 100]),
    ]
    own, held_out = Confirmation.of(RaceResult(0, {}, None, runs), Budget()).verdicts()
    assert "a clear gain: tours are 10.00% shorter" in own
    assert "no clear gain on the held-out instances: tours are 1.00% shorter" in held_out


def test_an_interval_below_zero_is_called_a_loss():
    runs = [FreshRuns("a", False, [110, 111, 109], [100, 100, 100])]
    (verdict,) = Confirmation.of(RaceResult(0, {}, None, runs), Budget()).verdicts()
    assert "a clear loss: tours are 10.00% longer" in verdict


def test_the_classic_set_has_no_gain_over_itself():
    study = tune(quick_objective(space=asdict(ACSParams())), trials=1)
    confirmation = confirm(study, runs=5)
    assert confirmation.gain() == Estimate(0, 0, 0)
    assert "no clear gain" in confirmation.verdicts()[0]
    assert confirmation.instances[0].tuned != study.trials[0].user_attrs["lengths"]


def test_held_out_instances_and_the_stored_result():
    study = tune(quick_objective(), trials=3)
    assert stored_confirmation(study) is None
    confirmation = confirm(study, test=[load_instance("clustered:12")], runs=3)
    assert [one.held_out for one in confirmation.instances] == [False, True]
    assert stored_confirmation(study) == confirmation
    with pytest.raises(InputError, match="cannot be held out"):
        confirm(study, test=[load_instance("uniform:20")])


@pytest.mark.parametrize("n_ants", [1, 13, 40])
def test_the_classic_set_builds_as_many_tours_as_the_winner(n_ants, monkeypatch, tmp_path):
    study = tune(quick_objective(tours=None, iterations=7, space={"n_ants": n_ants}), trials=2)
    built = []

    def spy(*arguments, **settings):
        built.append((result := solve(*arguments, **settings)).tours)
        return result

    monkeypatch.setattr(module, "solve", spy)
    terms = confirm(study, runs=3).terms()
    assert built == [7 * n_ants] * 6
    assert f"equal work: both sets get {7 * n_ants} tours a run" in terms
    compared = report.summarize(study)["comparison"]
    assert compared["equal_work"] and compared["classic"] == {"tours": 7 * n_ants}
    report.write_report(study, tmp_path / "r.html")
    assert f"both sets get {7 * n_ants} tours" in (tmp_path / "r.html").read_text("utf-8")
