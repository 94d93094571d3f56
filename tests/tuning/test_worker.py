"""`tune` with an objective that does only what each test needs."""

import logging
import math
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import CancelledError
from unittest import mock

import optuna
import pytest
from optuna.samplers import BruteForceSampler, GridSampler

from optuna_psoacs import InputError, Race, best_trial, load_study, tune
from optuna_psoacs.tuning.terms import Terms
from optuna_psoacs.tuning.workers import status
from optuna_psoacs.tuning.workers.worker import Exhausted
from tests.helpers import completed, quick_objective, quick_race

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


class Objective(Race):
    """Its one run is a function of the trial alone, whose errors end the tuning."""

    def __init__(self, function, **terms):
        super().__init__(print, [1], seed=0)
        self._function, self._terms, self.closed = function, Terms(**terms), 0

    @property
    def terms(self):
        return self._terms

    def bind(self, study):
        self.study = study
        return super().bind(study)

    def evaluate(self, trial, stop):
        self.stop = stop
        cost = self._function(trial)
        trial.set_user_attr("steps", [trial.number])
        trial.set_user_attr("costs", [cost])
        return cost

    def close(self):
        self.closed += 1

    def states(self):
        return "".join(trial.state.name[0] for trial in self.study.trials)


def tuned(objective, **settings):
    return tune(objective, **{"sampler": "random"} | settings)


@pytest.fixture
def ctrl_c():
    """Also where the tests were started with SIGINT ignored."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: os.kill(os.getpid(), signal.SIGINT)
    assert signal.signal(signal.SIGINT, previous) is signal.default_int_handler


def test_a_race_runs_in_the_calling_thread():
    threads = set()
    tune(Race(lambda *_: threads.add(threading.current_thread()) or 1, [1]), runs=5)
    assert threads == {threading.current_thread()}


@posix
@pytest.mark.parametrize("jobs", [1, 2])
def test_watch_and_stop_work_during_a_long_run(ctrl_c, jobs):
    stop, over, calls = threading.Event(), threading.Event(), []
    objective = Objective(lambda trial: over.wait(60))

    def watch(status):
        calls.append(status.done)
        if len(calls) >= 3 and len(objective.states()) == jobs:
            stop.set()

    with pytest.raises(CancelledError):
        tuned(objective, jobs=jobs, watch=watch, stop=stop)
    assert (objective.states(), objective.closed, set(calls)) == ("F" * jobs, 1, {0})
    over.set()


def test_a_pruned_trial_costs_no_run():
    def function(trial):
        if trial.number % 2 == 0:
            raise optuna.TrialPruned
        return 1

    tuned(objective := Objective(function), runs=3)
    assert objective.states() == "PCPCPC"


@posix
@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize("order", ["the failure comes first", "the run hides the interrupt"])
def test_a_run_that_an_interrupt_ends_counts_for_nothing(ctrl_c, jobs, order):
    def function(trial):
        if trial.number != 3:
            return 1
        if order == "the failure comes first":
            threading.Timer(0.03, ctrl_c).start()
            return math.inf
        try:
            ctrl_c()
            objective.stop.wait(60)
        except KeyboardInterrupt:
            pass
        return 5

    objective = Objective(function)
    with pytest.raises(KeyboardInterrupt):
        tuned(objective, runs=10**6, jobs=jobs)
    assert objective.states()[3] == "F" and "R" not in objective.states()
    assert {trial.value for trial in completed(objective.study)} == {1}


SOLVING = """
import signal, subprocess, sys
from optuna_psoacs import Race, tune

def run(trial, instance, seed):
    if trial.number >= 2:
        subprocess.run(["sh", "-c", "echo $$; exec sleep 60"], check=True)
    return 1 + trial.suggest_float("x", 0, 1)

