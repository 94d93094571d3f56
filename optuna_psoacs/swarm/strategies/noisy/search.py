"""One move in a noisy study: a new configuration, or one more run of a contender."""

import math
from collections.abc import Callable

import numpy as np

from optuna_psoacs.swarm.axes import clip
from optuna_psoacs.swarm.cube import Cube, pin
from optuna_psoacs.swarm.memory import ON_ANY, ON_HEAVY, Vectors
from optuna_psoacs.swarm.runs import RunTable
from optuna_psoacs.swarm.strategies.noisy.by_instance import fit_models
from optuna_psoacs.swarm.strategies.noisy.constants import NOISY
from optuna_psoacs.swarm.strategies.noisy.failures import may_be_outage
from optuna_psoacs.swarm.strategies.noisy.selection import with_selection
from optuna_psoacs.swarm.strategies.noisy.sparse import Combinations, counted_axes
from optuna_psoacs.swarm.strategies.noisy.training_data import ScoredRuns
from optuna_psoacs.swarm.strategies.noisy.winner import Contenders
from optuna_psoacs.swarm.surrogate.acquisition import lower_confidence_bound
from optuna_psoacs.swarm.surrogate.candidates import mutations
from optuna_psoacs.swarm.update import Move

# Given a particle's own best and the ranked positions, this draws so many velocity updates.
Updates = Callable[[np.ndarray | None, list[np.ndarray], int], Move]


