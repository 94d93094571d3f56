"""A race whose best x rises with an instance's size, and whose best mode follows its kind."""

import math
from typing import NamedTuple

from optuna_psoacs import Race
from tests.helpers import scatter


class Job(NamedTuple):
    size: float
    kind: str

    @property
    def best_x(self):
        return 0.1 + 0.16 * math.log10(self.size)


JOBS = [Job(size, kind) for size in (3, 20, 150, 1000, 9000, 100_000) for kind in "ab"]
HELD_OUT = [Job(8, "a"), Job(8, "b"), Job(40_000, "a"), Job(40_000, "b")]
DEFAULT = {"x": 0.5, "y": 0.9, "mode": "a"}


def excess(params, job):
    distance = (params["x"] - job.best_x) ** 2 + (params["y"] - 0.3) ** 2
    return 3 * distance + 0.4 * (params["mode"] != job.kind)


def run(trial, job, seed):
    params = {name: trial.suggest_float(name, 0, 1) for name in "xy"}
    params["mode"] = trial.suggest_categorical("mode", ["a", "b"])
    return job.size * (1 + excess(params, job)) * scatter(seed, size=0.03)


def features(job):
    return job._asdict() | {
        "noise": round(scatter(job, size=9)) % 3,
        "constant": 7,
        "twice": 2 * job.size,
    }


def unlike_race(run=run, features=features, **settings):
    return Race(run, JOBS, **({"default": DEFAULT, "seed": 0, "features": features} | settings))
