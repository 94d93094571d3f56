from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import pytest
from optuna.trial import TrialState

from optuna_psoacs import best_trial, load_study, tune
from optuna_psoacs.objective import runs_of
from optuna_psoacs.storage import heartbeat, internals, open_storage
from optuna_psoacs.tuning.budget import OWNER
from tests.helpers import completed, outcomes, quick_objective


@pytest.mark.parametrize("file", ["s.journal", "s.db"])
@pytest.mark.parametrize("fitness", ["best", "race"])
def test_resuming_equals_an_unbroken_run(tmp_path, file, fitness):
    tune(quick_objective(fitness=fitness), trials=17, storage=tmp_path / file, jobs=1)
    for _ in range(2):  # The study keeps its own seed, and a finished one gains nothing.
        study = tune(
            quick_objective(fitness=fitness, seed=9), trials=35, storage=tmp_path / file, jobs=1
        )
    assert outcomes(study) == outcomes(tune(quick_objective(fitness=fitness), trials=35, jobs=1))


@pytest.mark.parametrize("sampler", ["tpe", "cmaes", "random"])
def test_optunas_samplers_do_not_repeat_themselves_on_resuming(tmp_path, sampler):
    for trials in (3, 6):
        study = tune(
            quick_objective(), trials=trials, sampler=sampler, storage=tmp_path / "s", jobs=1
        )
    assert len({trial.params["q0"] for trial in study.trials}) == 6


@pytest.mark.parametrize("file", ["s.journal", "s.db"])
def test_workers_together_hit_the_total_exactly(tmp_path, file):
    def work(_):
        tune(quick_objective(), trials=21, storage=tmp_path / file, jobs=2)

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(work, range(3)))
    study = load_study(tmp_path / file)
    assert len(completed(study)) == 21
    assert not study.get_trials(states=(TrialState.RUNNING,))


@pytest.mark.parametrize(("fitness", "spent"), [("race", 83), ("best", 80)])
def test_a_total_in_runs_is_never_passed(fitness, spent):
    study = tune(quick_objective(fitness=fitness), runs=83, jobs=3)
    assert sum(map(runs_of, completed(study))) == spent


def test_an_enqueued_set_is_run(tmp_path):
    tune(quick_objective(), trials=1, storage=tmp_path / "s").enqueue_trial(
        {"n_ants": 7, "q0": 0.125}
    )
    study = tune(quick_objective(), trials=2, storage=tmp_path / "s")
    assert study.trials[1].params["q0"] == 0.125
    assert best_trial(study).value == study.best_value


def test_only_the_trials_of_dead_workers_are_cleared(tmp_path):
    study = tune(quick_objective(), trials=1, storage=tmp_path / "s")
    dead, alive = heartbeat.Heartbeat(study), heartbeat.Heartbeat(study)
    for worker in (dead, alive):
        worker.start()
        internals.ask_with(study, {OWNER: worker.name}, any_waiting=False)
    dead.stop(all_finished=False)
    study.ask()  # Somebody's own call of Optuna, of which nothing is known.

    def finish_the_live_trial(status):
        if status.done == 4 and study.trials[2].state == TrialState.RUNNING:
            study.tell(2, 1e9)

    tune(quick_objective(), trials=5, storage=tmp_path / "s", watch=finish_the_live_trial)
    alive.stop(all_finished=True)
    assert [trial.state.name for trial in study.trials[1:4]] == ["FAIL", "COMPLETE", "RUNNING"]
    assert len(completed(study)) == 5


def test_a_worker_elsewhere_is_dead_only_after_a_silence(monkeypatch):
    study, now = tune(quick_objective(), trials=1), [0.0]
    monkeypatch.setattr(heartbeat, "monotonic", lambda: now[0])
    observer, remote = (
        heartbeat.Heartbeat(study),
        heartbeat.Heartbeat(study),
    )  # It has no lock file.

    def dead_after(seconds, beating):
        for _ in range(seconds):
            now[0] += 1
            if beating:
                remote.beat()
            with observer.probe(remote.name) as dead:
                if dead:
                    return True
        return False

    assert not dead_after(600, beating=True)
    assert not dead_after(45, beating=False)
    assert dead_after(60, beating=False)


def test_a_journal_is_not_listed_anew_for_each_trial(tmp_path):
    def listings(trials):
        storage = open_storage(tmp_path / str(trials))
        with mock.patch.object(storage, "get_all_trials", wraps=storage.get_all_trials) as listing:
            tune(quick_objective(), trials=trials, storage=storage, jobs=1)
        return listing.call_count

    assert listings(30) == listings(3)
