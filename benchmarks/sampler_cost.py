"""The CPU time of a trial with a free objective, for several samplers side by side."""

import argparse
import time
from functools import partial

import numpy as np
import optuna
from sampler_runs import SAMPLERS

TURN = 10  # Samplers alternate after so many trials, so that they share any slow spell.


def bowls(trial: optuna.Trial, dimension: int, objectives: int, constraints: int) -> list[float]:
    x = np.array([trial.suggest_float(f"x{i}", -5, 5) for i in range(dimension)])
    for i in range(constraints):
        trial.set_constraint(f"c{i}", x[i % dimension] - 0.5 - i / 10)
    corners = np.random.default_rng(0).uniform(-3, 3, (objectives, dimension))
    return ((x - corners) ** 2).sum(1).tolist()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samplers", choices=SAMPLERS, nargs="+", default=["pso", "tpe"])
    parser.add_argument("--dimensions", type=int, nargs="+", default=[2, 7, 20])
    parser.add_argument("--objectives", type=int, default=1)
    parser.add_argument("--constraints", type=int, default=0)
    parser.add_argument("--trials", type=int, nargs="+", default=[100, 1000])
    args = parser.parse_args()
    optuna.logging.set_verbosity(optuna.logging.ERROR)

    for name in args.samplers:  # Whatever a sampler loads on first use is not its cost.
        warm_up = partial(bowls, dimension=2, objectives=1, constraints=0)
        optuna.create_study(sampler=SAMPLERS[name](0)).optimize(warm_up, n_trials=20)
    spans = list(zip([0, *args.trials], args.trials, strict=False))
    print("| Parameters | Sampler |", *(f"ms a trial, {a} to {b} |" for a, b in spans), "Front |")
    print("| --- " * (len(spans) + 3) + "|")
    for dimension in args.dimensions:
        shape = {"objectives": args.objectives, "constraints": args.constraints}
        objective = partial(bowls, dimension=dimension, **shape)
        directions = ["minimize"] * args.objectives
        studies = [
            optuna.create_study(sampler=SAMPLERS[name](0), directions=directions)
            for name in args.samplers
        ]
        seconds = np.zeros((len(studies), max(args.trials) // TURN))
        for turn, row in np.ndindex(seconds.T.shape):
            start = time.process_time()
            studies[row].optimize(objective, n_trials=TURN)
            seconds[row, turn] = time.process_time() - start
        for name, study, row in zip(args.samplers, studies, seconds, strict=True):
            cells = (f"{1000 * row[a // TURN : b // TURN].mean() / TURN:.2f} |" for a, b in spans)
            print(f"| {dimension} | {name} |", *cells, f"{len(study.best_trials)} |", flush=True)


if __name__ == "__main__":
    main()
