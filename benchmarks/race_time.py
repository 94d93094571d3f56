"""The race's own processor time for a run, as a study grows. The runs themselves take none."""

import argparse
import random
import time

import optuna

from optuna_psoacs import Race, tune
from optuna_psoacs.text import columns

WINDOW = 500  # Each figure is the mean over so many runs, which end at its total.
PARAMETERS, INSTANCES = 8, 20


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--totals", type=int, nargs="+", default=[1000, 10_000])
    totals, started = parser.parse_args().totals, []

    def run(trial: optuna.Trial, instance: int, seed: int) -> float:
        started.append(time.process_time())
        point = [trial.suggest_float(f"x{i}", 0, 1) for i in range(PARAMETERS)]
        noise = random.Random(f"{seed} {point}").lognormvariate(0, 0.05)
        return (1 + instance) * (1 + sum((x - 0.3) ** 2 for x in point)) * noise

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    tune(Race(run, range(INSTANCES), seed=0), runs=max(totals), jobs=1)
    rows = []
    for total in totals:
        window = started[max(0, total - WINDOW) : total]
        rows.append({"runs": total, "ms a run": 1000 * (window[-1] - window[0]) / len(window[1:])})
    print(columns(rows))


if __name__ == "__main__":
    main()
