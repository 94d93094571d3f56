"""The race's own processor time with ten features, over that without. The runs take no time.

A time is that of a whole tuning of eight parameters on 24 instances, and of finding its winner.
"""

import argparse
import random
import time
from statistics import median

import optuna

from optuna_psoacs import Race, best_trial, tune
from optuna_psoacs.text import columns

INSTANCES = [{f"f{i}": random.Random(f"{n} {i}").random() for i in range(10)} for n in range(24)]


def seconds_of(runs: int, seed: int, n_relevant: int, with_features: bool) -> float:
    def run(trial: optuna.Trial, instance: dict, seed: int) -> float:
        optima = [instance[f"f{i}"] if i < n_relevant else 0.3 for i in range(8)]
        excess = sum((trial.suggest_float(f"x{i}", 0, 1) - x) ** 2 for i, x in enumerate(optima))
        return (1 + excess) * random.Random(seed).lognormvariate(0, 0.05)

    start = time.process_time()
    race = Race(run, INSTANCES, seed=seed, features=dict if with_features else None)
    best_trial(tune(race, runs=runs, progress=False))
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, nargs="+", default=[200, 600, 3000])
    parser.add_argument("--tunings", type=int, default=5)
    arguments, rows = parser.parse_args(), []
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    for runs in arguments.runs:
        for n_relevant in 0, 2:
            pairs = [
                [seconds_of(runs, seed, n_relevant, has) for has in (False, True)]
                for seed in range(arguments.tunings)
            ]
            ratios = [own / plain for plain, own in pairs]
            row = {"runs": runs, "features that matter": n_relevant}
            row["seconds without"] = median(plain for plain, _ in pairs)
            rows.append(row | {"median ratio": median(ratios), "largest": max(ratios)})
    print(columns(rows))


if __name__ == "__main__":
    main()
