"""A guided move: draw many candidates, and take the one that the acquisition function prefers.

A local move refines the leader, with models of the results around it. A global move looks for a
better basin, with models of the whole cube. A tie move is a local move that lowers the tie-break
and keeps the best value. This file decides which kind a move is.
"""

import math
from collections.abc import Callable

import numpy as np

from optuna_psoacs.swarm.axes import clip
from optuna_psoacs.swarm.cube import Cube, pin
from optuna_psoacs.swarm.memory import Memory, Turn
from optuna_psoacs.swarm.strategies.guided import local_moves, shares
from optuna_psoacs.swarm.strategies.guided.constants import GUIDED
from optuna_psoacs.swarm.strategies.guided.models import OBJECTIVE, Models
from optuna_psoacs.swarm.strategies.guided.ranking import Ranking
from optuna_psoacs.swarm.strategies.guided.region import GlobalRegion, LocalRegion, Region
from optuna_psoacs.swarm.strategies.guided.ties import Ties
from optuna_psoacs.swarm.strategies.guided.training_data import TrainingData
from optuna_psoacs.swarm.surrogate import candidates
from optuna_psoacs.swarm.surrogate.hyperparameters import Hyperparameters
from optuna_psoacs.swarm.tried import Tried
from optuna_psoacs.swarm.update import Move


