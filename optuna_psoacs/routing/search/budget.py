"""How long the search may go on, and the best route that it has found."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from optuna_psoacs.tsp import Instance

WORK_PER_SECOND = 4e7  # One core does about so much. It converts a time limit into plans for work.
_ROUNDING = 1e-14  # Equal sums of fractions can differ by this share when they are added up.


class Halted(Exception):
    """The search was stopped before it was set up."""


@dataclass(frozen=True)
class SearchBudget:
    """A limit on time, on counted work, or on both. Work, unlike time, makes a search repeat."""

    stopped: Callable[[], bool]
    jobs: int
    deadline: float = math.inf  # It is on the clock of `time.perf_counter`.
    work: float = math.inf

    def halted(self) -> bool:
        return self.stopped() or time.perf_counter() >= self.deadline

    def checkpoint(self) -> None:
        if self.halted():
            raise Halted

    def seconds_left(self) -> float:
        return self.deadline - time.perf_counter()

    def work_left(self, done: float) -> float:
        return min(self.work - done, self.seconds_left() * self.jobs * WORK_PER_SECOND)

    def share(self, share: float, most_work: float) -> "SearchBudget":
        """The first part of this budget, for a search that has done no work yet."""
        deadline = time.perf_counter() + share * self.seconds_left()
        return SearchBudget(self.stopped, self.jobs, deadline, min(share * self.work, most_work))


class Incumbent:
    """The shortest route so far, and a lower bound on the length of any route."""

    def __init__(self, instance: Instance, closed: bool) -> None:
        self._instance, self._closed = instance, closed
        self._tolerance = 0.0 if instance.integral else _ROUNDING
        self.route = np.empty(0, np.int64)  # The instance's cities, from the start to the end.
        self.length, self.bound = math.inf, 0.0

    def offer(self, route: np.ndarray) -> float:
        """Keep the route unless it is longer, and return its length."""
        legs = self._instance.distances(route, np.roll(route, -1))
        length = float(legs.sum() if self._closed else legs[:-1].sum())
        if length <= self.length:
            self.route, self.length = route, length
        return length

    @property
    def proven(self) -> bool:
        """With an infinite length, this means that there is no route."""
        return self.length <= self.bound * (1 + self._tolerance)
