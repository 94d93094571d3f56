"""Tune a program that is run as a command, with a timeout and no shell.

The program here is a few lines of Python that fill a knapsack. Put your own in `SOLVER`.
"""

import random
import subprocess
import sys
from pathlib import Path

import optuna

from optuna_psoacs import Race, confirm, tune

KNAPSACK = """
import random, sys
file, seed, power, noise = sys.argv[1], int(sys.argv[2]), float(sys.argv[3]), float(sys.argv[4])
items, rng = [tuple(map(int, line.split())) for line in open(file)], random.Random(seed)
items.sort(key=lambda item: -item[0] / item[1] ** power * rng.lognormvariate(0, noise))
room, total = sum(weight for _, weight in items) // 4, 0
for value, weight in items:
    if weight <= room:
        room, total = room - weight, total + value
print("value", total)
"""
SOLVER = [sys.executable, "-I", "-S", "-c", KNAPSACK]


def run(trial: optuna.Trial, file: Path, seed: int) -> float:
    power = trial.suggest_float("power", 0, 3)
    noise = trial.suggest_float("noise", 0.01, 1, log=True)
    # A list needs no shell, so a file's name cannot be taken for a command. An exit code other
    # than 0 raises, and the run has then failed.
    command = [*SOLVER, str(file), str(seed), str(power), str(noise)]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return -float(output.split()[-1])  # Lower is better.


def write_instance(n_items: int) -> Path:
    rng, file = random.Random(n_items), Path(f"{n_items} items.txt")
    lines = (f"{rng.randint(1, 99)} {rng.randint(1, 99)}\n" for _ in range(n_items))
    file.write_text("".join(lines))
    return file


if __name__ == "__main__":
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    files = [write_instance(n) for n in (20, 200, 1000)]
    # With a timeout, runs get a process on each core, and one that hangs is ended with its program.
    race = Race(run, files, default={"power": 0.0, "noise": 0.1}, seed=0, timeout=10)
    study = tune(race, runs=80, storage="knapsack.journal")
    print(confirm(study, race, test=[write_instance(500)], runs=4))
