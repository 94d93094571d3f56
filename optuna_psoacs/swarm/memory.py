"""What the swarm remembers. It does not depend on the order in which it was told."""

from bisect import bisect_right, insort
from typing import NamedTuple

import numpy as np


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
    model: np.ndarray | None = None  # The surrogate's hyperparameters, if one chose this move.


class Result(NamedTuple):
    """A finished evaluation. Results compare by rank, then by number: less is better."""

    rank: tuple[float, ...]
    number: int
    value: float  # NaN if only the rank means anything.
    position: np.ndarray  # NaN on the axes that were not used.
    particle: Particle | None  # None for a point that the swarm did not propose.
    attracts: bool = True  # False for a failure: it is a place to avoid, and never a best.


class Memory:
    def __init__(self) -> None:
        self.restart = Restart()
        self.particles: dict[int, Particle] = {}  # The latest state of each.
        self.own_bests: dict[int, Result] = {}
        self.results: dict[int, Result] = {}  # Of this life, by number.
        self.modelled: Particle | None = None  # The latest state that has a model.
        self._numbers: list[int] = []  # The keys of `results`, sorted.
        self._proposed: list[int] = []  # Those of them that the swarm itself proposed.
        self._best_of_life: Result | None = None
        self._best_ever: Result | None = None

    @property
    def swarm_best(self) -> Result | None:
        # A record that was still being evaluated at the restart counts, though its life is over.
        if self._best_ever and self._best_ever.number != self.restart.retired:
            return self._best_ever
        return self._best_of_life

    def results_since(self, result: Result) -> int:
        """How many of the swarm's own moves came after this result and have ended."""
        return len(self._proposed) - bisect_right(self._proposed, result.number)

    def recent(self, count: int) -> list[Result]:
        return [self.results[number] for number in self._numbers[-count:]]

    def next_life(self, number: int) -> Restart:
        return Restart(number, self._best_ever.number if self._best_ever else -1)

    def place(self, particle: Particle) -> None:
        """Note where a particle went, whether or not its evaluation ever ends."""
        if particle.restart.number > self.restart.number:
            self._forget_before(particle.restart)
        if particle.restart.number == self.restart.number:
            if particle.number >= self.particles.get(particle.slot, particle).number:
                self.particles[particle.slot] = particle
            if particle.model is not None and particle.number >= (self.modelled or particle).number:
                self.modelled = particle

    def tell(self, result: Result) -> None:
        """Note a result. Its particle, if it has one, must have been placed."""
        if result.attracts:
            self._best_ever = min(result, self._best_ever or result)
        born = result.particle.restart.number if result.particle else result.number
        if born < self.restart.number:
            return
        self.results[result.number] = result
        insort(self._numbers, result.number)
        if result.particle:
            insort(self._proposed, result.number)
        if result.attracts:
            self._best_of_life = min(result, self._best_of_life or result)
            if result.particle:
                slot = result.particle.slot
                self.own_bests[slot] = min(result, self.own_bests.get(slot, result))

    def _forget_before(self, restart: Restart) -> None:
        results = self.results.values()
        self.restart = restart
        self.particles, self.own_bests, self.results = {}, {}, {}
        self._numbers, self._proposed = [], []
        self.modelled = self._best_of_life = None
        for result in results:
            self.tell(result)
