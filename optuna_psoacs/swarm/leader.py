"""The result that a particle flies towards."""

import numpy as np

from optuna_psoacs.swarm.cube import agrees
from optuna_psoacs.swarm.evidence import Evidence
from optuna_psoacs.swarm.front import RAYS, Front


class Lead:
    """The results in the order of their merit for one move. The first is the leader.

    With one objective that is the swarm's best. With several it is the member of the front that
    reaches furthest along a ray drawn for this move, so that every part of the front gets its turn.
    Results that have the pinned coordinates come before all others.

    Attributes:
        matching: Which results have the pinned coordinates, or did not use those axes.
        matched: Whether the leader is one of them.
        feasible: Whether the leader is feasible.
        members: The results that make up `front`.
        places: Each result's place by its rank alone.
    """

    def __init__(self, evidence: Evidence, pinned: np.ndarray, rng: np.random.Generator) -> None:
        results, count = evidence.results, len(evidence.results)
        self.matching = agrees(evidence.points, pinned)
        eligible = self.matching & evidence.attracts
        self.matched = bool(eligible.any())
        if not self.matched:
            eligible = evidence.attracts
        feasible = np.flatnonzero(eligible & evidence.feasible)
        self.feasible = feasible.size > 0
        self.front: Front | None = None
        merit = np.zeros(count)
        if not self.feasible and evidence.limits.size:
            merit = np.where(evidence.passed & evidence.measured, evidence.violations(), np.inf)
        elif self.feasible and evidence.values.shape[1] > 1:
            self.front = Front(values := evidence.values[feasible], rng)
            self.members = feasible[self.front.members]
            merit[:] = np.inf
            merit[feasible] = -self.front.reach(values)[:, rng.integers(RAYS)]
        self.places = np.empty(count, dtype=int)
        self.places[sorted(range(count), key=results.__getitem__)] = np.arange(count)
        self.order = np.lexsort([self.places, merit, ~eligible])
