"""The results around the swarm's best, as the surrogate needs them."""

import numpy as np

from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.memory import Memory, Result

WINDOW = 400  # Only so many recent results are looked at, which keeps a move's cost flat.
MAX_POINTS = 120
FAR_SHARE = 0.4  # Of the fitted points, taken from all distances to keep the wider trend in view.
SAME_POINT = 1e-12
CHOICE_DISTANCE = 0.3  # What another choice counts for, in lengths of an axis.


class Neighbourhood:
    def __init__(
        self,
        cube: Cube,
        memory: Memory,
        best: Result,
        relevance: np.ndarray,
        filler: np.ndarray,
    ) -> None:
        """`filler` supplies the centre's coordinates on the axes that the best did not use."""
        self._cube, self._relevance = cube, relevance
        results = [best, *(result for result in memory.recent(WINDOW) if result is not best)]
        self.centre = cube.snap(np.where(np.isnan(best.position), filler, best.position))
        positions = np.array([result.position for result in results])
        seen = cube.snap(np.where(np.isnan(positions), self.centre, positions))
        in_flight = [
            p.position for p in memory.particles.values() if p.number not in memory.results
        ]
        self._taken = np.vstack([seen, *map(cube.snap, in_flight)])

        distances = self.distances(seen)
        order = distances.argsort(kind="stable")
        self.near_radius = distances[order[min(cube.size + 3, len(order) - 1)]]
        size = min(30 + 10 * cube.size, MAX_POINTS)
        if len(order) > size:
            near = int(size * (1 - FAR_SHARE))
            far = np.linspace(near, len(order) - 1, size - near).astype(int)
            order = np.concatenate([order[:near], order[far]])
        self.wide_radius = distances[order[len(order) * 3 // 4]]
        self.points = seen[order]
        self.values = values_of([results[i] for i in order])

    def distances(self, points: np.ndarray) -> np.ndarray:
        """From the centre, as the root mean square over the axes, weighed by their relevance."""
        gaps = points - self.centre
        gaps[:, self._cube.unordered] = CHOICE_DISTANCE * (gaps[:, self._cube.unordered] != 0)
        return np.sqrt(((gaps * self._relevance) ** 2).mean(1))

    def first_new(self, points: np.ndarray) -> int | None:
        """The first of these points that is neither among the recent results nor in flight."""
        if np.abs(self._taken - points[0]).max(1).min() > SAME_POINT:
            return 0
        differs = np.zeros((len(points), len(self._taken)), dtype=bool)
        for ours, taken in zip(points.T, self._taken.T, strict=True):
            differs |= np.abs(ours[:, None] - taken) > SAME_POINT
        new = np.flatnonzero(differs.all(1))
        return int(new[0]) if new.size else None


def values_of(results: list[Result]) -> np.ndarray:
    """The values, or the places in the ranking if some result has no usable value."""
    values = np.array([result.value for result in results])
    if not np.isnan(values).any():
        return values
    places = {rank: place for place, rank in enumerate(sorted({r.rank for r in results}))}
    return np.array([places[result.rank] for result in results], dtype=float)
