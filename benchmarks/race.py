"""Race against irace and TPE with WilcoxonPruner, on algorithms that are not ours.

A tuning's score is its winner's gain over the default, in %, on held-out instances and fresh
seeds. Results are kept in a file, to resume.
"""

import argparse
import json
import tempfile
import warnings
from pathlib import Path
from statistics import fmean

import numpy as np
import optuna
from irace_peer import Params, irace, suggested
from race_tasks import Task, acotsp, annealer

from optuna_psoacs import Race, best_trial, tune
from optuna_psoacs.text import columns
from optuna_psoacs.tuning.estimate import Estimate

RUNS = 500


def by_race(task: Task, seed: int) -> Params:
    def run(trial: optuna.Trial, index: int, seed: int) -> float:
        return task.cost(suggested(trial, task.space), task.train[index], seed)

    race = Race(run, range(len(task.train)), default=task.default, seed=seed)
    return best_trial(tune(race, runs=RUNS, jobs=1)).params


def by_irace(task: Task, seed: int) -> Params:
    def cost(params: Params, index: int, seed: int) -> float:
        return task.cost(params, task.train[index], seed)

    return irace(cost, task.space, len(task.train), RUNS, seed, task.default)


def by_tpe(task: Task, seed: int) -> Params:
    """As in Optuna's tutorial on the pruner: a trial that is stopped gives its mean so far.

    That mean needs costs of one size, so they count relative to the first trial's, the default's.
    """
    rng, count = np.random.default_rng(seed), len(task.train)
    seeds, first, spent = rng.integers(1, 2**31 - 1, count).tolist(), {}, 0

    def objective(trial: optuna.Trial) -> float:
        nonlocal spent
        params, ratios = suggested(trial, task.space), []
        for index in rng.permutation(count).tolist()[: RUNS - spent]:
            cost, spent = task.cost(params, task.train[index], seeds[index]), spent + 1
            ratios.append(cost / abs(first.setdefault(index, cost)))
            trial.report(ratios[-1], index)
            if trial.should_prune():
                break
        return fmean(ratios)

    sampler, pruner = optuna.samplers.TPESampler(seed=seed), optuna.pruners.WilcoxonPruner()
    study = optuna.create_study(sampler=sampler, pruner=pruner)
    study.enqueue_trial(task.default)
    while spent < RUNS:
        study.optimize(objective, n_trials=1)
    whole = [trial for trial in study.trials if len(trial.intermediate_values) == count]
    return min(whole, key=lambda trial: trial.value).params


TUNERS = {"race": by_race, "irace": by_irace, "tpe": by_tpe}


def fresh_means(task: Task, params: Params) -> np.ndarray:
    seeds = 1 + np.arange(len(task.test) * task.fresh_runs).reshape(len(task.test), -1)
    pairs = zip(task.test, seeds.tolist(), strict=True)
    return np.array([fmean(task.cost(params, one, seed) for seed in some) for one, some in pairs])


def gain(means: np.ndarray, default: np.ndarray) -> float:
    return float(np.mean(100 * (default - means) / np.abs(default)))


def table(rows: list[dict]) -> list[dict]:
    gains: dict[tuple[str, str], dict[int, float]] = {}
    for row in rows:
        gains.setdefault((row["task"], row["tuner"]), {})[row["seed"]] = row["gain"]
    lines = []
    for (task, tuner), own in gains.items():
        race = gains.get((task, "race"), {})
        leads = np.array([race[seed] - own[seed] for seed in own if seed in race])
        line = {"task": task, "tuner": tuner, "tunings": len(own)}
        line["gain in %"] = plus_minus(list(own.values()))
        compared = tuner != "race" and len(leads)
        line["race's lead"] = plus_minus(leads) if compared else ""
        line["pairs that it wins"] = f"{np.mean(np.sign(leads) + 1) / 2:.0%}" if compared else ""
        lines.append(line)
    return sorted(lines, key=lambda line: (line["task"], list(TUNERS).index(line["tuner"])))


def plus_minus(values: list[float]) -> str:
    estimate = Estimate.of(values)
    return f"{estimate.mean:.3f} ± {estimate.high - estimate.mean:.3f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, help="a file of JSON lines")
    parser.add_argument("--acotsp", type=Path, help="a build of ACOTSP 1.03")
    parser.add_argument("--annealer", action="store_true", help="needs dwave-samplers")
    parser.add_argument("--tunings", type=int, default=16)
    parser.add_argument("--tuner", action="append", choices=TUNERS, help="by default all")
    arguments = parser.parse_args()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
    arguments.results.touch()
    rows = list(map(json.loads, arguments.results.read_text().splitlines()))
    done = {(row["task"], row["tuner"], row["seed"]) for row in rows}
    with tempfile.TemporaryDirectory() as folder, arguments.results.open("a") as file:
        tasks = {"ACOTSP": acotsp(arguments.acotsp, Path(folder))} if arguments.acotsp else {}
        tasks |= {"annealer": annealer()} if arguments.annealer else {}
        for name, task in tasks.items():
            default = fresh_means(task, task.default)
            for seed in range(100, 100 + arguments.tunings):
                for tuner in arguments.tuner or TUNERS:
                    if (name, tuner, seed) not in done:
                        params = TUNERS[tuner](task, seed)
                        row = {"task": name, "tuner": tuner, "seed": seed, "params": params}
                        rows.append(row | {"gain": gain(fresh_means(task, params), default)})
                        print(json.dumps(rows[-1]), file=file, flush=True)
    if rows:
        print(columns(table(rows)))


if __name__ == "__main__":
    main()
