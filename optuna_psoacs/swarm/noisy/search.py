"""One move in a noisy study: a new configuration, or one more run of a contender."""

from collections.abc import Callable

import numpy as np

from optuna_psoacs.swarm.axes import clip
from optuna_psoacs.swarm.cube import Cube, agrees, pin
from optuna_psoacs.swarm.memory import Result, Vectors
from optuna_psoacs.swarm.noisy.failures import may_be_outage
from optuna_psoacs.swarm.noisy.models import NoisyModels
from optuna_psoacs.swarm.noisy.observations import Observations
from optuna_psoacs.swarm.noisy.winner import Contenders
from optuna_psoacs.swarm.surrogate.acquisition import lower_confidence_bound
from optuna_psoacs.swarm.surrogate.candidates import mutations
from optuna_psoacs.swarm.update import Move

# benchmarks/race.py chose these, on its variant "choosing".
POOLS = 128  # The models of one move have at most so many training points.
MAX_EXPLORATION = 4.5  # Each move draws its exploration weight from 0 to this.
REPEAT_SHARE = 0.1  # This share of the moves runs the leader or the default again.
# The share is larger while the leader is ahead of the default by so many standard deviations.
CLOSE_REPEAT_SHARE, CLOSE_CALL = 0.25, (1.0, 2.5)
GLOBAL_SHARE = 0.25  # This share of the other moves has only candidates from anywhere.
UPDATES, MUTATIONS, GLOBAL_CANDIDATES = 30, 110, 30  # A move has so many candidates of each kind.
STARTS = 16  # Mutations start from so many of the best contenders.
STEP_RANGE = 0.02, 0.5  # A mutation's standard deviation lies in this range, in lengths of an axis.

RECENT_RUNS = 3000  # A move is based on no more than these, which bounds its fit.
CAUTIOUS_SHARE = 0.35  # This share of the moves puts no failure down to chance.
RULED_OUT = 3.0  # So many standard deviations behind the leader, the default is not repeated.
# Each move draws from this range the chance of being feasible that a candidate must have. The low
# end explores the edge, and the high end keeps most runs useful.
FEASIBILITY_RANGE = 0.3, 0.95
# The search repeats a leader with this chance of being infeasible, since only repeats can clear it.
TOLERATED_RISK = 0.3

# Given a particle's own best and the ranked results, this draws its velocity updates.
Updates = Callable[[Result | None, list[Result]], Move]


class NoisySearch:
    """The models, fitted for one move.

    Attributes:
        learnt: The hyperparameters for the next move.
    """

    def __init__(
        self,
        cube: Cube,
        observations: Observations,
        vectors: Vectors,
        pinned: np.ndarray,
        rng: np.random.Generator,
    ) -> None:
        self._cube, self._observations, self._pinned, self._rng = cube, observations, pinned, rng
        runs = self.usable_runs(observations)
        self._models = NoisyModels(cube, observations, runs, vectors, POOLS, rng)
        self.learnt = self._models.learnt
        self._counts = np.bincount(observations.runs["configuration"])
        points = observations.points
        allowed = observations.bounds.hold(points) & agrees(points, pinned)
        self._contenders = Contenders(cube, observations, self._models, allowed, TOLERATED_RISK)

    @staticmethod
    def usable_runs(observations: Observations) -> np.ndarray:
        """The recent runs, or none if there is no cost among them to learn from."""
        runs = observations.runs[-RECENT_RUNS:]
        return runs if np.isfinite(runs["cost"]).any() else runs[:0]

    def move(self, slot: int, updates: Updates) -> Move:
        """`updates` draws the velocity updates of the particle in this slot."""
        is_close = CLOSE_CALL[0] < self._contenders.lead_over_default() < CLOSE_CALL[1]
        share = CLOSE_REPEAT_SHARE if is_close else REPEAT_SHARE
        repeats = self._rng.random() < share or may_be_outage(self._observations.runs)
        if repeats and (index := self._to_repeat()) is not None:
            return Move(
                self._completed(self._observations.points[index]), np.zeros(self._cube.size)
            )
        if not self._contenders.indices.size or self._rng.random() < GLOBAL_SHARE:
            candidates = self._global_candidates(UPDATES + MUTATIONS + GLOBAL_CANDIDATES)
        else:
            candidates = self._global_candidates(GLOBAL_CANDIDATES)
            candidates = candidates.joined(self._local_candidates(slot, updates))
        low, high, _ = self._observations.bounds
        positions = pin(clip(candidates.position, low, high), self._pinned)
        return Move(positions, candidates.velocity).row(self._most_promising(positions))

    def _local_candidates(self, slot: int, updates: Updates) -> Move:
        """The particle's velocity updates, and mutations of the best contenders."""
        contenders = self._contenders
        best_first = contenders.indices[np.argsort(contenders.means, kind="stable")]
        ranked = [self._observations.results[index] for index in best_first.tolist()]
        own = (one for one in ranked if one.particle and one.particle.slot == slot)
        return updates(next(own, None), ranked).joined(self._mutations(best_first[:STARTS]))

    def _to_repeat(self) -> int | None:
        """Whichever has had the fewest runs, of the leader and the rivals that it must beat."""
        contenders = self._contenders
        rivals = contenders.indices[:1].tolist()
        default = contenders.default_place()
        if default is not None and contenders.lead_over_default() < RULED_OUT:
            challengers = np.delete(contenders.indices, default)
            rivals = [contenders.indices[default], *challengers[:1]]
        unfinished = [index for index in rivals if not self._is_known(index)]
        return min(unfinished, key=self._counts.__getitem__, default=None)

    def _most_promising(self, positions: np.ndarray) -> int:
        """The candidate with the least lower confidence bound, of those likely to be feasible."""
        models, rng = self._models, self._rng
        points = models.blank(positions)
        mean, std = models.predict(points)
        mean += models.failure_penalty(points, cautious=rng.random() < CAUTIOUS_SHARE)
        bound = lower_confidence_bound(mean, std, MAX_EXPLORATION * rng.random())
        shortfall = np.maximum(rng.uniform(*FEASIBILITY_RANGE) - models.feasibility(points), 0.0)
        order = np.lexsort([rng.random(len(points)), bound, shortfall]).tolist()
        useful = (i for i in order if self._is_useful(self._observations.index_of(points[i])))
        return next(useful, order[0])

    def _is_useful(self, index: int | None) -> bool:
        """Whether a run of this configuration, or of a new one, can teach anything."""
        if index is None:
            return True
        return bool(self._models.feasible[index]) and not self._is_known(index)

    def _is_known(self, index: int) -> bool:
        return bool(self._counts[index] >= self._observations.most_runs)

    def _completed(self, points: np.ndarray) -> np.ndarray:
        """The points with random coordinates on their unused axes, and with the pinned ones."""
        anywhere = self._rng.random(points.shape)
        return pin(np.where(np.isnan(points), anywhere, points), self._pinned)

    def _global_candidates(self, count: int) -> Move:
        low, high, _ = self._observations.bounds
        positions = low + (high - low) * self._rng.random((count, self._cube.size))
        return Move(positions, np.zeros(positions.shape))

    def _mutations(self, parents: np.ndarray) -> Move:
        """Steps of many lengths from the best contenders, each along some of the axes."""
        cube, rng = self._cube, self._rng
        starts = self._completed(self._observations.points[rng.choice(parents, MUTATIONS)])
        shortest, longest = STEP_RANGE
        std = shortest * (longest / shortest) ** rng.random((MUTATIONS, 1))
        ends = mutations(cube, starts, std, np.isnan(self._pinned), rng)
        return Move(ends, ends - starts)
