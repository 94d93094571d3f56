"""The Ant Colony System, written to be obvious. The tests hold the kernel against it."""

import random
from itertools import pairwise

import numpy as np

from optuna_psoacs import ACSParams, Instance


class ReferenceACS:
    """Dense tables, double precision, and pheromone in its own units. No distance may be zero."""

    def __init__(self, instance: Instance, params: ACSParams, seed: int = 0) -> None:
        n = self.n = len(instance)
        self.params, self.symmetric, self.random = params, instance.symmetric, random.Random(seed)
        self.distance = instance.distances(np.arange(n)[:, None], np.arange(n)).tolist()
        self.by_distance = [
            sorted(set(range(n)) - {i}, key=self.distance[i].__getitem__) for i in range(n)
        ]
        self.candidates = [near[: params.n_candidates(n)] for near in self.by_distance]
        greedy = [0]
        while len(greedy) < n:
            greedy.append(next(j for j in self.by_distance[greedy[-1]] if j not in greedy))
        self.tau0 = 1 / (n * self.length(greedy))
        self.tau = [[self.tau0] * n for _ in range(n)]
        self.best: list[int] = []

    def length(self, tour: list[int]) -> float:
        return sum(self.distance[i][j] for i, j in pairwise([*tour, tour[0]]))

    def weight(self, i: int, j: int) -> float:
        pheromone = self.tau[i][j] ** self.params.pheromone_exponent
        return pheromone * (1 / self.distance[i][j]) ** self.params.heuristic_exponent

    def odds(self, city: int, visited: set[int]) -> dict[int, float]:
        """The chance of each next city. Of equally heavy edges, the shorter is the heaviest."""
        weights = {j: self.weight(city, j) for j in self.candidates[city] if j not in visited}
        if not weights:
            others = (j for j in self.by_distance[city] if j not in visited)
            return {max(others, key=lambda j: self.weight(city, j)): 1.0}
        total, q0 = sum(weights.values()), self.params.q0
        odds = {j: (1 - q0) * weight / total for j, weight in weights.items()}
        odds[max(weights, key=weights.__getitem__)] += q0
        return odds

    def _blend(self, i: int, j: int, rate: float, target: float) -> None:
        self.tau[i][j] = (1 - rate) * self.tau[i][j] + rate * target
        if self.symmetric:
            self.tau[j][i] = self.tau[i][j]

    def local_update(self, i: int, j: int) -> None:
        self._blend(i, j, self.params.local_decay, self.tau0)

    def global_update(self, tours: list[list[int]]) -> None:
        self.best = min([self.best, *tours] if self.best else tours, key=self.length)
        deposit = 1 / self.length(self.best)
        for i, j in pairwise([*self.best, self.best[0]]):
            self._blend(i, j, self.params.global_decay, deposit)

    def run(self, iterations: int) -> float:
        for _ in range(iterations):
            tours = [[self.random.randrange(self.n)] for _ in range(self.params.n_ants)]
            visited = [set(tour) for tour in tours]
            for _ in range(self.n - 1):
                for tour, seen in zip(tours, visited, strict=True):
                    odds = self.odds(tour[-1], seen)
                    tour += self.random.choices(list(odds), list(odds.values()))
                    seen.add(tour[-1])
                    self.local_update(*tour[-2:])
            for tour in tours:
                self.local_update(tour[-1], tour[0])
            self.global_update(tours)
        return self.length(self.best)
