"""A guided move: the particle draws many moves, and makes the one that the surrogates like best."""

from collections.abc import Callable

import numpy as np

from optuna_psoacs.swarm.candidates import between, scattered, sidesteps
from optuna_psoacs.swarm.cube import Cube, pin
from optuna_psoacs.swarm.descent import descents
from optuna_psoacs.swarm.evidence import Evidence
from optuna_psoacs.swarm.fits import Fits
from optuna_psoacs.swarm.forecast import scores
from optuna_psoacs.swarm.hyperparameters import Hyperparameters
from optuna_psoacs.swarm.leader import Lead
from optuna_psoacs.swarm.memory import Memory, Result
from optuna_psoacs.swarm.neighbourhood import Neighbourhood

Moves = tuple[np.ndarray, np.ndarray]  # Positions and velocities.

CANDIDATES = 60
SIDESTEPS = 90
SIDESTEP_STARTS = 5  # Sidesteps start from so many of the best results.
MAX_OPTIMISM = 2.5  # Standard deviations of luck to count on. Each move draws its own.
SIDESTEP_OPTIMISM = 0.6  # Added to that.
WIDE_SHARE = 0.4  # Of the scouts.
GUEST_SHARE = 0.7  # Of the moves, which keep near a leader that the swarm did not find itself.
MAX_FITS = 25

# Shares of the moves in a narrow search and in a broad one. See `Guide._breadth`.
SCOUT_SHARES = 0.33, 0.15
EDGE_SCOUT_SHARES = 0.7, 0.3  # With limits or a front, which flights seldom hit.
SIDESTEP_SHARES = 0.25, 1.0  # Of the moves that do not scout.
COARSE = 32  # The most cells that a coarse axis has.


class Guide:
    """The surrogates, fitted for one move.

    Attributes:
        ranking: The results by their merit for this move, the leader first.
        learnt: The hyperparameters for the next move.
    """

    def __init__(
        self, cube: Cube, memory: Memory, pinned: np.ndarray, rng: np.random.Generator
    ) -> None:
        self._cube, self._tried, self._pinned, self._rng = cube, memory.tried, pinned, rng
        self._evidence = evidence = Evidence(cube, memory.pool(rng))
        self._lead = lead = Lead(evidence, pinned, rng)
        self.ranking: list[Result] = [evidence.results[i] for i in lead.order.tolist()]
        proposed = any(result.particle for result in self.ranking)
        self._leader_is_guest = proposed and self.ranking[0].particle is None
        self.learnt = memory.vectors
        # Hyperparameters take one step a move, so a history from elsewhere has some to make up.
        for _ in range(1 if self.learnt else min(len(self.ranking) // 4 + 1, MAX_FITS)):
            relevance = Hyperparameters(cube, self.learnt.get("objective 0")).relevance
            self._around = Neighbourhood(cube, evidence, lead, pinned, relevance)
            self._fits = Fits(cube, evidence, lead, self._around, self.learnt)
            self.learnt = self._fits.learnt
        self._free = np.isnan(pinned) & ~self._around.unused
        self._waited = memory.results_since(self.ranking[0])

    def move(self, flights: Callable[[], Moves]) -> Moves:
        """Position and velocity. `flights` draws the particle's possible flights."""
        on_edge = bool(self._fits.limits or self._lead.front)
        breadth = self._breadth(on_edge)
        shares = EDGE_SCOUT_SHARES if on_edge else SCOUT_SHARES, SIDESTEP_SHARES
        scouts, sidestep = (self._rng.random() < a + breadth * (b - a) for a, b in shares)
        return (not scouts and self._fly(*flights(), sidestep)) or self._scout() or self._anywhere()

    def _breadth(self, on_edge: bool) -> float:
        """0 to close in on the leader, and 1 to search broadly.

        Closing in pays on continuous axes, even if there are few, for as long as it brings new
        leaders. On coarse axes the leader's neighbours are soon used up.
        """
        cells = self._cube.cells[self._free].tolist()
        coarse = (sum(0 < n <= COARSE for n in cells) / max(len(cells), 1)) ** 8
        stalled = min(self._waited / (10 + self._cube.size) - 0.3, 0.9)
        return coarse if on_edge else max(coarse, stalled)

    def _fly(self, x: np.ndarray, v: np.ndarray, sidestep: bool) -> Moves | None:
        around, optimism = self._around, MAX_OPTIMISM * self._rng.random()
        if sidestep:
            best = self._rng.choice(self._lead.order[:SIDESTEP_STARTS], SIDESTEPS)
            starts = around.filled(self._evidence.points[best])
            ends = sidesteps(self._cube, around, starts, self._rng)
            x, v = np.vstack([x, ends]), np.vstack([v, ends - starts])
            optimism += SIDESTEP_OPTIMISM
        x = pin(x, self._pinned)
        i = self._pick(x, optimism)
        return None if i is None else (x[i], v[i])

    def _scout(self) -> Moves | None:
        """A move around the leader: scattered, along the front, or down the surrogates' slope."""
        cube, around, lead, rng = self._cube, self._around, self._lead, self._rng
        radius = around.wide_radius if rng.random() < WIDE_SHARE else around.near_radius
        radius *= np.exp(rng.uniform(-1.5, 0.5))
        found = [scattered(cube, around, radius, self._free, CANDIDATES, rng)]
        if lead.front:
            members = around.filled(self._evidence.points[lead.members])
            found.append(between(cube, members, CANDIDATES // 2, rng))
        point = around.centre
        # A second descent from the best end of the first pays only with more than two axes.
        for again in cube.size > 2, False:
            ends = cube.snap(descents(cube, self._fits, lead.front, point, self._free, rng))
            found.append(ends := ends[around.distances(ends) <= 2 * radius])
            if not (again and len(ends)):
                break
            point = ends[scores(self._fits, lead, around.as_seen(ends), 0.0).argmin()]
        x = pin(np.vstack(found), self._pinned)
        i = self._pick(x, MAX_OPTIMISM * rng.random())
        return None if i is None else (x[i], x[i] - around.centre)

    def _anywhere(self) -> Moves:
        x = self._tried.anywhere(self._pinned, self._rng)
        i = self._pick(x[:CANDIDATES], MAX_OPTIMISM * self._rng.random())
        if i is None:
            i = self._tried.first_new(x, self._evidence.branches) or 0
        return x[i], np.zeros(self._cube.size)

    def _pick(self, candidates: np.ndarray, optimism: float) -> int | None:
        """The most promising candidate that has not been tried, if there is one."""
        points = self._around.as_seen(candidates)
        keys = [self._rng.random(len(points)), scores(self._fits, self._lead, points, optimism)]
        if self._leader_is_guest and self._rng.random() < GUEST_SHARE:
            # A best that the user supplied must attract, even if the model takes it for a fluke.
            distances = self._around.distances(points)
            keys.append(distances > np.sort(distances)[len(points) // 5])
        order = np.lexsort(keys)
        place = self._tried.first_new(candidates[order], self._evidence.branches)
        return None if place is None else int(order[place])
