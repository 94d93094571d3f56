"""The race against irace, SMAC and TPE with WilcoxonPruner, on the tasks of race_tasks.py.

A tuning's score is its winner's gain over the default on held-out instances and fresh seeds. Each
finished tuning is added to the results file, so the same command resumes, and the table covers all
that the file holds for the variant. A name that ends in "-x4" has four times the budget.
The tuners in BY_WORK have their budget in conflicts, and take only the tasks of race_solvers.py.
"""

import argparse
import dataclasses
import json
import math
import os
import subprocess
import sys
import time
import warnings
from collections import defaultdict
from pathlib import Path
from statistics import fmean
from unittest import mock

import numpy as np
import optuna
from irace_peer import irace
from race_solvers import PENALTY
from race_task import Params, Task
from race_tasks import TASKS, VARIANTS, load
from smac_peer import smac

from optuna_psoacs import Race, best_trial, tune
from optuna_psoacs.text import columns


def race_of(task: Task, seed: int, **options: float) -> Race:
    return Race(task.run, range(len(task.train)), default=task.default, seed=seed, **options)


def by_race(task: Task, runs: int, seed: int) -> Params:
    return best_trial(tune(race_of(task, seed), runs=runs, jobs=1)).params


def by_irace(task: Task, runs: int, seed: int) -> Params:
    return irace(task, seed, maxExperiments=runs)


def by_tpe(task: Task, runs: int, seed: int) -> Params:
    """As in Optuna's tutorial on the pruner: a trial that is stopped gives its mean so far.

    That mean needs costs of one size, so they count relative to the first trial's, the default's.
    """
    rng, count = np.random.default_rng(seed), len(task.train)
    seeds, first, spent = rng.integers(1, 2**31 - 1, count).tolist(), {}, 0

    def objective(trial: optuna.Trial) -> float:
        nonlocal spent
        ratios = []
        for index in rng.permutation(count).tolist()[: runs - spent]:
            cost, spent = task.run(trial, index, seeds[index]), spent + 1
            ratios.append(cost / abs(first.setdefault(index, cost)))
            trial.report(ratios[-1], index)
            if trial.should_prune():
                break
        return fmean(ratios)

    sampler, pruner = optuna.samplers.TPESampler(seed=seed), optuna.pruners.WilcoxonPruner()
    study = optuna.create_study(sampler=sampler, pruner=pruner)
    study.enqueue_trial(task.default)
    while spent < runs:
        study.optimize(objective, n_trials=1)
    whole = [trial for trial in study.trials if len(trial.intermediate_values) == count]
    return min(whole, key=lambda trial: trial.value).params


def by_capped_race(task: Task, runs: int, seed: int) -> Params:
    race = race_of(task, seed, cutoff=task.cutoff)
    return best_trial(tune(race, total_cost=runs * task.work_of_a_run, jobs=1)).params


def by_uncapped_race(task: Task, runs: int, seed: int) -> Params:
    """The same race, but every run's cap is the cutoff."""
    with mock.patch("optuna_psoacs.tuning.race.capping.SLACK", math.inf):
        return by_capped_race(task, runs, seed)


def by_capped_irace(task: Task, runs: int, seed: int) -> Params:
    capping = {"capping": 1, "boundMax": task.cutoff, "boundPar": PENALTY}
    return irace(task, seed, maxTime=runs * task.work_of_a_run, **capping)


def by_uncapped_irace(task: Task, runs: int, seed: int) -> Params:
    """With capping, irace lowers a limit that is large beside its budget. This keeps the limit."""
    return irace(task, seed, maxTime=runs * task.work_of_a_run, testType="t-test")


def by_smac(task: Task, runs: int, seed: int) -> Params:
    return smac(task, seed, total_cost=runs * task.work_of_a_run)


# Under the names with "checkout", the process has imported the package of that checkout.
BY_RUNS = {"race": by_race, "irace": by_irace, "tpe": by_tpe, "checkout": by_race}
BY_WORK = {
    "capped-race": by_capped_race,
    "uncapped-race": by_uncapped_race,
    "capped-irace": by_capped_irace,
    "uncapped-irace": by_uncapped_irace,
    "smac": by_smac,
    "capped-checkout": by_capped_race,
}
TUNERS = BY_RUNS | BY_WORK
# Each table's first tuner meets the others.
COMPARISONS = [[*BY_RUNS, "irace-x4"], ["race-x4", "race"], list(BY_WORK)]


