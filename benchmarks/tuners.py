"""The race against irace and Optuna's samplers: % above the optimum on fresh seeds.

All drive this project's kernel over the same space. Results are kept in a file, to resume.
"""

import argparse
import json
from dataclasses import asdict
from pathlib import Path
from statistics import fmean

import numpy as np
import optuna
from irace_peer import Parameter, Params, irace, suggested

from optuna_psoacs import (
    ACSObjective,
    ACSParams,
    Instance,
    best_trial,
    evaluate,
    load_instance,
    solve,
    tune,
)
from optuna_psoacs.acs.params import RANGES
from optuna_psoacs.text import columns
from optuna_psoacs.tuning.estimate import Estimate
from optuna_psoacs.tuning.samplers import make_sampler

# Scattered points, a drilling problem in tight clusters, and an asymmetric matrix: tours a run.
INSTANCES = {"kroA200": 4000, "d198": 1500, "kro124p": 1500}
RUNS = 500
FRESH_RUNS = 60
SPACE = [Parameter(name, ends) for name, ends in RANGES.items()]


def by_irace(instance: Instance, tours: int, seed: int) -> ACSParams:
    def length(params: Params, _: int, seed: int) -> float:
        return solve(instance, ACSParams(**params), tours=tours, seed=seed).length

    return ACSParams(**irace(length, SPACE, 1, RUNS, seed))


def one_run_a_trial(sampler: str, instance: Instance, tours: int, seed: int) -> ACSParams:
    def objective(trial: optuna.Trial) -> float:
        suggested(trial, SPACE)
        run_seed = seed * RUNS + trial.number
        return solve(instance, ACSParams(**trial.params), tours=tours, seed=run_seed).length

    study = optuna.create_study(sampler=make_sampler(sampler, seed, 0, noisy=False))
    study.optimize(objective, n_trials=RUNS)
    return ACSParams(**study.best_params)


def winners(tuner: str, instance: Instance, tours: int, seed: int) -> dict[str, ACSParams]:
    sampler, _, fitness = tuner.partition(", ")
    if tuner == "irace":
        return {tuner: by_irace(instance, tours, seed)}
    if fitness == "one run":
        return {tuner: one_run_a_trial(sampler, instance, tours, seed)}
    # A race does not know its total, so its first half is the race with half the runs.
    totals = {"race, half the runs": RUNS // 2, tuner: RUNS} if tuner == "race" else {tuner: RUNS}
    kind, sampler = ("race", "pso") if tuner == "race" else ("best", sampler)
    objective = ACSObjective(instance, fitness=kind, tours=tours, seed=seed, tie_break="work")
    settings = {"sampler": sampler, "storage": optuna.storages.InMemoryStorage(), "jobs": 1}
    return {
        name: ACSParams(**best_trial(tune(objective, runs=runs, **settings)).params)
        for name, runs in totals.items()
    }


TUNERS = [
    "race",
    "irace",
    "tpe, one run",
    "cmaes, one run",
    "paper, best of five",
    "random, best of five",
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, help="a file of JSON lines")
    parser.add_argument("--tunings", type=int, default=10)
    parser.add_argument("--tuner", action="append", help=f"of {TUNERS}; by default all")
    arguments = parser.parse_args()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    arguments.results.touch()

    def stored() -> list[dict]:
        return list(map(json.loads, arguments.results.read_text().splitlines()))

    for seed in range(100, 100 + arguments.tunings):
        for name, tours in INSTANCES.items():
            instance = load_instance(name)
            done = {
                row["tuner"] for row in stored() if (row["instance"], row["seed"]) == (name, seed)
            }
            for tuner in (one for one in arguments.tuner or TUNERS if one not in done):
                sets = winners(tuner, instance, tours, seed)
                fresh = evaluate([instance], sets, runs=FRESH_RUNS, tours=tours, seed=seed, jobs=1)
                with arguments.results.open("a") as file:
                    for label, params in sets.items():
                        row = {
                            "tuner": label,
                            "instance": name,
                            "seed": seed,
                            "gap": fresh[label][0].gap,
                        }
                        print(json.dumps(row | {"params": asdict(params)}), file=file)

    gaps: dict[str, dict[str, dict[int, float]]] = {}
    for row in stored():
        gaps.setdefault(row["tuner"], {}).setdefault(row["instance"], {})[row["seed"]] = row["gap"]

    def interval(values: list[float]) -> str:
        estimate = Estimate.of(values)
        return f"{estimate.mean:.2f} ± {estimate.high - estimate.mean:.2f}"

    table = []
    for tuner, by_instance in gaps.items():
        seeds = set.intersection(*map(set, by_instance.values()))
        overall = [fmean(one[seed] for one in by_instance.values()) for seed in seeds]
        cells = {
            name: interval(list(by_instance.get(name, {0: np.nan}).values())) for name in INSTANCES
        }
        table.append({"tuner": tuner, **cells, "mean": interval(overall), "tunings": len(seeds)})
    print(columns(sorted(table, key=lambda row: float(row["mean"].split()[0]))))


if __name__ == "__main__":
    main()
