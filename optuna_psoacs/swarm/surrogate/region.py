"""The results around the leader, as the surrogates need them."""

import numpy as np

from optuna_psoacs.swarm.cube import Cube, pin
from optuna_psoacs.swarm.surrogate.ranking import Ranking
from optuna_psoacs.swarm.surrogate.training_data import TrainingData

MAX_POINTS = 120
FAR_SHARE = 0.4  # Of the fitted points, taken from all distances to keep the wider trend in view.
CHOICE_DISTANCE = 0.3  # What another choice counts for, in lengths of an axis.


class Region:
    """The part of the data that is fitted.

    Attributes:
        centre: The leader with the pinned coordinates. On an axis that it did not use, it has the
            coordinate of the best result that did.
        unused: Those axes.
        rows: The results to fit, nearest first.
        points: Theirs, with the centre's coordinates on the axes that they did not use.
    """

    def __init__(
        self,
        cube: Cube,
        data: TrainingData,
        ranking: Ranking,
        pinned: np.ndarray,
        relevance: np.ndarray,
    ) -> None:
        self._cube, self._branches, self.relevance = cube, data.branches, relevance
        ranked = data.points[ranking.order]
        self.unused = np.isnan(ranked[0])
        centre = ranked[np.isnan(ranked).argmin(0), np.arange(cube.size)]
        self.centre = cube.snap(pin(np.where(np.isnan(centre), 0.5, centre), pinned))
        seen = self.filled(data.points)

        distances = self.distances(seen)
        order = distances.argsort(kind="stable")
        # Results with other pinned coordinates help only until there are enough with these.
        if ranking.matching.sum() > 10 + 3 * cube.size:
            order = order[ranking.matching[order]]
        if (current := ~data.outdated(seen)[order]).sum() > 3 + cube.size:
            order = order[current]
        self.near_radius = distances[order[min(cube.size + 3, len(order) - 1)]]
        size = min(10 + 18 * cube.size, MAX_POINTS)
        if len(order) > size:
            near = int(size * (1 - FAR_SHARE))
            far = near + np.arange(size - near) * (len(order) - 1 - near) // (size - near - 1)
            order = np.concatenate([order[:near], order[far]])
        self.wide_radius = distances[order[len(order) * 3 // 4]]
        self.rows, self.points = order, seen[order]

    def filled(self, points: np.ndarray) -> np.ndarray:
        return np.where(np.isnan(points), self.centre, points)

    def as_seen(self, candidates: np.ndarray) -> np.ndarray:
        """Candidates in the form of `points`, so that an unused axis changes no prediction."""
        return self.filled(self._branches.blank(self._cube.snap(candidates)))

    def distances(self, points: np.ndarray) -> np.ndarray:
        """From the centre, as the root mean square over the axes, weighed by their relevance."""
        gaps = points - self.centre
        if (at := self._cube.unordered).size:
            gaps[:, at] = CHOICE_DISTANCE * (gaps[:, at] != 0)
        return np.sqrt(gaps**2 @ self.relevance**2 / self._cube.size)
