"""Which results the models are fitted to: those around the leader, or some from everywhere."""

import numpy as np

from optuna_psoacs.swarm.cube import Cube, pin
from optuna_psoacs.swarm.strategies.guided.constants import GUIDED
from optuna_psoacs.swarm.strategies.guided.ranking import Ranking
from optuna_psoacs.swarm.strategies.guided.training_data import TrainingData


class Region:
    """The part of the training data that is fitted.

    Attributes:
        prefix: Sets the stored hyperparameters of its models apart.
        centre: A point with the pinned coordinates. It fills in the axes that a point does not use.
        rows: The results to fit.
        points: Theirs, filled in.
    """

    rows: np.ndarray
    points: np.ndarray

    def __init__(self, cube: Cube, data: TrainingData, centre: np.ndarray) -> None:
        self._cube, self._data, self.centre = cube, data, cube.snap(centre)
        self.prefix = data.prefix

    def filled(self, points: np.ndarray) -> np.ndarray:
        return np.where(np.isnan(points), self.centre, points)

    def as_seen(self, candidates: np.ndarray) -> np.ndarray:
        """Candidates in the form of `points`, so that an unused axis changes no prediction."""
        return self.filled(self._data.branches.blank(self._cube.snap(candidates)))

    def _relevant(self, rows: np.ndarray, ranking: Ranking) -> np.ndarray:
        """Results with other pins, or from before a new parameter, serve only as a stopgap."""
        size = self._cube.size
        if ranking.matching.sum() > GUIDED.base_points + GUIDED.pinned_points_per_axis * size:
            rows = rows[ranking.matching[rows]]
        current = ~self._data.outdated(self.filled(self._data.points))[rows]
        return rows[current] if current.sum() > size + GUIDED.extra_points else rows

    def _choose(self, rows: np.ndarray, most: int) -> None:
        """Take the first rows, and some of all the others to keep the wider trend in view."""
        if len(rows) > most:
            first = int(GUIDED.first_share * most)
            others = np.linspace(first, len(rows) - 1, most - first).astype(int)
            rows = np.concatenate([rows[:first], rows[others]])
        self.rows, self.points = rows, self.filled(self._data.points[rows])


class LocalRegion(Region):
    """The results nearest to the leader, which is the centre. It shrinks as the swarm closes in.

    Attributes:
        unused: The axes that the leader did not use. There the centre has the coordinate of the
            best result that did.
        near_radius, wide_radius: The distances that hold a few of the points, and most of them.
    """

    def __init__(
        self,
        cube: Cube,
        data: TrainingData,
        ranking: Ranking,
        pinned: np.ndarray,
        relevance: np.ndarray,
    ) -> None:
        ranked = data.points[ranking.order]
        self.unused, self.relevance = np.isnan(ranked[0]), relevance
        centre = ranked[np.isnan(ranked).argmin(0), np.arange(cube.size)]
        super().__init__(cube, data, pin(np.where(np.isnan(centre), 0.5, centre), pinned))
        distances = self.distances(self.filled(data.points))
        rows = self._relevant(distances.argsort(kind="stable"), ranking)
        enough = GUIDED.base_points + GUIDED.points_per_axis * cube.size
        self._choose(rows, min(enough, GUIDED.max_points))
        self.near_radius = distances[rows[min(cube.size + GUIDED.extra_points, len(rows) - 1)]]
        self.wide_radius = distances[self.rows[int(GUIDED.wide_quantile * len(self.rows))]]

    def distances(self, points: np.ndarray) -> np.ndarray:
        """From the centre, as the root mean square over the axes, weighed by their relevance."""
        gaps = points - self.centre
        if (at := self._cube.unordered).size:
            gaps[:, at] = np.where(gaps[:, at] == 0, 0.0, GUIDED.choice_distance)
        return np.sqrt(gaps**2 @ self.relevance**2 / self._cube.size)


class GlobalRegion(Region):
    """The whole cube, best results first. Of a cluster of results only the best is kept.

    Otherwise the many results around the leader would dictate the length scales and the warp.

    Attributes:
        all_rows, all_points: Those before thinning, best first.
    """

    def __init__(
        self, cube: Cube, data: TrainingData, ranking: Ranking, pinned: np.ndarray
    ) -> None:
        super().__init__(cube, data, pin(np.full(cube.size, 0.5), pinned))
        self.prefix += "global "
        rows = self._relevant(ranking.order, ranking)
        self._leaders_axes = max(np.count_nonzero(~np.isnan(data.points[ranking.order[0]])), 1)
        self.all_rows, self.all_points = rows, self.filled(data.points[rows])
        apart = self.distances(self.all_points, self.all_points) >= GUIDED.spacing
        kept = np.ones(len(rows), dtype=bool)
        for i in range(len(rows)):
            if kept[i]:
                kept[i + 1 :] &= apart[i, i + 1 :]
        self._choose(rows[kept], GUIDED.max_points)

    def distances(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """For each pair, the root mean square per axis of the leader. Another choice counts 1."""
        x, y = a[:, self._cube.ordered], b[:, self._cube.ordered]
        squares = (x * x).sum(1)[:, None] + (y * y).sum(1) - 2 * x @ y.T
        for axis in self._cube.unordered.tolist():
            squares += np.where(a[:, axis, None] == b[:, axis], 0.0, 1.0)
        return np.sqrt(np.maximum(squares, 0) / self._leaders_axes)
