"""Every version must open what earlier ones stored. The fixtures are never rewritten."""

import json
import pickle
import re
from functools import partial

import pytest

from optuna_psoacs import (
    ACSParams,
    InputError,
    PSOSampler,
    Race,
    best_trial,
    confirm,
    load_instance,
    load_params,
    load_study,
    report,
    tune,
)
from optuna_psoacs.analysis.ablation import stored_ablation
from optuna_psoacs.analysis.result import stored_result
from optuna_psoacs.objective import Problem, shortest_tours
from optuna_psoacs.objective.classic import stored_confirmation
from optuna_psoacs.sampler.best import ranked_trials as ranked_by_runs
from optuna_psoacs.sampler.reader import reader_of
from optuna_psoacs.storage.journal import SafeJournalFile
from tests.helpers import FIXTURES, completed, outcomes, quick_objective, unpacked
from tests.sampler.studies import searched
from tests.tuning.stored import run, timed, unclear

WINNER = ACSParams(
    q0=0.6873190197743879,
    pheromone_exponent=5,
    heuristic_exponent=4,
    local_decay=0.6872166253325669,
    global_decay=0.3120979929937723,
    neighbor_fraction=0.427463311020339,
    n_ants=18,
)


objective = partial(quick_objective, tours=20, seed=None)


def test_a_parameter_file():
    assert load_params(FIXTURES / "format1.json") == WINNER


@pytest.mark.parametrize("file", ["format1.journal", "format1.db"])
def test_a_study_opens_whole(tmp_path, file):
    study = load_study(unpacked(file, tmp_path), "best")
    winner = best_trial(study)
    assert (len(study.trials), winner.value, ACSParams(**winner.params)) == (12, 4882417, WINNER)
    instances = Problem.of(study).instances
    assert instances[0].tour_length(shortest_tours(study, instances)[0]) == winner.value
    assert stored_confirmation(study).params == WINNER
    report.write_report(study, tmp_path / "report.html")
    assert "4882417" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("file", ["format1.journal", "format1.db"])
def test_a_study_resumes(tmp_path, file):
    storage = unpacked(file, tmp_path)
    before = load_study(storage, "best").trials
    with pytest.raises(InputError, match="budget"):
        tune(objective("uniform:30", tours=21), trials=22, storage=storage, study="best")
    after = tune(objective("uniform:30"), trials=22, storage=storage, study="best", jobs=1).trials
    assert after[:12] == before
    turns = [(one.user_attrs["pso:generation"], one.user_attrs["pso:particle"]) for one in after]
    assert turns == [divmod(number, 10) for number in range(22)]


def test_a_race_resumes(tmp_path):
    storage = unpacked("format1.journal", tmp_path)
    before = load_study(storage, "race").trials
    race = objective("uniform:12 clustered:15", fitness="race", space={"n_ants": 5})
    study = tune(race, runs=70, storage=storage, study="race")
    assert before and study.trials[: len(before)] == before
    assert sum(len(trial.user_attrs["lengths"]) for trial in completed(study)) == 70


def unpickled(name):
    return pickle.loads((FIXTURES / f"format1-{name}.pickle").read_bytes())


def bowl(trial):
    x, n = trial.suggest_float("x", -5, 5), trial.suggest_int("n", 0, 9)
    return (x - 1) ** 2 + n + (trial.suggest_categorical("c", ["a", "b"]) == "b")


@pytest.mark.parametrize("name", ["default", "noisy", "paper"])
def test_a_pickled_sampler_carries_its_study_on(tmp_path, name):
    study = load_study(unpacked("format1-pickled.journal", tmp_path), name)
    before, study.sampler = study.trials, unpickled(f"sampler-{name}")
    study.optimize(bowl, n_trials=20)
    assert study.trials[: len(before)] == before
    new = completed(study)[len(before) :]
    assert len(new) == 20 and len({trial.params["x"] for trial in new}) > 10
    if name == "paper":
        expected = json.loads((FIXTURES / "format1-paper-next.json").read_text())
        assert [trial.params for trial in new] == [pytest.approx(one) for one in expected]