class NoisySearch:
    """The models, fitted for one move.

    Attributes:
        learnt: The hyperparameters for the next move.
        instance: The instance for which the move is made, or None if it is for all.
    """

    def __init__(
        self,
        cube: Cube,
        table: RunTable,
        runs: np.ndarray,
        vectors: Vectors,
        pinned: np.ndarray,
        instance: int | None,
        rng: np.random.Generator,
    ) -> None:
        """`instance` is the one whose turn it is, if the race has said so."""
        self._cube, self._table, self._pinned, self._rng = cube, table, pinned, rng
        self._data = ScoredRuns(cube, table, runs)
        vectors = with_selection(cube, self._data, vectors)
        models = fit_models(cube, self._data, vectors, NOISY.pools, rng)
        self.learnt = models.learnt
        self.instance = instance if models.selected and rng.random() < NOISY.aimed_share else None
        if self.instance is None:
            self._models = models.on_all(NOISY.groups, rng)
        else:
            self._models = models.on_instance(table.features.row(self.instance))
        self._cautious = rng.random() < NOISY.cautious_share
        self._counts = np.bincount(table.rows["configuration"])
        self._contenders = Contenders(table, self._models, pinned, NOISY.tolerated_risk)
        is_contender = self._contenders.default_place() is not None
        self._default_is_owed = is_contender and table.owed_by_default() is not None

    def move(self, slot: int, updates: Updates) -> Move:
        """`updates` draws the velocity updates of the particle in this slot."""
        # A forbidden configuration has used no run, so the search goes on looking for a new one.
        forbidden = np.isnan(self._table.rows["cost"][-NOISY.patience :])
        was_forbidden = bool(forbidden[-1])
        repeats = self._rng.random() < self._repeat_share() and not was_forbidden
        repeats = repeats or forbidden.all() or may_be_outage(self._table.rows)
        if repeats and (index := self._to_repeat()) is not None:
            return Move(self._completed(self._table.points[index]), np.zeros(self._cube.size))
        may_probe = self._models.selected and self._contenders.indices.size
        if may_probe and self._rng.random() < NOISY.probe_share:
            return self._probe()
        if not self._contenders.indices.size or self._rng.random() < NOISY.global_share:
            count = NOISY.updates + NOISY.mutations + NOISY.global_candidates
            candidates = self._global_candidates(count)
        else:
            candidates = self._global_candidates(NOISY.global_candidates)
            candidates = candidates.joined(self._local_candidates(slot, updates))
        positions = self._allowed(candidates.position)
        points = self._models.blank(positions)
        place = self._best_feasible(points, self._bounds(points))
        move = Move(positions, candidates.velocity).row(place)
        return self._further(move, was_forbidden) or move

    def as_long_shot(self, move: Move) -> str:
        """Where the move should run if it is expected to lose clearly, and otherwise nothing."""
        models = self._models
        if not self._data.log_costs and self._table.cutoff is None:
            return ""
        if not self._contenders.indices.size:
            return ""
        leader = self._table.points[self._contenders.indices[0]]
        points = np.vstack([models.blank(move.position[None]), leader])
        own, leaders = models.predict(points)[0] + models.penalty(points, self._cautious)
        if own - leaders <= NOISY.long_shot:
            return ""
        return ON_HEAVY if models.only_heavy_can_tell(points)[0] else ON_ANY

    def _repeat_share(self) -> float:
        if self._default_is_owed:
            return NOISY.close_repeat_share
        if self.instance is not None:  # There a neighbour says more than the leader again.
            return 0.0
        is_close = NOISY.close_call[0] < self._contenders.lead_over_default() < NOISY.close_call[1]
        return NOISY.close_repeat_share if is_close else NOISY.repeat_share

    def _probe(self) -> Move:
        """The leader with about half of its parameters drawn anew, whatever score is expected.

        The model takes a value that has lost on some instances to lose on all, until it has
        selected the feature that tells them apart. Only runs with that value can show the feature.
        """
        anywhere = self._global_candidates(NOISY.global_candidates)
        leader = self._completed(self._table.points[self._contenders.indices[0]])
        is_drawn = self._rng.random(anywhere.position.shape) < 1 / 2
        positions = self._allowed(np.where(is_drawn, anywhere.position, leader))
        points, choices = self._models.blank(positions), self._cube.unordered
        # The choices that have had the fewest runs go first.
        shares = (points[:, None, choices] == self._data.points[:, choices]).mean(1)
        place = self._best_feasible(points, shares.sum(1))
        return Move(positions, anywhere.velocity).row(place)

    def _further(self, move: Move, was_forbidden: bool) -> Move | None:
        """In a sparse space, a new combination in place of a move that has an old one."""
        if self._data.feasible.all():
            return None
        if self._rng.random() > (NOISY.look_on_share if was_forbidden else NOISY.look_share):
            return None
        tried, models = Combinations(self._cube, self._table), self._models
        if not tried.are_sparse or tried.are_new(models.blank(move.position[None]))[0]:
            return None
        best = self._table.points[self._contenders.indices[: NOISY.starts]]
        parents = np.vstack([best, self._rng.choice(tried.allowed, NOISY.starts)])
        for _ in range(NOISY.kinds_a_move):
            starts = self._completed(self._rng.choice(parents, NOISY.mutations))
            by_arithmetic = (
                counted_axes(self._cube).size and self._rng.random() < NOISY.arithmetic_share
            )
            ends = tried.near(starts, self._rng) if by_arithmetic else self._steps(starts)
            positions = self._allowed(ends)
            points = models.blank(positions)
            if (new := np.flatnonzero(tried.are_new(points))).size:
                position = positions[new[self._bounds(points[new]).argmin()]]
                return Move(position, np.zeros(self._cube.size))
        return None

    def _allowed(self, positions: np.ndarray) -> np.ndarray:
        low, high, _ = self._table.bounds
        return pin(clip(positions, low, high), self._pinned)

    def _local_candidates(self, slot: int, updates: Updates) -> Move:
        """The particle's velocity updates, and mutations of the best contenders."""
        contenders = self._contenders
        best_first = contenders.indices[np.argsort(contenders.means, kind="stable")]
        ranked = [self._table.configurations[index] for index in best_first.tolist()]
        own = next((one.position for one in ranked if one.slot == slot), None)
        moves = updates(own, [one.position for one in ranked], NOISY.updates)
        return moves.joined(self._mutations(best_first[: NOISY.starts]))

    def _to_repeat(self) -> int | None:
        """Whichever has had the fewest runs, of the leader and the rivals that it must beat."""
        if self._default_is_owed:
            return self._table.default
        contenders = self._contenders
        rivals = contenders.indices[:1].tolist()
        default = contenders.default_place()
        if default is not None and not self._is_ruled_out(contenders.indices[default]):
            challengers = np.delete(contenders.indices, default)
            rivals = [contenders.indices[default], *challengers[:1]]
        unfinished = [index for index in rivals if not self._is_known(index)]
        return min(unfinished, key=self._counts.__getitem__, default=None)

    def _is_ruled_out(self, default: int) -> bool:
        """A mean may lie in a few instances, on which the default must first have had its say."""
        is_behind = self._contenders.lead_over_default() >= NOISY.ruled_out
        return is_behind and self._models.heavy_runs(default) >= NOISY.default_heavy_runs

    def _best_feasible(self, points: np.ndarray, bound: np.ndarray) -> int:
        """The candidate with the least bound, of those likely to be feasible."""
        models, rng = self._models, self._rng
        needed = rng.uniform(*NOISY.feasibility_range)
        shortfall = np.maximum(needed - models.feasibility(points), 0.0)
        order = np.lexsort([rng.random(len(points)), bound, shortfall]).tolist()
        useful = (i for i in order if self._is_useful(self._table.index_of(points[i])))
        return next(useful, order[0])

    def _bounds(self, points: np.ndarray) -> np.ndarray:
        """Lower confidence bounds, with the penalty for failures."""
        mean, std = self._models.predict(points)
        mean += self._models.penalty(points, self._cautious)
        most = NOISY.max_exploration if self.instance is None else NOISY.aimed_exploration
        return lower_confidence_bound(mean, std, most * self._rng.random())

    def _is_useful(self, index: int | None) -> bool:
        """Whether a run of this configuration, or of a new one, can teach anything."""
        if index is None:
            return True
        return index not in self._data.indices[~self._data.feasible] and not self._is_known(index)

    def _is_known(self, index: int) -> bool:
        if self.instance is not None and math.isfinite(self._table.most_runs):
            return self.instance in self._table.instances_met(index)
        return bool(self._counts[index] >= self._table.most_runs)

    def _completed(self, points: np.ndarray) -> np.ndarray:
        """The points with random coordinates on their unused axes, and with the pinned ones."""
        anywhere = self._rng.random(points.shape)
        return pin(np.where(np.isnan(points), anywhere, points), self._pinned)

    def _global_candidates(self, count: int) -> Move:
        low, high, _ = self._table.bounds
        positions = low + (high - low) * self._rng.random((count, self._cube.size))
        return Move(positions, np.zeros(positions.shape))

    def _mutations(self, parents: np.ndarray) -> Move:
        starts = self._completed(self._table.points[self._rng.choice(parents, NOISY.mutations)])
        ends = self._steps(starts)
        return Move(ends, ends - starts)

    def _steps(self, starts: np.ndarray) -> np.ndarray:
        """Steps of many lengths, each along some of the axes."""
        shortest, longest = NOISY.step_range
        std = shortest * (longest / shortest) ** self._rng.random((len(starts), 1))
        return mutations(self._cube, starts, std, np.isnan(self._pinned), self._rng)
