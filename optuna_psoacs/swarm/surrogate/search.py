"""A guided move: the particle draws many moves, and makes the one that the surrogates like best."""

from collections.abc import Callable

import numpy as np

from optuna_psoacs.swarm.cube import Cube, pin
from optuna_psoacs.swarm.memory import Memory
from optuna_psoacs.swarm.surrogate.acquisition import acquisition
from optuna_psoacs.swarm.surrogate.candidates import between, local_candidates, mutations
from optuna_psoacs.swarm.surrogate.hyperparameters import Hyperparameters
from optuna_psoacs.swarm.surrogate.models import Models
from optuna_psoacs.swarm.surrogate.newton import newton_steps
from optuna_psoacs.swarm.surrogate.ranking import Ranking
from optuna_psoacs.swarm.surrogate.region import Region
from optuna_psoacs.swarm.surrogate.training_data import TrainingData
from optuna_psoacs.swarm.update import Move

CANDIDATES = 60
SIDESTEPS = 90
SIDESTEP_STARTS = 5  # Sidesteps start from so many of the best results.
MAX_OPTIMISM = 2.5  # Standard deviations of luck to count on. Each move draws its own.
SIDESTEP_OPTIMISM = 0.6  # Added to that.
WIDE_SHARE = 0.4  # Of the scouts.
GUEST_SHARE = 0.7  # Of the moves, which keep near a leader that the swarm did not find itself.
MAX_FITS = 25

# Shares of the moves in a narrow search and in a broad one. See `Search._breadth`.
SCOUT_SHARES = 0.33, 0.15
EDGE_SCOUT_SHARES = 0.7, 0.3  # With constraints or a front, which updates seldom hit.
SIDESTEP_SHARES = 0.25, 1.0  # Of the moves that do not scout.
COARSE = 32  # The most cells that a coarse axis has.


class Search:
    """The surrogates, fitted for one move.

    Attributes:
        learnt: The hyperparameters for the next move.
    """

    def __init__(
        self,
        cube: Cube,
        memory: Memory,
        data: TrainingData,
        ranking: Ranking,
        pinned: np.ndarray,
        rng: np.random.Generator,
    ) -> None:
        self._cube, self._tried, self._pinned, self._rng = cube, memory.tried, pinned, rng
        self._data, self._ranking = data, ranking
        proposed = any(result.particle for result in ranking.results)
        self._leader_is_guest = proposed and ranking.results[0].particle is None
        self.learnt = memory.vectors
        # Hyperparameters take one step a move, so a history from elsewhere has some to make up.
        for _ in range(1 if self.learnt else min(len(ranking.results) // 4 + 1, MAX_FITS)):
            relevance = Hyperparameters(cube, self.learnt.get("objective 0")).relevance
            self._region = Region(cube, data, ranking, pinned, relevance)
            self._models = Models(cube, data, ranking, self._region, self.learnt)
            self.learnt = self._models.learnt
        self._free = np.isnan(pinned) & ~self._region.unused
        self._waited = memory.results_since(ranking.results[0])

    def move(self, updates: Callable[[], Move]) -> Move:
        """Position and velocity. `updates` draws the particle's possible updates."""
        on_edge = bool(self._models.constraints or self._ranking.front)
        breadth = self._breadth(on_edge)
        shares = EDGE_SCOUT_SHARES if on_edge else SCOUT_SHARES, SIDESTEP_SHARES
        scouts, sidestep = (self._rng.random() < a + breadth * (b - a) for a, b in shares)
        return (not scouts and self._fly(*updates(), sidestep)) or self._scout() or self._anywhere()

    def _breadth(self, on_edge: bool) -> float:
        """0 to close in on the leader, and 1 to search broadly.

        Closing in pays on continuous axes, even if there are few, for as long as it brings new
        leaders. On coarse axes the leader's neighbours are soon used up.
        """
        cells = self._cube.cells[self._free].tolist()
        coarse = (sum(0 < n <= COARSE for n in cells) / max(len(cells), 1)) ** 8
        stalled = min(self._waited / (10 + self._cube.size) - 0.3, 0.9)
        return coarse if on_edge else max(coarse, stalled)

    def _fly(self, x: np.ndarray, v: np.ndarray, sidestep: bool) -> Move | None:
        region, exploration = self._region, MAX_OPTIMISM * self._rng.random()
        if sidestep:
            best = self._rng.choice(self._ranking.order[:SIDESTEP_STARTS], SIDESTEPS)
            starts = region.filled(self._data.points[best])
            ends = mutations(self._cube, region, starts, self._rng)
            x, v = np.vstack([x, ends]), np.vstack([v, ends - starts])
            exploration += SIDESTEP_OPTIMISM
        x = pin(x, self._pinned)
        i = self._pick(x, exploration)
        return None if i is None else Move(x[i], v[i])

    def _scout(self) -> Move | None:
        """A move around the leader: scattered, along the front, or down the surrogates' slope."""
        cube, region, ranking, rng = self._cube, self._region, self._ranking, self._rng
        radius = region.wide_radius if rng.random() < WIDE_SHARE else region.near_radius
        radius *= np.exp(rng.uniform(-1.5, 0.5))
        found = [local_candidates(cube, region, radius, self._free, CANDIDATES, rng)]
        if ranking.front:
            members = region.filled(self._data.points[ranking.members])
            found.append(between(cube, members, CANDIDATES // 2, rng))
        point = region.centre
        # A second descent from the best end of the first pays only with more than two axes.
        for again in cube.size > 2, False:
            ends = cube.snap(
                newton_steps(cube, self._models, ranking.front, point, self._free, rng)
            )
            found.append(ends := ends[region.distances(ends) <= 2 * radius])
            if not (again and len(ends)):
                break
            point = ends[acquisition(self._models, ranking, region.as_seen(ends), 0.0).argmin()]
        x = pin(np.vstack(found), self._pinned)
        i = self._pick(x, MAX_OPTIMISM * rng.random())
        return None if i is None else Move(x[i], x[i] - region.centre)

    def _anywhere(self) -> Move:
        x = self._tried.anywhere(self._pinned, self._rng)
        i = self._pick(x[:CANDIDATES], MAX_OPTIMISM * self._rng.random())
        if i is None:
            i = self._tried.first_new(x, self._data.branches) or 0
        return Move(x[i], np.zeros(self._cube.size))

    def _pick(self, candidates: np.ndarray, exploration: float) -> int | None:
        """The most promising candidate that has not been tried, if there is one."""
        points = self._region.as_seen(candidates)
        keys = [
            self._rng.random(len(points)),
            acquisition(self._models, self._ranking, points, exploration),
        ]
        if self._leader_is_guest and self._rng.random() < GUEST_SHARE:
            # A best that the user supplied must attract, even if the model takes it for a fluke.
            distances = self._region.distances(points)
            keys.append(distances > np.sort(distances)[len(points) // 5])
        order = np.lexsort(keys)
        place = self._tried.first_new(candidates[order], self._data.branches)
        return None if place is None else int(order[place])
