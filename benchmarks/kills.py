"""Kills `psoacs tune` at random moments, and checks that no completed trial is lost or changed."""

import argparse
import contextlib
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from optuna.trial import TrialState

from optuna_psoacs import InputError, load_study


def trials_in(storage: Path) -> list:
    try:
        return load_study(storage).get_trials(deepcopy=False)
    except InputError:  # Killed before the study was made. A damaged one fails the checks below.
        return []


def last_change(storage: Path) -> list[int]:
    changes = []
    for file in (storage, Path(f"{storage}-wal")):
        with contextlib.suppress(FileNotFoundError):
            changes.append(file.stat().st_mtime_ns)
    return changes


def kill_and_resume(storage: Path, kills: int, seed: int = 0) -> dict[str, int]:
    """Each kill comes after a random number of writes, so some hit the start and most a trial."""
    command = [sys.executable, "-m", "optuna_psoacs", "tune", "uniform:30", "--tours=2000"]
    command += ["--sampler=paper", "--jobs=2", "--fresh-runs=2", f"--storage={storage}"]
    moments, completed = random.Random(seed), {}

    def check() -> list:
        trials = trials_in(storage)
        now = {trial.number: trial for trial in trials if trial.state == TrialState.COMPLETE}
        if any(now.get(number) != trial for number, trial in completed.items()):
            raise AssertionError("a completed trial was lost or changed")
        completed.update(now)
        return trials

    check()
    for _ in range(kills):
        seen, changes = last_change(storage), 1 + int(80 * moments.random() ** 2)
        process = subprocess.Popen([*command, "--trials=1000000"], stderr=subprocess.PIPE)
        while changes and process.poll() is None:
            time.sleep(0.001)
            before, seen = seen, last_change(storage)
            changes -= seen != before
        time.sleep(moments.uniform(0, 0.02))
        if process.poll() is not None:
            raise AssertionError(f"the command did not carry on: {process.communicate()[1]!r}")
        process.kill()
        process.communicate()
        check()
    total = len(completed) + 10
    subprocess.run([*command, f"--trials={total}"], check=True, capture_output=True, timeout=50)
    states = [trial.state for trial in check()]
    if len(completed) != total or TrialState.RUNNING in states:
        raise AssertionError(f"{len(completed)} of {total} completed, or some are still running")
    return {
        "kills": kills,
        "kept": total - 10,
        "completed": total,
        "cleared": states.count(TrialState.FAIL),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=50)
    count = parser.parse_args().kills
    for name in ("study.journal", "study.db"):
        with tempfile.TemporaryDirectory() as folder:
            print(name, kill_and_resume(Path(folder, name), count), flush=True)
