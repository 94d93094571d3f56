"""What the swarm remembers. It does not depend on the order in which it was told."""

import math
from bisect import bisect_right, insort
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from optuna_psoacs.swarm.pareto import Archive

# A move looks only at the recent and the best results, which keeps its cost flat.
RECENT = 300
ELITE = 100

Vectors = dict[str, np.ndarray]  # The hyperparameters of each surrogate, by what it predicts.
# These say on which instances of a race a long shot should run.
ON_ANY, ON_HEAVY = "any", "heavy"


class Restart(NamedTuple):
    """The start of one life of the swarm. Later lives compare greater."""

    number: int = 0  # The first evaluation of this life.
    retired: int = -1  # The best evaluation until then, which no longer attracts.


class Particle(NamedTuple):
    number: int  # The evaluation that this state was made for.
    slot: int  # Which of the swarm's particles this is.
    generation: int
    restart: Restart
    position: np.ndarray
    velocity: np.ndarray
    models: Vectors | None = None  # If surrogates chose this move.
    long_shot: str = ""  # It is ON_ANY or ON_HEAVY if the move is expected to lose clearly.
    instance: int | None = None  # The move was chosen for this instance of a race alone.


class Result(NamedTuple):
    """A finished evaluation. Results compare by rank, then by number: less is better."""

    rank: tuple[float, ...]
    number: int
    values: tuple[float, ...]  # One for each objective. NaN if only the rank means anything.
    position: np.ndarray  # NaN on the axes that were not used.
    particle: Particle | None  # None for a point that the swarm did not propose.
    attracts: bool = True  # False for a failure: it is a place to avoid, and never a best.
    constraints: tuple[float, ...] = ()  # Above 0 is a violation, and NaN was not given.
    stopped_early: bool = False  # It was measured, but not to the end.

    @property
    def feasible(self) -> bool:
        """A rank starts with the violation."""
        return self.rank[0] == 0

    @property
    def tie_break(self) -> float:
        """A complete evaluation has 0 in its rank's second field, and its tie-break in the last."""
        return self.rank[-1] if self.rank[1] == 0 else math.inf


class Turn(NamedTuple):
    """What is asked of the swarm."""

    seed: int
    number: int  # Of the evaluation.
    generation: int
    slot: int  # The particle that moves.
    pinned: np.ndarray  # The coordinates that are not the swarm's to choose, and NaN elsewhere.
    stale: bool = False  # The problem has changed under the swarm, which must start again.
    bounds: tuple[ArrayLike, ArrayLike] = 0.0, 1.0  # Narrower where a range has been narrowed.
    instance: int | None = None  # In a race with features, it is this instance's turn.


class Memory:
    def __init__(self) -> None:
        self._best_ever: Result | None = None
        self._begin(Restart())

    def _begin(self, restart: Restart) -> None:
        self.restart = restart
        self.particles: dict[int, Particle] = {}  # The latest state of each.
        self.own_bests: dict[int, Result] = {}
        self.results: dict[int, Result] = {}  # Of this life, by number.
        self.modelled: Particle | None = None  # The latest state that has models.
        self._numbers: list[int] = []  # The keys of `results`, sorted.
        self._proposed: list[int] = []  # Those of them that the swarm itself proposed.
        self._elite: list[Result] = []  # Those that attract, best first.
        self._front = Archive()

    @property
    def swarm_best(self) -> Result | None:
        # A new best that was still being evaluated at the restart counts, though its life is over.
        if self._best_ever and self._best_ever.number != self.restart.retired:
            return self._best_ever
        return self._elite[0] if self._elite else None

    @property
    def vectors(self) -> Vectors:
        """The latest hyperparameters."""
        if self.modelled is None or self.modelled.models is None:
            return {}
        return self.modelled.models

    def results_since(self, result: Result) -> int:
        """How many of the swarm's own moves came after this result and have ended."""
        return len(self._proposed) - bisect_right(self._proposed, result.number)

    def recent(self, count: int) -> list[Result]:
        return [self.results[number] for number in self._numbers[-count:]]

    def training_results(self, rng: np.random.Generator) -> list[Result]:
        """The results for one move to go by: the best ones, the front and the recent ones."""
        best, numbers = self.swarm_best, self._numbers
        if len(numbers) > RECENT:
            good = self._front.sample(2 * ELITE, rng)  # A front needs more points than an optimum.
            if not good:
                good = [result.number for result in self._elite]
            beyond_elite = max(len(good) - ELITE, 0)
            numbers = sorted({*good, *numbers[-(RECENT - beyond_elite) :]})
        others = [result for n in numbers if (result := self.results[n]) is not best]
        return [best, *others] if best else others

    def next_life(self, number: int) -> Restart:
        return Restart(number, self._best_ever.number if self._best_ever else -1)

    def place(self, particle: Particle) -> None:
        """Note where a particle went, whether or not its evaluation ever ends."""
        if particle.restart.number > self.restart.number:
            self._forget_before(particle.restart)
        if particle.restart.number == self.restart.number:
            if particle.number >= self.particles.get(particle.slot, particle).number:
                self.particles[particle.slot] = particle
            is_latest = self.modelled is None or particle.number >= self.modelled.number
            if particle.models and is_latest:
                self.modelled = particle

    def tell(self, result: Result) -> None:
        """Note a result. Its particle, if it has one, must have been placed."""
        if result.attracts and (self._best_ever is None or result < self._best_ever):
            self._best_ever = result
        born = result.particle.restart.number if result.particle else result.number
        if born < self.restart.number:
            return
        self.results[result.number] = result
        insort(self._numbers, result.number)
        if result.particle:
            insort(self._proposed, result.number)
        if result.attracts:
            insort(self._elite, result)
            del self._elite[ELITE:]
            if len(result.values) > 1 and result.feasible and not np.isnan(result.values).any():
                self._front.add(result.number, result.values)
            if result.particle:
                slot = result.particle.slot
                self.own_bests[slot] = min(result, self.own_bests.get(slot, result))

    def _forget_before(self, restart: Restart) -> None:
        results = self.results.values()
        self._begin(restart)
        for result in results:
            self.tell(result)
