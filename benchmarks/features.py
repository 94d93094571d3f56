"""What choosing parameters by an instance's features gains, on the tasks of features_tasks.py.

A tuning's score is its gain over the default on held-out instances and fresh seeds, as in race.py.
Each finished tuning is added to the results file, so the same command resumes.

    single     A race without features, and its winner.
    features   The same race with features, and its recommendations.
    split      A race on each held-out instance alone, with the budget split between them.
    alone      A race on each held-out instance alone, each with the whole budget.
"""

import argparse
import json
import logging
import warnings
from collections import defaultdict
from pathlib import Path
from statistics import fmean

import optuna
from features_tasks import ALIKE, UNLIKE, load
from race import read, share_won
from race_task import Task
from race_tasks import VARIANTS

import optuna_psoacs
from optuna_psoacs import Race, best_trial, tune
from optuna_psoacs.sampler.best import instances_disagree
from optuna_psoacs.text import columns


def tuned(task: Task, instances: list, runs: int, seed: int, **options: object) -> optuna.Study:
    def run(trial: optuna.Trial, index: int, *arguments: float) -> float:
        return task.cost(task.suggest(trial), instances[index], *arguments)

    indices = range(len(instances))
    race = Race(run, indices, default=task.default, seed=seed, cutoff=task.cutoff, **options)
    return tune(race, runs=runs, jobs=1)


def single(task: Task, runs: int, seed: int) -> dict:
    study = tuned(task, task.train, runs, seed)
    return {"gain": task.score(best_trial(study).params), "disagree": instances_disagree(study)}


def by_features(task: Task, runs: int, seed: int) -> dict:
    study = tuned(task, task.train, runs, seed, features=lambda i: task.features(task.train[i]))
    each = [optuna_psoacs.recommend(study, task.features(one)) for one in task.test]
    winner = best_trial(study).params
    departures = sum(one != winner for one in each)
    gain = task.score(each)
    return {
        "gain": gain,
        "winner": task.score(winner) if departures else gain,
        "departures": departures,
    }


def alone(task: Task, runs: int, seed: int) -> dict:
    each = [best_trial(tuned(task, [one], runs, seed)).params for one in task.test]
    return {"gain": task.score(each)}


def split(task: Task, runs: int, seed: int) -> dict:
    return alone(task, runs // len(task.test), seed)


TUNERS = {"single": single, "features": by_features, "split": split, "alone": alone}


def print_table(rows: list[dict]) -> None:
    tunings: dict[str, dict[str, list[dict]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        tunings[row["task"]][row["tuner"]].append(row)
    lines = []
    for task, own in tunings.items():
        gains = {tuner: [row["gain"] for row in own[tuner]] for tuner in TUNERS}
        line = {"task": task}
        for tuner, some in gains.items():
            line[tuner] = f"{fmean(some):.2f} ({min(some):.2f}) {len(some)}" if some else ""
        line |= dict.fromkeys(["disagree", "its winner", "departures", "pairs won", "gap"], "")
        if gains["single"] and gains["features"]:
            line["disagree"] = sum(row["disagree"] for row in own["single"])
            line["its winner"] = f"{fmean(row['winner'] for row in own['features']):.2f}"
            departures = fmean(row["departures"] for row in own["features"])
            line["departures"] = f"{departures:.1f}"
            line["pairs won"] = f"{share_won(gains['features'], gains['single']):.0%}"
            if gains["alone"]:
                low, reached, high = (fmean(gains[x]) for x in ("single", "features", "alone"))
                line["gap"] = f"{(reached - low) / (high - low):.0%}"
        lines.append(line)
    print(f"Mean gain over the default in % (the worst tuning), and tunings\n{columns(lines)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, help="a file of JSON lines")
    parser.add_argument("--tuners", nargs="*", choices=TUNERS, default=["single", "features"])
    parser.add_argument("--tasks", nargs="+", choices=[*UNLIKE, *ALIKE], default=list(UNLIKE))
    parser.add_argument("--variant", choices=VARIANTS, default="reporting")
    parser.add_argument("--runs", type=int, default=600)
    parser.add_argument("--tunings", type=int, default=25, help="for each task and tuner")
    arguments = parser.parse_args()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    logging.getLogger("optuna_psoacs").setLevel(logging.ERROR)
    warnings.filterwarnings("ignore", "the instance lies outside")
    results, variant, runs = arguments.results, arguments.variant, arguments.runs
    results.touch()
    first = 1000 * VARIANTS.index(variant)
    for seed in range(first, first + arguments.tunings):
        done = {(row["task"], row["tuner"], row["seed"]) for row in read(results, variant, runs)}
        for name in arguments.tasks:
            for tuner in arguments.tuners:
                if (name, tuner, seed) not in done:
                    row = {"task": name, "tuner": tuner, "seed": seed, "variant": variant}
                    row |= {"runs": runs} | TUNERS[tuner](load(name, variant), runs, seed)
                    with results.open("a") as file:
                        file.write(json.dumps(row) + "\n")
    if rows := read(results, variant, runs):
        print_table(rows)


if __name__ == "__main__":
    main()