@pytest.mark.parametrize(("name", "study"), [("best", "iterations"), ("race", "race")])
def test_a_pickled_objective_carries_its_study_on(tmp_path, name, study):
    storage = unpacked("format1-pickled.journal", tmp_path)
    before = load_study(storage, study).trials
    total = len(before) + 5
    after = tune(unpickled(f"objective-{name}"), trials=total, storage=storage, study=study)
    assert after.trials[: len(before)] == before and len(completed(after)) == total


def test_a_comparison_at_equal_iterations_says_what_it_compared(tmp_path):
    study = load_study(unpacked("format1-pickled.journal", tmp_path), "iterations")
    old = stored_confirmation(study)
    assert (old.equal_work, old.tours, len(old.instances[1].classic)) == (False, (120, 30), 4)
    assert all("at unequal work" in sentence for sentence in old.verdicts())
    report.write_report(study, tmp_path / "report.html")
    assert "120 tours a run for the winner, and 30" in (tmp_path / "report.html").read_text("utf-8")


def test_a_pickled_study_finds_its_journal():
    assert pickle.loads(b"coptuna_psoacs.tuning.journal\nSafeJournalFile\n.") is SafeJournalFile


@pytest.mark.parametrize("pickled", [False, True])
def test_a_race_of_format_1_has_a_winner_and_resumes(tmp_path, pickled):
    storage = unpacked("format1-race.journal", tmp_path)
    before = load_study(storage)
    assert best_trial(before).params == {"x": pytest.approx(0.3, abs=0.03), "rule": "b"}
    trials = before.trials
    race = unpickled("race") if pickled else Race(run, [20, 1, 5], default={"x": 0.9, "rule": "a"})
    study = tune(race, runs=110, storage=storage)
    assert study.trials[: len(trials)] == trials and len(study.trials) == len(trials) + 20
    assert best_trial(study).params == {"x": pytest.approx(0.3, abs=0.03), "rule": "b"}
    assert not any("default" in trial.user_attrs for trial in study.trials[len(trials) :])


def unclear_race():
    return Race(unclear, [1, 5, 20], default={"x": 0.9, "y": 0.1}, seed=0)


def test_a_confirmed_winner_of_version_0_1_stays_until_the_study_gets_more_trials(tmp_path):
    storage = unpacked("races-0.1.0.journal", tmp_path)
    study = tune(unclear_race(), runs=90, storage=storage)  # It has them already.
    assert ranked_by_runs(study)[0].number == 24
    assert best_trial(study).number == stored_result(study).trial == 22
    report.write_report(study, tmp_path / "report.html")
    assert "a clear gain" in (tmp_path / "report.html").read_text("utf-8")
    assert confirm(study, unclear_race(), runs=2).trial == best_trial(study).number == 22
    study = tune(unclear_race(), runs=91, storage=storage)
    assert best_trial(study).number == ranked_by_runs(study)[0].number != 22
    assert stored_result(study) is None


def test_more_trials_end_a_confirmation_that_does_not_count_them(tmp_path):
    storage = unpacked("races-0.1.0.journal", tmp_path)
    by_that_version, by_this = load_study(storage, "resumed"), load_study(storage, "race")
    by_this.optimize(unclear_race(), n_trials=1)
    for study in (by_that_version, by_this):
        assert best_trial(study).number == ranked_by_runs(study)[0].number != 22
        assert stored_result(study) is None


def test_a_winner_of_version_0_1_that_was_confirmed_after_a_second_tuning_stays(tmp_path):
    study = load_study(unpacked("races-0.1.0.journal", tmp_path), "twice")
    assert best_trial(study).number == stored_result(study).trial != ranked_by_runs(study)[0].number


def test_a_confirmed_race_of_acs_from_version_0_1_keeps_its_winner(tmp_path):
    storage = unpacked("races-0.1.0.journal", tmp_path)
    study = tune(pickles_of_0_2()["acs"], runs=150, storage=storage, study="acs")
    assert ranked_by_runs(study)[0].number != 43
    assert best_trial(study).number == stored_confirmation(study).trial == 43