class Meter:
    """Wraps a task's cost, to record what a tuner really spent."""

    def __init__(self, task: Task) -> None:
        self._task, self.runs, self.spent = task, 0, 0.0

    def __call__(self, *arguments: object) -> float:
        cost = self._task.cost(*arguments)
        self.runs += 1
        if self._task.cutoff:
            self.spent += min(cost, self._task.cutoff)
        return cost


def one_tuning(tuner: str, task: Task, runs: int, seed: int) -> dict:
    meter, started = Meter(task), time.process_time()
    if tuner.endswith("-x4"):
        tuner, runs = tuner.removesuffix("-x4"), 4 * runs
    params = TUNERS[tuner](dataclasses.replace(task, cost=meter), runs, seed)
    spent = {"made": meter.runs, "spent": meter.spent, "cpu": time.process_time() - started}
    return {"gain": task.score(params), **spent, "params": params}


def read(results: Path, variant: str, runs: int) -> list[dict]:
    rows = map(json.loads, results.read_text().splitlines())
    return [row for row in rows if (row["variant"], row["runs"]) == (variant, runs)]


def share_won(own: list[float], other: list[float]) -> float:
    """Of all pairs of one tuning from each side. A tie counts half."""
    return float(np.mean(np.sign(np.subtract.outer(own, other)) + 1) / 2)


def print_tables(rows: list[dict]) -> None:
    gains: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        gains[row["tuner"]][row["task"]].append(row["gain"])
    tasks = [task for task in TASKS if any(row["task"] == task for row in rows)]
    lines = []
    for tuner, own in gains.items():
        cells = {task: f"{fmean(g):.2f} ({min(g):.2f}) {len(g)}" for task, g in own.items()}
        lines.append({"tuner": tuner} | {task: cells.get(task, "") for task in tasks})
    print(f"Mean gain over the default in % (the worst tuning), and tunings\n{columns(lines)}")
    lines = []
    for first, *others in COMPARISONS:
        for other in others:
            both = [task for task in tasks if task in gains[first] and task in gains[other]]
            shares = {task: share_won(gains[first][task], gains[other][task]) for task in both}
            if shares:
                cells = {task: f"{shares[task]:.0%}" if task in both else "" for task in tasks}
                overall = f"{fmean(shares.values()):.0%}"
                lines.append({"tuner": first, "against": other, "all": overall} | cells)
    if lines:
        print(f"\nPairs won\n{columns(lines)}")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    names = [*TUNERS, "race-x4", "irace-x4"]
    parser.add_argument("results", type=Path, help="a file of JSON lines")
    parser.add_argument("--tuners", nargs="*", choices=names, default=["race", "irace", "tpe"])
    parser.add_argument("--tasks", nargs="+", choices=TASKS, default=list(TASKS))
    parser.add_argument("--variant", choices=VARIANTS, default="reporting")
    parser.add_argument("--runs", type=int, default=400)
    parser.add_argument("--tunings", type=int, default=16, help="for each task and tuner")
    parser.add_argument("--first-seed", type=int, help="by default 0 to choose and 100 to report")
    parser.add_argument("--checkout", type=Path, help="another version, for the 'checkout' tuners")
    arguments = parser.parse_args()
    if arguments.first_seed is None:
        arguments.first_seed = 100 * VARIANTS.index(arguments.variant)
    if any(("checkout" in name) != bool(arguments.checkout) for name in arguments.tuners):
        parser.error("--checkout goes with the tuners named for it, in a command of their own")
    return arguments


def main() -> None:
    arguments = parse_arguments()
    if arguments.checkout and os.environ.get("PYTHONPATH") != str(arguments.checkout):
        environment = os.environ | {"PYTHONPATH": str(arguments.checkout)}
        sys.exit(subprocess.run([sys.executable, *sys.argv], env=environment).returncode)
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
    results, variant, runs = arguments.results, arguments.variant, arguments.runs
    results.touch()
    # The seed is the outer loop, so that a partial file covers all tasks alike.
    for seed in range(arguments.first_seed, arguments.first_seed + arguments.tunings):
        done = {(row["task"], row["tuner"], row["seed"]) for row in read(results, variant, runs)}
        for name in arguments.tasks:
            for tuner in arguments.tuners:
                if (name, tuner, seed) in done:
                    continue
                task = load(name, variant)
                if tuner in BY_WORK and not task.cutoff:
                    continue
                row = {"task": name, "tuner": tuner, "seed": seed, "variant": variant, "runs": runs}
                row |= one_tuning(tuner, task, runs, seed)
                with results.open("a") as file:
                    file.write(json.dumps(row) + "\n")
    if rows := read(results, variant, runs):
        print_tables(rows)


if __name__ == "__main__":
    main()