class Search:
    """One move.

    Attributes:
        learnt: The hyperparameters for the next move, once `move` has been called.
    """

    def __init__(
        self,
        cube: Cube,
        memory: Memory,
        tried: Tried,
        ranking: Ranking,
        turn: Turn,
        rng: np.random.Generator,
    ) -> None:
        self._cube, self._memory, self._turn, self._rng = cube, memory, turn, rng
        self._tried, self._data, self._ranking = tried, ranking.data, ranking
        self.learnt = memory.vectors
        self._exploration = GUIDED.max_exploration * rng.random()
        # The axes that the leader uses, and that this move may change.
        self._free = np.isnan(turn.pinned) & ~np.isnan(ranking.results[0].position)

    def move(self, updates: Callable[[], Move]) -> Move:
        """`updates` draws the particle's velocity updates."""
        move = self._move_in_another_branch()
        if move is None:
            move = self._tie_move(updates)
        # While all values are equal, a better one is as likely to lie anywhere.
        if move is None and not self._data.is_flat:
            move = self._global_move() or self._local_move(self._data, updates)
        if move is None:
            x = self._tried.new_point(self._turn.pinned, self._data.branches, self._rng)
            move = Move(x, np.zeros(self._cube.size))
        return move

    def _move_in_another_branch(self) -> Move | None:
        """A global move that goes by one branch's results alone."""
        cube, rng = self._cube, self._rng
        if self._ranking.front or not self._tried.branched or rng.random() > GUIDED.branch_share:
            return None
        branch = shares.promising_branch(self._data, self._ranking, self._turn.pinned)
        if branch is None:
            return None
        data = TrainingData(cube, branch.results)
        ranking = Ranking(data, branch.pinned, rng)
        region = GlobalRegion(cube, data, ranking, branch.pinned)
        # The other branches' hyperparameters say nothing about this one's parameters.
        models = Models(cube, data, ranking, region, vectors={})
        return self._best_anywhere(models, region, branch.pinned, GUIDED.min_distance)

    def _tie_move(self, updates: Callable[[], Move]) -> Move | None:
        leader = self._ranking.results[0]
        if len(leader.values) > 1 or not math.isfinite(leader.tie_break):
            return None
        ties = Ties(self._data, leader)
        share = ties.share()
        return self._local_move(ties, updates) if share and self._rng.random() < share else None

    def _global_move(self) -> Move | None:
        draw = self._rng.random()
        # A front spreads the moves by itself, and long mutations reach all of a coarse cube.
        if self._ranking.front or self._is_coarse():
            return None
        # Pinned values that no result has yet need a good answer first.
        if draw > GUIDED.max_global_share or not self._ranking.matched:
            return None
        region = GlobalRegion(self._cube, self._data, self._ranking, self._turn.pinned)
        noise = self._local_hyperparameters(self._data).noise
        if draw > shares.global_share(self._data, self._ranking, region, self._memory, noise):
            return None
        models = self._fit(self._data, region)
        if not models.objectives:
            return None
        tabu_radius = self._rng.uniform(*GUIDED.tabu_radii)
        self._exploration = GUIDED.max_global_exploration * self._rng.random()
        return self._best_anywhere(models, region, self._turn.pinned, tabu_radius)

    def _best_anywhere(
        self, models: Models, region: GlobalRegion, pinned: np.ndarray, tabu_radius: float
    ) -> Move | None:
        """Optimise the acquisition function over the cube, outside a ball around the leader."""
        cube, rng = self._cube, self._rng
        keep_away = np.full(len(region.all_points), GUIDED.min_distance)
        keep_away[0] = tabu_radius
        parents = region.points[: GUIDED.parents]
        survivors = candidates.anywhere(cube, 2 * GUIDED.candidates, rng)
        shortest, longest = np.log(GUIDED.std_range)
        for _ in range(GUIDED.global_rounds):
            std = np.exp(rng.uniform(shortest, longest, (GUIDED.candidates, 1)))
            starts = parents[rng.integers(len(parents), size=GUIDED.candidates)]
            mutants = candidates.mutations(cube, starts, std, np.isnan(pinned), rng, to_bounds=True)
            positions = self._allowed(np.vstack([survivors, mutants]), pinned)
            points = region.as_seen(positions)
            too_near = (region.distances(points, region.all_points) < keep_away).any(1)
            unlikely = models.log_feasibility(points) < np.log(GUIDED.min_feasibility)
            positions = positions[self._order(models, points, too_near | unlikely)]
            parents = survivors = positions[: GUIDED.parents]
        return self._first_new(Move(positions, np.zeros(positions.shape)))

    def _local_move(self, data: TrainingData, updates: Callable[[], Move]) -> Move | None:
        cube, ranking, rng = self._cube, self._ranking, self._rng
        relevance = self._local_hyperparameters(data).relevance
        region = LocalRegion(cube, data, ranking, self._turn.pinned, relevance)
        models = self._fit(data, region)
        on_edge = models.constraints is not None or ranking.front is not None
        waited = self._memory.results_since(ranking.results[0])
        near_share, mutation_share = shares.local_shares(cube, self._is_coarse(), on_edge, waited)
        if rng.random() > near_share:
            moves = updates()
            if rng.random() < mutation_share:
                free = np.isnan(self._turn.pinned)
                moves = moves.joined(local_moves.long_mutations(cube, region, ranking, free, rng))
                self._exploration += GUIDED.mutation_exploration
            if move := self._best_local(models, region, moves):
                return move
        moves = local_moves.near_leader(cube, models, region, self._free, rng)
        return self._best_local(models, region, moves)

    def _best_local(self, models: Models, region: LocalRegion, moves: Move) -> Move | None:
        positions = self._allowed(moves.position, self._turn.pinned)
        points, too_far = region.as_seen(positions), np.zeros(len(positions), dtype=bool)
        leader, *others = self._ranking.results
        is_external = leader.particle is None and any(result.particle for result in others)
        if is_external and self._rng.random() < GUIDED.near_external_best:
            # A best that the user supplied must attract, even if the model takes it for a fluke.
            distances = region.distances(points)
            too_far = distances > np.quantile(distances, GUIDED.nearest_share)
        order = self._order(models, points, too_far)
        return self._first_new(Move(positions[order], moves.velocity[order]))

    def _fit(self, data: TrainingData, region: Region) -> Models:
        # Hyperparameters take one step a move, so after a history from elsewhere they lag behind.
        is_late = region.prefix + OBJECTIVE.format(0) not in self.learnt
        catch_up = min(len(region.rows) // GUIDED.results_per_fit, GUIDED.max_catch_up)
        for _ in range(1 + catch_up if is_late else 1):
            models = Models(self._cube, data, self._ranking, region, self.learnt)
            self.learnt = models.learnt
            if not models.objectives:
                break
        return models

    def _local_hyperparameters(self, data: TrainingData) -> Hyperparameters:
        return Hyperparameters(self._cube, self.learnt.get(data.prefix + OBJECTIVE.format(0)))

    def _is_coarse(self) -> bool:
        return all(0 < n <= GUIDED.coarse for n in self._cube.cells[self._free].tolist())

    def _allowed(self, positions: np.ndarray, pinned: np.ndarray) -> np.ndarray:
        return pin(clip(positions, *self._turn.bounds), pinned)

    def _order(self, models: Models, points: np.ndarray, last: np.ndarray) -> np.ndarray:
        """The most promising points first, with ties broken at random and `last` ones last."""
        scores = models.acquisition(points, self._exploration)
        return np.lexsort([self._rng.random(len(points)), scores, last])

    def _first_new(self, moves: Move) -> Move | None:
        place = self._tried.first_new(moves.position, self._data.branches)
        return None if place is None else moves.row(place)
