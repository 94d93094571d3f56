"""Shared by the sampler benchmarks: seeded runs, a resumable cache and paired comparison."""

import json
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import moocore
import numpy as np
import optuna
from optuna import samplers

import optuna_psoacs

Objective = Callable[[optuna.Trial], float | Sequence[float]]

SAMPLERS: dict[str, Callable[[int], samplers.BaseSampler]] = {
    "pso": lambda seed: optuna_psoacs.PSOSampler(seed=seed),
    "paper": lambda seed: optuna_psoacs.PSOSampler.paper(seed=seed),
    "tpe": lambda seed: samplers.TPESampler(seed=seed),
    "cmaes": lambda seed: samplers.CmaEsSampler(seed=seed),
    "gp": lambda seed: samplers.GPSampler(seed=seed),
    "nsga2": lambda seed: samplers.NSGAIISampler(seed=seed, population_size=20),
    "random": lambda seed: samplers.RandomSampler(seed=seed),
}
CACHE = Path(__file__).parent / "cache"


class Case(NamedTuple):
    """One problem and one seed. Every objective is minimised."""

    name: str
    seed: int
    groups: tuple[str, ...]  # The rows of a table that it counts in.
    make: Callable[[], Objective]  # A fresh objective for each run, so that its noise repeats.
    objectives: int = 1


def run(sampler: str, case: Case, trials: int, in_flight: int = 1) -> np.ndarray:
    """A row for each trial: its violation, then its values. The oldest in flight ends first."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
    study = optuna.create_study(
        sampler=SAMPLERS[sampler](case.seed), directions=["minimize"] * case.objectives
    )
    objective, rows = case.make(), []
    for number in range(trials):
        if number >= in_flight:
            study.tell(number - in_flight, rows[number - in_flight][1:])
        trial = study.ask()
        values = np.atleast_1d(objective(trial)).tolist()
        rows.append([sum(max(excess, 0.0) for excess in trial.constraints.values()), *values])
    return np.array(rows)


class Cache:
    """One sampler's finished runs, a JSON line each. Delete its file when the sampler changes."""

    def __init__(self, folder: Path, sampler: str, in_flight: int = 1) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._sampler, self._in_flight = sampler, in_flight
        self._path = folder / f"{sampler}-{in_flight}.v1.jsonl"
        lines = self._path.read_text().splitlines() if self._path.exists() else []
        self.runs: dict[str, list[list[float]]] = dict(map(json.loads, lines))

    @staticmethod
    def samplers_in(folder: Path) -> list[str]:
        return [path.name.removesuffix("-1.v1.jsonl") for path in folder.glob("*-1.v1.jsonl")]

    def run(self, case: Case, trials: int) -> np.ndarray:
        compute = partial(run, self._sampler, case, trials, self._in_flight)
        return self.get(f"{case.name} seed={case.seed}", trials, compute)

    def get(self, key: str, rows: int, compute: Callable[[], np.ndarray]) -> np.ndarray:
        if len(self.runs.get(key, ())) < rows:
            self.runs[key] = compute().tolist()
            with self._path.open("a") as file:
                file.write(json.dumps([key, self.runs[key]]) + "\n")
        return np.array(self.runs[key][:rows])


def outcome(ours: np.ndarray, theirs: np.ndarray) -> float:
    """1 for a win and 0.5 for a tie: by violation and then value, or by hypervolume."""
    if ours.shape[1] == 2:
        a, b = min(map(tuple, ours)), min(map(tuple, theirs))
    else:
        # Each objective runs from 0 to 1 over the two fronts together.
        fronts = [moocore.filter_dominated(rows[:, 1:]) for rows in (ours, theirs)]
        joint = moocore.filter_dominated(np.vstack(fronts))
        low, width = joint.min(axis=0), np.ptp(joint, axis=0)
        width = np.where(width > 0, width, np.ptp(np.vstack(fronts), axis=0))
        scaled = ((front - low) / np.where(width > 0, width, 1) for front in fronts)
        a, b = (-moocore.hypervolume(front, ref=[1.1] * len(low)) for front in scaled)
    return 0.5 if a == b else float(a < b)


def wins(outcomes: Sequence[float]) -> str:
    """The share of pairs won, and half the width of its 95% Wilson interval."""
    n, z, share = len(outcomes), 1.96, float(np.mean(outcomes))
    half = z * np.sqrt(share * (1 - share) / n + z**2 / (4 * n**2)) / (1 + z**2 / n)
    return f"{share:.0%} ± {100 * half:.0f}"
