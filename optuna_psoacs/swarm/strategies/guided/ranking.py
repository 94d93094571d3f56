"""Which result leads a move, and how the others follow."""

import numpy as np

from optuna_psoacs.swarm.cube import agrees
from optuna_psoacs.swarm.memory import Result
from optuna_psoacs.swarm.pareto import RAYS, Front
from optuna_psoacs.swarm.strategies.guided.training_data import TrainingData


class Ranking:
    """The results in the order of their merit for one move. The first is the leader.

    With one objective that is the swarm's best. With several it is the member of the Pareto front
    that reaches furthest along a ray drawn for this move, so that every part gets its turn.
    Results that have the pinned coordinates come before all others.

    Attributes:
        order: The rows of the training data, best first. `results` holds their results.
        matching: Which rows have the pinned coordinates, or did not use those axes.
        matched: Whether the leader is one of them.
        feasible: Whether the leader is feasible.
        front_points: The points that make up `front`.
        places: Each row's place by its rank alone.
    """

    def __init__(self, data: TrainingData, pinned: np.ndarray, rng: np.random.Generator) -> None:
        self.data, count = data, len(data.results)
        self.matching = agrees(data.points, pinned)
        eligible = self.matching & data.attracts
        self.matched = bool(eligible.any())
        if not self.matched:
            eligible = data.attracts
        feasible = np.flatnonzero(eligible & data.feasible)
        self.feasible = feasible.size > 0
        self.front: Front | None = None
        merit = np.full(count, np.inf)  # Less is better, and places decide between equals.
        if not self.feasible and data.constraints.size:
            merit = np.where(data.passed & data.measured, data.violations(), np.inf)
        elif self.feasible and data.values.shape[1] > 1:
            self.front = Front(data.values[feasible], rng)
            self.front_points = data.points[feasible[self.front.members]]
            merit[feasible] = -self.front.reach(data.values[feasible])[:, rng.integers(RAYS)]
        self.places = np.empty(count, dtype=int)
        self.places[sorted(range(count), key=data.results.__getitem__)] = np.arange(count)
        self.order = np.lexsort([self.places, merit, ~eligible])
        self.results = [data.results[row] for row in self.order.tolist()]

    def best_of(self, slot: int, default: Result | None = None) -> Result | None:
        """The best result of one particle."""
        return next((r for r in self.results if r.particle and r.particle.slot == slot), default)