def pickles_of_0_2():
    return pickle.loads((FIXTURES / "races-0.2.0.pickle").read_bytes())


def test_results_of_version_0_2_open_from_their_pickles_and_their_studies(tmp_path):
    old, storage = pickles_of_0_2(), unpacked("races-0.2.0.journal", tmp_path)
    # Today's verdicts go on with more sentences, and a gain's interval counts the default's error.
    interval = re.compile(r" \(\S+% to \S+%\)")
    for name, text in old["texts"].items():
        lines = zip(
            *(interval.sub("", x).splitlines() for x in (str(old[name]), text)), strict=True
        )
        assert all(today.startswith(then) for today, then in lines)
    race, acs = load_study(storage, "race"), load_study(storage, "acs")
    assert (stored_result(race), stored_ablation(race)) == (old["result"], old["ablation"])
    assert stored_confirmation(acs) == old["confirmation"]
    assert old["status"].best == best_trial(race)
    assert old["gain"].mean == pytest.approx(old["result"].gain().mean)
    assert confirm(race, old["race"], runs=3) == old["result"]
    assert confirm(acs, runs=3, test=[load_instance("uniform:9")]) == old["confirmation"]


def test_samplers_of_version_0_2_keep_their_strategy_and_size():
    old, noisy = pickles_of_0_2(), PSOSampler(seed=1, noisy=True)
    new = [PSOSampler(seed=1, n_particles=4), noisy, PSOSampler.paper(seed=1, n_particles=6)]
    for name, sampler in zip(["guided", "noisy", "paper"], new, strict=True):
        assert outcomes(searched(bowl, 15, old[name])) == outcomes(searched(bowl, 15, sampler))


def test_a_race_of_acs_that_has_begun_keeps_its_order(tmp_path):
    storage = unpacked("races-0.2.0.journal", tmp_path)
    study = tune(pickles_of_0_2()["acs"], runs=50, storage=storage, study="acs", jobs=1)
    met = [trial.user_attrs["steps"][0] % 12 for trial in study.trials]
    assert list(dict.fromkeys(met)) == list(range(7))
    assert not any("default" in trial.user_attrs for trial in study.trials)
    assert "pso:features" not in study.user_attrs


def timed_race():
    return Race(timed, [1, 2, 3, 50], default={"eager": False}, cutoff=200, seed=0)


def test_a_capped_race_without_an_aggregate_stays_relative(tmp_path):
    storage = unpacked("capped-0.2.0.journal", tmp_path)
    old = pickle.loads((FIXTURES / "capped-0.2.0.pickle").read_bytes())
    study = load_study(storage, "race")
    assert (stored_result(study), stored_ablation(study)) == (old["result"], old["ablation"])
    assert best_trial(study).number == old["result"].trial
    assert stored_result(study).gain().mean == pytest.approx(old["gain"].mean)
    report.write_report(study, tmp_path / "report.html")
    assert "Aggregate: relative." in (tmp_path / "report.html").read_text("utf-8")
    before = study.trials
    for race, runs in (old["race"], 80), (timed_race(), 100):
        study = tune(race, runs=runs, storage=storage)
        assert study.trials[: len(before)] == before and len(study.trials) == runs
        result = confirm(study, race, runs=3)
        assert (result.aggregate, result.params) == ("relative", {"eager": True})


def test_one_capped_run_leaves_the_others_of_its_trial_uncapped(tmp_path):
    study = load_study(unpacked("capped-0.2.0.journal", tmp_path), "grid")
    marks = study.trials[1].user_attrs["capped"]
    reader_of(study).update(study)
    assert reader_of(study).runs().rows["capped"].tolist() == [False] * 4 + marks
    report.write_report(study, tmp_path / "report.html")
    assert "Runs: 8. Capped runs: 1." in (tmp_path / "report.html").read_text("utf-8")
