import ctypes
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import closing
from unittest import mock

import optuna
import psutil
import pytest
from optuna.trial import FixedTrial

from optuna_psoacs import InputError
from optuna_psoacs.tuning.race.failures import passed_through
from optuna_psoacs.tuning.workers.runner import Runner

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX processes")


@pytest.fixture(scope="module")
def call():
    """Runs a function of the trial in a worker process, by passing it as the instance."""
    with closing(Runner(lambda trial, function: function(trial), processes=True)) as runner:
        yield lambda function, trial=None, **more: runner(trial, function, **more)


def wait_until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_the_proxy_reaches_the_real_trial(call):
    def run(trial):
        trial.set_user_attr("pid", os.getpid())
        trial.study.set_user_attr("seen", True)
        trial.report(1.0, step=0)
        x = trial.suggest_float("x", 0, 1, log=False)
        return x, trial.params, trial.number, hasattr(trial, "nothing")

    trial = optuna.create_study().ask()
    assert call(run, trial) == (trial.params["x"], trial.params, 0, False)
    assert trial.user_attrs["pid"] == call(lambda _: os.getpid()) != os.getpid()
    assert trial.study.user_attrs == {"seen": True}
    assert trial.study.trials[0].intermediate_values == {0: 1.0}
    assert call(lambda trial: trial.suggest_int("n", 1, 5), FixedTrial({"n": 3})) == 3


def test_errors_come_back_as_themselves(call):
    class Odd(Exception):
        def __init__(self, code, *, hint):
            super().__init__(f"code {code}")
            self.hint = hint

    def raising(make):
        def run(trial):
            raise make()

        return run

    with pytest.raises(Odd, match="raise make") as caught:
        call(raising(lambda: Odd(3, hint="licence")))
    assert (str(caught.value), caught.value.hint) == ("code 3", "licence")
    with pytest.raises(optuna.TrialPruned):
        call(raising(optuna.TrialPruned))
    with pytest.raises(RuntimeError, match=r"ValueError: .*lock"):
        call(raising(lambda: ValueError(threading.Lock())))


def test_a_fault_of_the_storage_is_the_original(call):
    trial, fault = optuna.create_study().ask(), OSError("full")
    with (
        mock.patch.object(trial.storage, "_get_trial", side_effect=fault),
        pytest.raises(OSError, match="full") as caught,
    ):
        call(lambda trial: trial.suggest_float("x", 0, 1), trial)
    assert caught.value is fault and passed_through(fault, trial.storage)


@pytest.mark.parametrize(
    ("ending", "error", "words"),
    [
        ("crash", ChildProcessError, "SIGSEGV"),
        ("exit", ChildProcessError, "code 3"),
        ("timeout", TimeoutError, "timeout of 1 s"),
        ("stop", CancelledError, None),
    ],
)
def test_a_run_ends_alone_with_all_its_children(ending, error, words):
    def run(trial, role):
        if role == "bystander":
            while "over" not in trial.user_attrs:
                time.sleep(0.01)
            return "unharmed"
        orphan = subprocess.check_output("sleep 60 >/dev/null & echo $!", shell=True)
        detached = subprocess.Popen(["sleep", "60"], start_new_session=True)
        trial.set_user_attr("pids", [os.getpid(), int(orphan), detached.pid])
        if ending == "crash":
            ctypes.string_at(0)
        if ending == "exit":
            sys.exit(3)
        time.sleep(60)

    trial, stop = FixedTrial({}), threading.Event()
    runner = Runner(run, processes=True, timeout=1 if ending == "timeout" else None)
    with closing(runner), ThreadPoolExecutor() as pool:
        victim = pool.submit(runner, trial, "victim", stop=stop)
        wait_until(lambda: "pids" in trial.user_attrs)
        if ending == "timeout":
            time.sleep(0.7)  # The bystander must not reach its own timeout.
        bystander = pool.submit(runner, trial, "bystander")
        if ending == "stop":
            stop.set()
        raised = victim.exception()
        trial.set_user_attr("over", True)
        assert bystander.result() == "unharmed"
        assert isinstance(raised, error) and (words or "") in str(raised)
        assert all(map(is_gone, trial.user_attrs["pids"]))


def test_an_instance_is_sent_once_and_closing_leaves_nothing():
    class Counted:
        sent = 0

        def __reduce__(self):
            self.sent += 1
            return str, ("large",)

    before, instance = set(psutil.Process().children()), Counted()
    runner = pickle.loads(pickle.dumps(Runner(slice, timeout=30)))
    runner.run = lambda trial, instance, seed: (instance, seed)
    assert [runner(None, instance, seed) for seed in (1, 2)] == [("large", 1), ("large", 2)]
    assert instance.sent == 1
    with pytest.raises(InputError, match="an instance cannot be sent"):
        runner(None, threading.Lock(), 3)
    assert runner(None, 5, 4) == (5, 4)
    runner.close()
    assert set(psutil.Process().children()) <= before


SCRIPT = """
import ctypes, multiprocessing, os, subprocess
from optuna_psoacs.tuning.workers.runner import Runner

def own_pid():
    return os.getpid()

def run(trial, instance):
    pool, solver = multiprocessing.get_context("fork").Pool(1), subprocess.Popen(["sleep", "60"])
    print(os.getppid(), os.getpid(), pool.apply(own_pid), solver.pid, flush=True)
    ctypes.PyDLL(None).sleep(60)  # Native code that keeps the interpreter's lock.

Runner(run, processes=True)(None, 0)
"""


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_nothing_outlives_a_script_without_a_main_guard(tmp_path, number):
    (script := tmp_path / "script.py").write_text(SCRIPT)
    with subprocess.Popen(
        [sys.executable, script],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        pids = list(map(int, process.stdout.readline().split()))
        process.send_signal(number)
    assert len(pids) == 4
    wait_until(lambda: all(map(is_gone, pids)))


@pytest.mark.parametrize("timeout", [0, -1, float("nan"), "3", True])
def test_a_bad_timeout(timeout):
    with pytest.raises(InputError, match="timeout must be"):
        Runner(print, timeout=timeout)
