"""Paired wins of PSOSampler against other samplers on the 24 noiseless BBOB functions."""

import argparse
from itertools import product
from pathlib import Path

import ioh
import numpy as np
import optuna
from sampler_runs import SAMPLERS, Cache, Objective, wins

GROUPS = {
    "separable": range(1, 6),
    "moderate conditioning": range(6, 10),
    "ill-conditioned": range(10, 15),
    "multimodal, structured": range(15, 20),
    "multimodal, weak structure": range(20, 25),
}


def bbob(function: int, dimension: int, instance: int, off_centre: bool) -> Objective:
    problem = ioh.get_problem(function, instance, dimension)
    low = np.full(dimension, -5.0)
    if off_centre:
        # The box keeps its size, and the optimum lies anywhere in it with equal chance.
        rng = np.random.default_rng([function, dimension, instance])
        low = problem.optimum.x - 10 * rng.random(dimension)

    def objective(trial: optuna.Trial) -> float:
        x = [trial.suggest_float(f"x{i}", edge, edge + 10) for i, edge in enumerate(low.tolist())]
        return problem(x) - problem.optimum.y

    return objective


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sampler", choices=SAMPLERS, default="pso")
    parser.add_argument("--rivals", choices=SAMPLERS, nargs="+", default=["tpe", "cmaes"])
    parser.add_argument("--dimensions", type=int, nargs="+", default=[3, 5, 10, 20])
    parser.add_argument("--instances", type=int, nargs="+", default=[11, 12])
    parser.add_argument("--trials", type=int, nargs="+", default=[100, 300])
    parser.add_argument("--in-flight", type=int, default=1)
    parser.add_argument("--off-centre", action="store_true")
    parser.add_argument("--cache", type=Path, help="a file that keeps finished runs")
    args = parser.parse_args()

    cache = Cache(args.cache)
    cases = list(product(args.instances, args.dimensions, range(1, 25)))
    curves: dict[str, list[np.ndarray]] = {name: [] for name in [args.sampler, *args.rivals]}
    for (instance, dimension, function), name in product(cases, curves):
        label = f"f{function} d{dimension} i{instance} off_centre={args.off_centre}"
        objective = bbob(function, dimension, instance, args.off_centre)
        seed = 10_000 * instance + 100 * dimension + function
        values = cache.run(name, label, objective, seed, max(args.trials), args.in_flight)
        curves[name].append(np.minimum.accumulate(values))

    _, dimensions, functions = np.transpose(cases)
    rows = {"all": np.ones(len(cases), dtype=bool)}
    rows |= {f"{d} dimensions": dimensions == d for d in args.dimensions}
    rows |= {group: np.isin(functions, members) for group, members in GROUPS.items()}
    best = {name: np.array(runs) for name, runs in curves.items()}
    columns = list(product(args.trials, args.rivals))
    print("| Cases | Pairs |", *(f"{rival}, {n} trials |" for n, rival in columns))
    print("| --- " * (len(columns) + 2) + "|")
    for row, at in rows.items():
        cells = (wins(best[args.sampler][at, n - 1], best[r][at, n - 1]) for n, r in columns)
        print(f"| {row} | {at.sum()} |", *(f"{cell} |" for cell in cells))


if __name__ == "__main__":
    main()
