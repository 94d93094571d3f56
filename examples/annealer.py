"""Tune a small simulated annealer, which splits a graph so that most edges are cut."""

import math
import random

import optuna

from optuna_psoacs import Race, confirm, tune

SWEEPS = 15


def random_graph(n_nodes: int) -> list[list[int]]:
    """Each node's neighbours."""
    rng, graph = random.Random(n_nodes), [[] for _ in range(n_nodes)]
    for _ in range(3 * n_nodes):
        a, b = rng.sample(range(n_nodes), 2)
        graph[a].append(b)
        graph[b].append(a)
    return graph


def anneal(graph: list[list[int]], heats: list[float], seed: int) -> int:
    """The edges that are cut after one sweep at each heat."""
    rng = random.Random(seed)
    side = [rng.choice((-1, 1)) for _ in graph]
    for heat in heats:
        for node, neighbours in enumerate(graph):
            gain = side[node] * sum(side[other] for other in neighbours)
            if gain > 0 or rng.random() < math.exp(gain / heat):
                side[node] *= -1
    return sum(side[a] != side[b] for a, neighbours in enumerate(graph) for b in neighbours) // 2


def run(trial: optuna.Trial, graph: list[list[int]], seed: int) -> float:
    heat, sweeps = trial.suggest_float("heat", 0.1, 100, log=True), range(SWEEPS)
    if trial.suggest_categorical("cooling", ["linear", "geometric"]) == "linear":
        heats = [heat * (1 - sweep / len(sweeps)) for sweep in sweeps]
    else:
        factor = trial.suggest_float("factor", 0.3, 0.99)
        heats = [heat * factor**sweep for sweep in sweeps]
    return -anneal(graph, heats, seed)  # Lower is better.


if __name__ == "__main__":
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    graphs = [random_graph(n) for n in (30, 100, 300)]
    race = Race(run, graphs, default={"heat": 10.0, "cooling": "linear"}, seed=0)
    # With a storage, the same call resumes. Race(…, processes=True) would use all cores.
    study = tune(race, runs=200, storage="annealer.journal")
    print(confirm(study, race, test=[random_graph(200)], runs=15))
