"""The colony: a number of tours that ants improve and cross, and the best that any has been."""

import math
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from typing import Any

import numpy as np

from optuna_psoacs.routing.search.allowance import Allowance, Halted, Part
from optuna_psoacs.routing.search.candidates import (
    find_candidates,
    greedy_order,
    short_edges,
    varied_order,
)
from optuna_psoacs.routing.search.coarse import Coarse, coarse_view
from optuna_psoacs.routing.search.merging import take_gains
from optuna_psoacs.routing.search.nest import Nest
from optuna_psoacs.routing.search.problem import Problem
from optuna_psoacs.routing.search.settings import Settings
from optuna_psoacs.routing.search.tour import cost_of, new_tour, order_of, overwrite

_MOST_NESTS = 100
_MOST_NODES = 3_000_000  # In all nests together. Each takes about 100 bytes.
_FEWEST_FOLLOWERS = 15  # So that a round without a gain says something on a small problem too.
_CALL_WORK = 3000  # What Python's part in a nest's round counts as.


class Colony:
    """`work` counts what it has done since it was made. Call `use_up`, or `set_up` and `run`."""

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        seed: int,
        pool: Executor | None,
        jobs: int,
        publish: Callable[[np.ndarray], None],
    ) -> None:
        """`publish` gets the instance's cities in order, whenever a shorter route is found."""
        self.work = 0
        self._problem, self._settings, self._random = problem, settings, np.random.default_rng(seed)
        self._pool, self._jobs, self._publish = pool, jobs, publish

    def set_up(self, allowance: Allowance) -> None:
        """Find a greedy tour, and the candidates with as much care as the allowance affords."""

        def checkpoint() -> None:
            if allowance.halted():
                raise Halted

        problem, budget = self._problem, allowance.left(0)
        self._publish(problem.plain_route())
        short = short_edges(problem, checkpoint)
        order = greedy_order(problem, short, checkpoint)
        self._publish(greedy := problem.cities_along(order))
        steps = self._ascent_steps(budget, allowance.left(0))
        self._candidates = find_candidates(problem, short, order, self._settings, steps, checkpoint)
        self._best = new_tour(problem.costs, order, problem.fixed)
        self._polished = False  # Whether the best tour has had the local search.
        self._nest_work = 0.0  # What the allowance was last charged for a new nest.
        if steps and (coarse := coarse_view(problem, short, greedy)):
            self._begin_from(coarse, allowance)

    def _ascent_steps(self, budget: float, left: float) -> int:
        """Zero unless there is ample time left, by the nodes and by what the greedy tour took."""
        for_each_node = left / self._jobs / len(self._problem)
        if for_each_node < 1200 or left < 0.8 * budget:
            return 0
        return int(min(self._settings.ascent_steps, for_each_node / 200))

    def _begin_from(self, coarse: Coarse, allowance: Allowance) -> None:
        """Take the order of the clusters from a colony of their own."""
        routes: deque[np.ndarray] = deque(maxlen=1)
        seed, work = int(self._random.integers(2**32)), 1e7 + 1e4 * len(coarse.problem)
        colony = Colony(coarse.problem, self._settings, seed, self._pool, self._jobs, routes.append)
        colony.use_up(Part(allowance, min(work, allowance.left(0) / 3)))
        nest = self._nest(self._problem.nodes_along(coarse.in_full(routes[0])), allowance)
        nest.descend(None)
        self.work += colony.work
        self._keep_best([nest])

    def use_up(self, allowance: Allowance) -> None:
        """Set up, and raise broods for as long as the allowance lasts."""
        self.set_up(allowance)
        while allowance.left(self.work) > 0 and not allowance.halted():
            self.run(allowance)

    def run(self, allowance: Allowance) -> None:
        """Raise one brood of tours, as many as the allowance can bring to agree."""
        settings, budget = self._settings, allowance.left(self.work)
        elder = self._nest(order_of(self._best), allowance) if self._polished else None
        nests = self._brood(allowance)
        if not nests:
            self._refine(allowance)
            return
        size, stale = len(nests), 0
        while (left := allowance.left(self.work) / budget) > 0 and not allowance.halted():
            room = math.ceil(size * left / (1 - settings.full_until))
            # The best of earlier broods joins late, or all tours would soon be copies of it.
            if elder and (room < size / 2 or stale > 2):
                nests, elder, stale = [elder, *nests], None, 0
            nests = sorted(nests, key=lambda nest: nest.cost)[: max(room, 2, self._jobs)]
            before = sum(nest.cost for nest in nests)
            self._round([nests[i] for i in self._random.permutation(len(nests))])
            stale = 0 if sum(nest.cost for nest in nests) < before else stale + 1
            self._keep_best(nests)
            if stale > 3:
                return

    def _brood(self, allowance: Allowance) -> list[Nest]:
        """As many new nests as a share of the allowance pays for, or none if they are too few."""
        budget, fewest = allowance.left(self.work), max(self._settings.fewest, self._jobs)
        most = max(min(_MOST_NESTS, _MOST_NODES // len(self._problem)), self._jobs)
        share = self._settings.founding * budget
        nests: list[Nest] = []
        while self._settings.followers and len(nests) < most and not allowance.halted():
            spent = budget - allowance.left(self.work)
            if nests and spent + self._nest_work * self._jobs / 2 > share:
                break
            if not nests and self._nest_work * fewest > share:
                break
            new = self._each(
                lambda rng: self._found(rng, allowance), self._random.spawn(self._jobs)
            )
            nests += new
            self._keep_best(new)
            self._nest_work = (budget - allowance.left(self.work)) / len(nests)
        return nests if len(nests) >= fewest else []

    def _round(self, nests: list[Nest]) -> None:
        n, settings = len(self._problem), self._settings
        for nest, other in zip(nests, nests[-1:] + nests, strict=False):
            nest.lay_trail(other)

        def work_on(nest: Nest) -> None:
            nest.scout(math.ceil(settings.scouts * n), 0, n)
            nest.follow(_FEWEST_FOLLOWERS + int(settings.followers * n))

        self._each(work_on, nests)

    def _refine(self, allowance: Allowance) -> None:
        """Scouts work on the best tour alone. Each thread takes a copy and one part of the map."""
        if not self._polished:
            self._keep_best([self._found(self._random.spawn(1)[0], allowance)])
        n, order = len(self._problem), order_of(self._best)
        nests = [self._nest(order, allowance) for _ in range(min(self._jobs, n))]
        bounds = np.linspace(0, n, len(nests) + 1).astype(int).tolist()
        count = max(50, n // 50)
        while allowance.left(self.work) > 0 and not allowance.halted():
            self._each(lambda i: nests[i].scout(count, *bounds[i : i + 2]), range(len(nests)))
            for nest in nests[1:]:
                take_gains(nests[0].tour, nest.tour, self._problem.costs)
            for nest in nests[1:]:
                overwrite(nest.tour, nests[0].tour)
            self._keep_best(nests)

    def _nest(
        self, order: np.ndarray, allowance: Allowance, random: np.random.Generator | None = None
    ) -> Nest:
        random = random or self._random.spawn(1)[0]
        return Nest(
            self._problem, self._candidates, self._settings, order, random, allowance.halted
        )

    def _found(self, random: np.random.Generator, allowance: Allowance) -> Nest:
        """A nest with a greedy tour of its own, after the local search."""
        order = varied_order(self._problem, self._candidates, self._settings.noise, random)
        nest = self._nest(order, allowance, random)
        nest.descend(self._best if self._polished else None)
        return nest

    def _each(self, task: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
        return list(map(task, items) if self._pool is None else self._pool.map(task, items))

    def _keep_best(self, nests: list[Nest]) -> None:
        self.work += sum(nest.take_work() + _CALL_WORK for nest in nests)
        self._polished = True
        shortest = min(nests, key=lambda nest: nest.cost)
        if shortest.cost < cost_of(self._best):
            overwrite(self._best, shortest.tour)
            self._publish(self._problem.cities_along(order_of(self._best)))
