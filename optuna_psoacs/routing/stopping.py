"""When the search ends: at a deadline, or when its gains dry up."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from optuna_psoacs.routing.search.colony import Colony

_WORK_PER_SECOND = 4e7  # On one core. Only the care taken over the set-up depends on it.
_FIRST_WORK, _FIRST_WORK_PER_NODE = 4e6, 3000
_LEAST_WORK = 2.5e7
_WORK_WITHOUT_ROUTE = 1e8  # Spent on a search that finds no route, before it gives up.


@dataclass(frozen=True)
class Deadline:
    at: float  # On the clock of `time.perf_counter`.
    jobs: int
    stop: threading.Event

    def halted(self) -> bool:
        return self.stop.is_set() or time.perf_counter() >= self.at

    def left(self, work: int) -> float:
        return (self.at - time.perf_counter()) * self.jobs * _WORK_PER_SECOND


@dataclass(frozen=True)
class WorkLimit:
    """Counted work, unlike time, makes a search repeat exactly."""

    work: float
    stop: threading.Event

    def halted(self) -> bool:
        return self.stop.is_set()

    def left(self, work: int) -> float:
        return self.work - work


def until_dry(
    colony: Colony, n: int, jobs: int, length: Callable[[], float], stop: threading.Event
) -> None:
    """Give each brood twice the work of the last, until one gains next to nothing.

    A large instance always has a little more to give, so what counts as nothing grows with it.
    """
    colony.set_up(WorkLimit(math.inf, stop))
    budget, nothing = max(_FIRST_WORK, _FIRST_WORK_PER_NODE * n * jobs), min(1e-7 * n, 1e-3)
    while not stop.is_set():
        before = length()
        colony.run(WorkLimit(colony.work + budget, stop))
        enough = _LEAST_WORK if math.isfinite(length()) else _WORK_WITHOUT_ROUTE
        if colony.work >= enough and length() >= before * (1 - nothing):
            return
        budget *= 2
