"""Pools of near configurations. Each pool is one training point, with the mean of its runs."""

import numpy as np

from optuna_psoacs.swarm.cube import Cube

ROUNDS = 8  # The centres are drawn in so many batches.
CHOICE_GAP = 0.7  # This is about 1/√2, so two choices lie an ordered axis's length apart.
UNUSED = 0.5, -1.0  # An unused axis lies at its middle if ordered, or is a choice of its own.


def filled(cube: Cube, points: np.ndarray) -> np.ndarray:
    """Points as the Gaussian process sees them, with a fixed coordinate on each unused axis."""
    gaps = np.full(cube.size, UNUSED[0])
    gaps[cube.unordered] = UNUSED[1]
    return np.where(np.isnan(points), gaps, points)


def pool(
    cube: Cube,
    points: np.ndarray,
    relevance: np.ndarray,
    priority: np.ndarray,
    size: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """For each point, the index of the point that is its pool's centre. There are `size` at most.

    The centres are drawn as in k-means++: by the squared distance to the centres so far, here times
    the `priority`. So pools are small where the priority is high, and a lone point stays alone.
    """
    if len(points) <= size:
        return np.arange(len(points))
    features = _features(cube, points, relevance)
    norms = (features**2).sum(1)
    centres, distances = np.zeros(len(points), int), np.full(len(points), float(norms.sum()))
    for _ in range(ROUNDS):
        # The largest weights, each divided by an exponential number, are a weighted sample.
        keys = priority * distances / rng.exponential(size=len(points))
        drawn = np.argpartition(-keys, size // ROUNDS)[: size // ROUNDS]
        to_drawn = norms[drawn] - features @ (2 * features[drawn].T)
        nearest = to_drawn.argmin(1)
        new = norms + to_drawn[np.arange(len(points)), nearest]
        closer = new < distances
        centres[closer], distances[closer] = drawn[nearest[closer]], new[closer]
    return centres


def _features(cube: Cube, points: np.ndarray, relevance: np.ndarray) -> np.ndarray:
    """Coordinates in which distance is Euclidean, with a column for each choice."""
    columns = [points[:, cube.ordered] * relevance[cube.ordered]]
    for axis in cube.unordered.tolist():
        chosen = points[:, axis, None] == np.unique(points[:, axis])
        columns.append(np.where(chosen, relevance[axis] * CHOICE_GAP, 0.0))
    return np.hstack(columns)


class Pools:
    """Some of the runs, grouped by the centres that their configurations have.

    Attributes:
        members: Each run's pool.
        counts: The runs in each pool.
        points: The mean position of each pool's runs, with the choices of its centre.
    """

    def __init__(
        self, cube: Cube, points: np.ndarray, centres: np.ndarray, configurations: np.ndarray
    ) -> None:
        runs = np.bincount(centres[configurations])
        used = np.flatnonzero(runs)
        self.members = (np.cumsum(runs > 0) - 1)[centres[configurations]]
        self.counts = runs[used]
        self.points = points[used]
        for axis in cube.ordered.tolist():
            self.points[:, axis] = self.means(points[configurations, axis])

    def means(self, values: np.ndarray) -> np.ndarray:
        """Each pool's mean, given a value for each run."""
        return np.bincount(self.members, values) / self.counts
