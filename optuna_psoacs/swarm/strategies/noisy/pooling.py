"""Pools of near configurations. Each pool is one training point, with the mean of its runs."""

import numpy as np

from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.surrogate.gp import GaussianProcess

ROUNDS = 8  # The centres are drawn in so many batches.
CHOICE_GAP = 0.7  # This is about 1/√2, so two choices lie an ordered axis's length apart.
MIN_SLACK = 1e-9  # Rounding can bring a leverage to 1.


class Pooling:
    """Draws pools among some filled points.

    The centres are drawn as in k-means++: by the squared distance to the centres so far, here times
    a priority. So pools are small where the priority is high, and a lone point stays alone.
    """

    def __init__(self, cube: Cube, points: np.ndarray, priority: np.ndarray) -> None:
        self._priority = priority
        # With a column for each ordered axis and for each choice, distance is Euclidean.
        axes, columns = [*cube.ordered], [points[:, cube.ordered]]
        for axis, x in zip(cube.unordered, points.T[cube.unordered], strict=True):
            columns.append(x[:, None] == np.unique(x))
            axes += [axis] * columns[-1].shape[1]
        self._axes, self._columns = np.array(axes, int), np.hstack(columns)
        self._gaps = np.where(cube.is_choice[self._axes], CHOICE_GAP, 1.0)

    def centres(self, relevance: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
        """For each point, the index of its pool's centre. There are `size` pools at most."""
        return draw_centres(self.embedding(relevance), self._priority, size, rng)

    def embedding(self, relevance: np.ndarray) -> np.ndarray:
        return self._columns * (relevance[self._axes] * self._gaps)


def draw_centres(
    points: np.ndarray, priority: np.ndarray, size: int, rng: np.random.Generator
) -> np.ndarray:
    """As `Pooling.centres`, for points between which distance is Euclidean."""
    count = len(priority)
    if count <= size:
        return np.arange(count)
    norms = (points**2).sum(1)
    centres, distances = np.zeros(count, int), np.full(count, float(norms.sum()))
    batch = max(size // ROUNDS, 1)
    for _ in range(min(ROUNDS, size)):
        # The largest weights, each divided by an exponential number, are a weighted sample.
        keys = priority * distances / rng.standard_exponential(count)
        drawn = np.argpartition(-keys, batch)[:batch]
        products = points @ (2 * points[drawn].T)
        # NumPy finds the least of a few long rows far sooner than that of many short ones.
        to_drawn = np.subtract(norms[drawn, None], products.T, order="C")
        new = norms + to_drawn.min(0)
        closer = np.flatnonzero(new < distances)
        centres[closer], distances[closer] = drawn[to_drawn.T[closer].argmin(1)], new[closer]
    return centres


class Pools:
    """Some of the runs, grouped by the centres that their configurations have.

    Attributes:
        members: Each run's pool.
        weights: For how many runs each counts, which is 1 unless it is given.
        counts: The runs in each pool, by their weights.
        points: The mean position of each pool's runs, with the choices of its centre.
    """

    def __init__(
        self,
        cube: Cube,
        points: np.ndarray,
        centres: np.ndarray,
        configurations: np.ndarray,
        weights: np.ndarray | None = None,
    ) -> None:
        self.weights = np.ones(len(configurations)) if weights is None else weights
        runs = np.bincount(centres[configurations], self.weights)
        used = np.flatnonzero(runs)
        self.members = (np.cumsum(runs > 0) - 1)[centres[configurations]]
        self.counts = runs[used]
        self.points = points[used]
        for axis in cube.ordered.tolist():
            self.points[:, axis] = self.means(points[:, axis].take(configurations))

    def means(self, values: np.ndarray) -> np.ndarray:
        """Each pool's mean, given a value for each run."""
        return np.bincount(self.members, self.weights * values) / self.counts

    def fit(self, model: GaussianProcess, targets: np.ndarray) -> GaussianProcess:
        """Fit a process on these pools to a target for each run."""
        means = self.means(targets)
        scatter = self.weights @ (targets - means[self.members]) ** 2
        return model.fit(means[:, None], scatter)

    def left_out(self, model: GaussianProcess, targets: np.ndarray) -> np.ndarray:
        """For each run, what the fitted process would expect of it from the other runs alone."""
        leverages = (model.leverages() / self.counts)[self.members] * self.weights
        residuals = targets - model.fitted()[self.members, 0]
        return targets - residuals / np.maximum(1 - leverages, MIN_SLACK)
