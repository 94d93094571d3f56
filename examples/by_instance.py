"""Tune a local search for each function that it meets, by the function's size, width and kind."""

import math
import random
from typing import NamedTuple

import optuna

from optuna_psoacs import Race, confirm, recommend, report, tune

STEPS = 300


class Function(NamedTuple):
    variables: int
    width: float
    kind: str

    @property
    def name(self) -> str:
        return f"{self.kind}, {self.variables} variables, width {self.width:g}"

    def term(self, x: float) -> float:
        """The function is the mean of these. A rugged one has local minima, a width apart."""
        ripple, x = 10 if self.kind == "rugged" else 0, x / self.width
        return 1 + x * x + ripple * (1 - math.cos(2 * math.pi * x))


def run(trial: optuna.Trial, function: Function, seed: int) -> float:
    step = trial.suggest_float("step", 0.01, 100, log=True)
    shrink = trial.suggest_float("shrink", 0.001, 1, log=True)
    rng = random.Random(seed)
    point = [function.width * rng.uniform(-5, 5) for _ in range(function.variables)]
    for i in range(STEPS):
        axis = rng.randrange(function.variables)
        moved = point[axis] + rng.gauss(0, step * shrink ** (i / STEPS))
        point[axis] = min(point[axis], moved, key=function.term)
    return sum(map(function.term, point)) / function.variables


def functions(sizes: list[int], widths: list[float]) -> list[Function]:
    return [Function(n, w, kind) for n in sizes for w in widths for kind in ("smooth", "rugged")]


if __name__ == "__main__":
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    train, test = functions([5, 60], [0.02, 0.2, 2, 20]), functions([20], [0.05, 8])
    race = Race(run, train, default={"step": 1, "shrink": 0.1}, features=Function._asdict, seed=0)
    study = tune(race, runs=250, storage="by_instance.journal")
    print(confirm(study, race, test=test))
    print("For a new one:", recommend(study, {"variables": 40, "width": 0.5, "kind": "rugged"}))
    report.save_figure(report.plot_features(study), "by_instance.html")
