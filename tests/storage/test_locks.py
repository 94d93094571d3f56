"""A process that `run` forks gets a copy of every open file, and with it of the file's lock."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import optuna
import pytest

from optuna_psoacs import Race, tune
from optuna_psoacs.storage import heartbeat, open_storage
from tests.helpers import completed

fcntl = pytest.importorskip("fcntl")
pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")


@contextmanager
def ended_afterwards():
    pids = []
    try:
        yield pids
    finally:
        for pid in pids:
            os.kill(pid, signal.SIGKILL)


@pytest.mark.parametrize("fork", [os.fork, ctypes.PyDLL(None).fork], ids=["python", "native"])
def test_a_fork_during_a_write_does_not_keep_the_journal_locked(tmp_path, monkeypatch, fork):
    def fork_instead(descriptor):
        if (pid := fork()) == 0:
            ctypes.PyDLL(None).sleep(60)
            os._exit(0)
        pids.append(pid)

    storage = open_storage(tmp_path / "s")
    monkeypatch.setattr(os, "fsync", fork_instead)  # It is called while the lock is held.
    with ended_afterwards() as pids, open(tmp_path / "s") as file:
        storage.create_new_study([optuna.study.StudyDirection.MINIMIZE])
        assert pids
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    os.waitpid(pids[0], 0)


KILLED = """
import ctypes, os, signal, sys
from optuna_psoacs import Race, tune

def run(trial, instance, seed):
    libc = ctypes.PyDLL(None)
    if (os.fork if sys.argv[2] == "python" else libc.fork)() == 0:
        os.write(1, b"%d\\n" % os.getpid())
        libc.sleep(60)
        os._exit(0)
    os.kill(os.getpid(), signal.SIGKILL)

tune(Race(run, [1]), runs=1, storage=sys.argv[1], jobs=1)
"""


@pytest.mark.parametrize("fork", ["python", "native"])
def test_an_orphan_does_not_keep_a_killed_worker_alive(tmp_path, monkeypatch, fork):
    if fork == "native":  # Then only the heartbeat tells.
        monkeypatch.setattr(heartbeat, "SILENCE_SECONDS", 0.1)
    command = [sys.executable, "-c", KILLED, tmp_path / "s", fork]
    with ended_afterwards() as pids:
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            pids.append(int(process.stdout.readline()))
        deadline = time.monotonic() + 15

        def give_up(status):
            assert time.monotonic() < deadline

        race = Race(lambda *_: 1, [1])
        study = tune(race, runs=1, storage=tmp_path / "s", watch=give_up)
    assert study.trials[0].state.name == "FAIL" and len(completed(study)) == 1
