"""Shared by the sampler benchmarks: seeded runs, a resumable cache and paired comparison."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import optuna

import optuna_psoacs

Objective = Callable[[optuna.Trial], float]

SAMPLERS: dict[str, Callable[[int], optuna.samplers.BaseSampler]] = {
    "pso": lambda seed: optuna_psoacs.PSOSampler(seed=seed),
    "paper": lambda seed: optuna_psoacs.PSOSampler.paper(seed=seed),
    "tpe": lambda seed: optuna.samplers.TPESampler(seed=seed),
    "cmaes": lambda seed: optuna.samplers.CmaEsSampler(seed=seed),
    "random": lambda seed: optuna.samplers.RandomSampler(seed=seed),
}


def run(sampler: str, objective: Objective, seed: int, trials: int, in_flight: int) -> list[float]:
    """Minimise, and return every trial's value. The oldest trial in flight ends first."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=SAMPLERS[sampler](seed))
    values: list[float] = []
    for number in range(trials):
        if number >= in_flight:
            study.tell(number - in_flight, values[number - in_flight])
        values.append(objective(study.ask()))
    return values


class Cache:
    """Finished runs, one JSON line each. Delete the file when a sampler changes."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        lines = path.read_text().splitlines() if path and path.exists() else []
        self._runs: dict[str, list[float]] = dict(map(json.loads, lines))

    def run(
        self, sampler: str, problem: str, objective: Objective, seed: int, trials: int, flight: int
    ) -> list[float]:
        key = f"{sampler} {problem} seed={seed} in_flight={flight}"
        if len(self._runs.get(key, ())) < trials:
            self._runs[key] = run(sampler, objective, seed, trials, flight)
            if self._path:
                with self._path.open("a") as file:
                    file.write(json.dumps([key, self._runs[key]]) + "\n")
        return self._runs[key][:trials]


def wins(ours: Sequence[float], theirs: Sequence[float]) -> str:
    """The share of pairs that we win outright, its 95% Wilson interval, and the ties."""
    n, z = len(ours), 1.96
    share = float(np.less(ours, theirs).mean())
    middle = (share + z**2 / (2 * n)) / (1 + z**2 / n)
    half = z * np.sqrt(share * (1 - share) / n + z**2 / (4 * n**2)) / (1 + z**2 / n)
    ties = np.equal(ours, theirs).sum()
    text = f"{share:.0%} ({middle - half:.0%} to {middle + half:.0%})"
    return f"{text}, {ties} tied" if ties else text
