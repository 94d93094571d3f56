"""How many more runs a race makes on two cores than on one, for runs of 100 ms of CPU time.

Each tuning is a whole call of `tune`, with the start of its processes. It needs Linux, where a
process can be held to one core.
"""

import argparse
import os
import subprocess
import sys
import time

import optuna
import psutil

from optuna_psoacs import Race, tune
from optuna_psoacs.text import columns

RUN_SECONDS = 0.1
PROGRAM = f"""
import sys, time
while time.process_time() < {RUN_SECONDS}:
    sum(range(1000))
print(1 + sum((float(x) - 0.3) ** 2 for x in sys.argv[1:]))
"""


def suggest(trial: optuna.Trial) -> list[float]:
    return [trial.suggest_float(f"x{index}", 0, 1) for index in range(5)]


def plain_python(trial: optuna.Trial, size: int, seed: int) -> float:
    values, start = suggest(trial), time.thread_time()
    while time.thread_time() - start < RUN_SECONDS:
        sum(range(1000))
    return size * (1 + sum((x - 0.3) ** 2 for x in values))


def external_program(trial: optuna.Trial, size: int, seed: int) -> float:
    command = [sys.executable, "-I", "-S", "-c", PROGRAM, *map(str, suggest(trial))]
    return size * float(subprocess.check_output(command))


def others_cpu_seconds() -> float:
    machine, own = psutil.cpu_times(), os.times()
    ours = own.user + own.system + own.children_user + own.children_system
    return machine.user + machine.nice + machine.system - ours


def runs_per_second(race: Race, cores: list[int], runs: int) -> tuple[float, float]:
    """Also gives how many cores other programs kept busy, which spoils the figure."""
    os.sched_setaffinity(0, cores)
    start, others = time.perf_counter(), others_cpu_seconds()
    tune(race, runs=runs, jobs=len(cores), progress=False)
    seconds = time.perf_counter() - start
    return runs / seconds, (others_cpu_seconds() - others) / seconds


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=150)
    runs = parser.parse_args().runs
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    cores = sorted(os.sched_getaffinity(0))[:2]
    if len(cores) < 2:
        sys.exit("This needs two cores.")
    tune(Race(lambda trial, *_: sum(suggest(trial)), [1]), runs=30, progress=False)  # Imports.
    rows = []
    for run, processes in (plain_python, True), (external_program, False):
        # One core gets the quickest way that it has, which is without processes.
        one, _ = runs_per_second(Race(run, [1, 5, 20], seed=0), cores[:1], runs)
        two, others = runs_per_second(
            Race(run, [1, 5, 20], seed=0, processes=processes), cores, runs
        )
        rows.append({"run": run.__name__, "runs/s, one core": one, "two": two, "ratio": two / one})
        rows[-1]["cores busy with other work"] = others
    print(columns(rows))