signal.signal(signal.SIGINT, signal.default_int_handler)
race = Race(run, [1], **eval(sys.argv[3]))
tune(race, runs=50, jobs=int(sys.argv[2]), storage=sys.argv[1])
"""


@posix
@pytest.mark.parametrize(("jobs", "settings"), [(1, {}), (2, {}), (2, {"processes": True})])
def test_ctrl_c_at_a_terminal_reaches_the_solvers_too(tmp_path, jobs, settings):
    command = [sys.executable, "-c", SOLVING, tmp_path / "s", str(jobs), str(settings)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, start_new_session=True, **pipes) as process:
        assert all(process.stdout.readline() for _ in range(jobs))
        os.killpg(process.pid, signal.SIGINT)
        assert process.stdout.read() == b""  # It ends only once all who could write are gone.
    states = [trial.state.name for trial in load_study(tmp_path / "s").trials]
    assert states == ["COMPLETE"] * 2 + ["FAIL"] * jobs


def test_failures_in_a_row_do_not_each_wait_for_an_interrupt(monkeypatch):
    waits, wait = [], threading.Event.wait

    def record(event, seconds=None):
        if threading.current_thread() is threading.main_thread() and seconds:
            waits.append(seconds)
        return wait(event, seconds)

    monkeypatch.setattr(threading.Event, "wait", record)
    start = time.monotonic()
    tuned(Objective(lambda trial: math.inf), runs=50)
    assert len(waits) == 50 and sum(waits[1:]) < 0.1 * (time.monotonic() - start)


@pytest.mark.parametrize("sampler", [lambda: GridSampler({"n": [1, 2, 3]}), BruteForceSampler])
@pytest.mark.parametrize(("terms", "trials"), [({}, 12), ({"race": False}, 3)])
def test_a_sampler_that_runs_out(caplog, sampler, terms, trials):
    objective = Objective(lambda trial: trial.suggest_int("n", 1, 3), **terms)
    logging.getLogger("optuna").addHandler(caplog.handler)
    try:
        with caplog.at_level(logging.INFO, "optuna"):
            tuned(objective, runs=12, sampler=sampler())
    finally:
        logging.getLogger("optuna").removeHandler(caplog.handler)
    assert objective.states() == "C" * trials
    assert all("new study" in message for message in caplog.messages)


@pytest.mark.parametrize(("how", "states"), [("exhausted", "CCF"), ("study.stop", "CCC")])
def test_an_objective_may_end_the_tuning(how, states):
    def function(trial):
        if trial.number == 2 and how == "exhausted":
            raise Exhausted
        if trial.number == 2:
            trial.study.stop()
        return 1

    tuned(objective := Objective(function), runs=10)
    assert (objective.states(), objective.closed) == (states, 1)


def test_total_cost_is_the_studys_and_the_first_budget_ends_it():
    storage, seen = optuna.storages.InMemoryStorage(), []
    for budget, trials in [
        ({"total_cost": 1201}, 601),
        ({"total_cost": 1210}, 605),
        ({"total_cost": 2000, "runs": 607}, 607),
        ({"total_cost": 1216, "runs": 700, "seconds": 600}, 608),
    ]:
        study = tuned(Objective(lambda trial: 2), storage=storage, **budget)
        assert len(study.trials) == trials
    tuned(Objective(lambda trial: 2, race=False), total_cost=5, watch=seen.append)
    assert (seen[-1].done, seen[-1].total, seen[-1].unit) == (6, 5, "cost")


@pytest.mark.parametrize(("cost", "words"), [(-1, "cost -1"), (0, "never be reached")])
def test_a_total_cost_that_is_out_of_reach(cost, words):
    with pytest.raises(InputError, match=words):
        tuned(Objective(lambda trial: cost), total_cost=10)


@pytest.mark.parametrize(("heeds_stop", "jobs"), [(True, 1), (False, 2)])
def test_the_time_limit_cancels_what_it_can_and_keeps_the_rest(heeds_stop, jobs):
    def function(trial):
        assert objective.stop.wait(60)
        if heeds_stop:
            raise CancelledError
        return 1

    tuned(objective := Objective(function), seconds=0.3, jobs=jobs)
    assert objective.states() == ("F" if heeds_stop else "CC")


@pytest.mark.parametrize("budget", [{"seconds": 0}, {"seconds": math.nan}, {"total_cost": "9"}])
def test_a_bad_budget(budget):
    with pytest.raises(InputError, match="must be a finite number above 0"):
        tuned(Objective(print), **budget)


def test_acs_has_no_total_cost():
    with pytest.raises(InputError, match="budget for a Race"):
        tune(quick_objective(), total_cost=5)


@pytest.mark.parametrize(
    ("where", "settings", "drawn"),
    [
        ("log", {}, False),
        ("log", {"progress": True}, True),
        ("terminal", {}, True),
        ("terminal", {"progress": False}, False),
        ("terminal", {"watch": id}, False),
        ("notebook", {}, True),
    ],
)
def test_the_progress_bar(capsys, monkeypatch, where, settings, drawn):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: where == "terminal")
    if where == "notebook":
        monkeypatch.setitem(sys.modules, "ipykernel", sys)
    tune(quick_race(), runs=6, **settings)
    out, err = capsys.readouterr()
    assert not out and ("6/6" in err and "left, best x=" in err) == ("Tuning" in err) == drawn


def test_the_best_of_a_race_is_its_winner_and_is_found_only_for_a_watcher():
    def run(trial, size, seed):
        return size * (1 + trial.suggest_float("x", 0, 1)) * (1 + seed % 7)

    seen = []
    with mock.patch.object(status, "best_trial", wraps=best_trial) as finding:
        tune(Race(run, [1, 2], seed=0), runs=10)
        assert not finding.called
        study = tune(Race(run, [1, 2], seed=0), runs=60, watch=seen.append)
    assert seen[-1].best == best_trial(study) != study.best_trial and finding.call_count < 30
