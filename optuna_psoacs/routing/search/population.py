"""A memetic algorithm: tours that are local optima of Lin-Kernighan are kicked and crossed."""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from typing import Any

import numpy as np

from optuna_psoacs.routing.search.assignment import Assignment, reduce_rows_and_columns
from optuna_psoacs.routing.search.budget import Incumbent, SearchBudget
from optuna_psoacs.routing.search.candidates import find_candidates, short_edges
from optuna_psoacs.routing.search.clusters import cluster_representatives, expand_route
from optuna_psoacs.routing.search.greedy import greedy_order
from optuna_psoacs.routing.search.member import Member
from optuna_psoacs.routing.search.problem import Problem, plain_route
from optuna_psoacs.routing.search.settings import Settings
from optuna_psoacs.routing.search.tour import order_of

_MOST_MEMBERS = 100
_MOST_NODES = 3_000_000  # This is for all members together. A node takes about 70 bytes.
_PATIENCE = 3  # A population has converged after more generations in a row without a gain.
_FEWEST_CLUSTERS = 5  # With fewer, there is hardly an order to find.
_FEWEST_KICKS, _KICKS_PER_NODE = 50, 0.02  # A thread makes so many before the threads' tours merge.

# What Python and NumPy do is counted as the candidates that could be tried meanwhile.
_GENERATION_WORK = 3000  # This is for each member.
_MEMBER_WORK, _MEMBER_WORK_PER_NODE = 40_000, 40
_ASSIGNMENT_WORK_PER_CUBE = 0.01  # It is multiplied by the cube of the number of cities.
# Held and Karp's ascent needs so much work left for each node, and so much for each step.
_ASCENT_WORK_PER_NODE, _WORK_PER_STEP = 1200, 100
_SET_UP_SHARE = 0.2  # If the first tours have taken more of the time, there is no ascent either.
_CLUSTERS_WORK, _CLUSTERS_WORK_PER_NODE = 1e7, 1e4  # The order of the clusters gets so much,
_CLUSTERS_SHARE = 1 / 3  # but no more than this share of the budget.


class Population:
    """Call `solve`, or `set_up` and then `evolve` repeatedly. `work` counts what is done."""

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        seed: int,
        executor: Executor | None,
        incumbent: Incumbent,
    ) -> None:
        self.work = 0
        self._problem, self._settings, self._random = problem, settings, np.random.default_rng(seed)
        self._executor, self._incumbent = executor, incumbent
        self._best_order: np.ndarray | None = None  # The nodes of the best local optimum so far.
        self._best_cost = math.inf
        self._member_work = 0.0  # What a new member has last taken of the budget.

    def solve(self, budget: SearchBudget) -> None:
        self.set_up(budget)
        self.evolve_until_spent(budget)

    def evolve_until_spent(self, budget: SearchBudget) -> None:
        while budget.work_left(self.work) > 0 and not budget.halted():
            self.evolve(budget)

    def set_up(self, budget: SearchBudget) -> None:
        """Find first tours, and the candidates with as much care as the budget affords."""
        problem, whole, checkpoint = self._problem, budget.work_left(0), budget.checkpoint
        # Points are numbered along a curve, so even this route is not absurd.
        self._incumbent.offer(plain_route(problem.cities[: problem.n_cities], problem.ends))
        if problem.costs.arrivals:
            reduce_rows_and_columns(problem)
        short = short_edges(problem, checkpoint)
        order, first_orders = greedy_order(problem, short, checkpoint), []
        greedy = problem.cities_along(order)
        greedy_length = self._incumbent.offer(greedy)

        assignment_work = _ASSIGNMENT_WORK_PER_CUBE * problem.n_cities**3
        if problem.costs.arrivals and assignment_work <= budget.work_left(0) / budget.jobs:
            assignment = Assignment(problem)
            if problem.is_precise_for(assignment.bound):
                self._incumbent.bound = assignment.bound
            patched = assignment.patched_order(checkpoint)
            length = self._incumbent.offer(problem.cities_along(patched))
            # Where distances are nearly symmetric, the bound is weak and its reduced costs mislead.
            if length < (assignment.bound + greedy_length) / 2:
                problem.penalties[:] = assignment.penalties(checkpoint)
                short, order = short_edges(problem, checkpoint), patched
                first_orders.append(patched)

        steps = self._ascent_steps(whole, budget)
        self._candidates = find_candidates(problem, short, order, self._settings, steps, checkpoint)
        if steps:
            first_orders += self._order_by_clusters(short, greedy, budget)
        for order in first_orders:
            member = self._member(order, self._random, budget)
            member.descend()
            self._keep_best([member])

    def _ascent_steps(self, whole: float, budget: SearchBudget) -> int:
        left = budget.work_left(0)
        for_each_node = left / budget.jobs / len(self._problem)
        if for_each_node < _ASCENT_WORK_PER_NODE or left < (1 - _SET_UP_SHARE) * whole:
            return 0
        return int(min(self._settings.ascent_steps, for_each_node / _WORK_PER_STEP))

    def _order_by_clusters(
        self, short: np.ndarray, route: np.ndarray, budget: SearchBudget
    ) -> list[np.ndarray]:
        """One order from a search on one city of each cluster, or none if clusters are few."""
        problem = self._problem
        representatives = cluster_representatives(problem, short, route)
        kept = np.unique(representatives[route])
        if not _FEWEST_CLUSTERS <= len(kept) <= len(route) / 2:
            return []
        coarse = Problem(problem.instance, kept, problem.ends)
        best = Incumbent(problem.instance, closed=problem.ends is None)
        work = _CLUSTERS_WORK + _CLUSTERS_WORK_PER_NODE * len(coarse)
        share, seed = budget.share(_CLUSTERS_SHARE, work), int(self._random.integers(2**32))
        population = Population(coarse, self._settings, seed, self._executor, best)
        population.set_up(budget)
        population.evolve_until_spent(share)
        self.work += population.work
        return [problem.nodes_along(expand_route(best.route, route, representatives))]

    def evolve(self, budget: SearchBudget) -> None:
        """Evolve a new population until it converges or the budget ends."""
        whole, earlier = budget.work_left(self.work), self._best_order
        members = self._new_members(budget)
        if not members:
            self._kick_best(budget)
            return
        size, stalled = len(members), 0
        while (left := budget.work_left(self.work)) > 0 and not budget.halted():
            # The worst members drop out as the budget runs down, so that the others converge.
            room = math.ceil(size * left / whole)
            # The best of earlier populations joins late, or all would soon be copies of it.
            if earlier is not None and (room < size / 2 or stalled == _PATIENCE):
                members.append(self._member(earlier, self._random.spawn(1)[0], budget))
                earlier, stalled = None, 0
            members = sorted(members, key=lambda member: member.cost)[: max(room, 2, budget.jobs)]
            before = sum(member.cost for member in members)
            self._generation([members[i] for i in self._random.permutation(len(members))])
            stalled = 0 if sum(member.cost for member in members) < before else stalled + 1
            if stalled > _PATIENCE:
                return

    def _new_members(self, budget: SearchBudget) -> list[Member]:
        """As many as their share of the budget pays for, or none if those are too few to cross."""
        whole, fewest = budget.work_left(self.work), max(2, budget.jobs)
        most = max(min(_MOST_MEMBERS, _MOST_NODES // len(self._problem)), fewest)
        share = self._settings.initial_share * whole
        members: list[Member] = []
        while self._settings.crossovers and len(members) < most and not budget.halted():
            # Members come one for each thread, so their number is rounded to the nearest batch.
            planned = max(len(members) + budget.jobs / 2, fewest)
            if self._member_work * planned > share:
                break
            randoms = self._random.spawn(budget.jobs)
            new = self._each(lambda random: self._greedy_member(random, budget), randoms)
            members += new
            self._keep_best(new)
            self._member_work = (whole - budget.work_left(self.work)) / len(members)
        return members if len(members) >= fewest else []

    def _generation(self, members: list[Member]) -> None:
        """Each member is kicked, and crossed with the one before it."""
        n, settings = len(self._problem), self._settings
        for i, member in enumerate(members):
            member.mate_with(members[i - 1])

        def breed(member: Member) -> None:
            member.kick(math.ceil(settings.kicks * n), 0, n)
            member.cross(math.ceil(settings.crossovers * n))

        self._each(breed, members)
        self._keep_best(members)

    def _kick_best(self, budget: SearchBudget) -> None:
        """Iterated Lin-Kernighan on the best tour. Each thread kicks its own part of a copy."""
        if self._best_order is None:
            self._keep_best([self._greedy_member(self._random, budget)])
        assert self._best_order is not None
        n, randoms = len(self._problem), self._random.spawn(budget.jobs)
        copies = [self._member(self._best_order, random, budget) for random in randoms]
        bounds = np.linspace(0, n, len(copies) + 1).astype(int).tolist()
        count = max(_FEWEST_KICKS, int(_KICKS_PER_NODE * n))
        while budget.work_left(self.work) > 0 and not budget.halted():
            self._each(lambda i: copies[i].kick(count, *bounds[i : i + 2]), range(len(copies)))
            for other in copies[1:]:  # Crossover at every node collects the threads' gains.
                copies[0].mate_with(other)
                copies[0].cross(n)
            self._keep_best(copies)
            copies[1:] = [self._member(self._best_order, random, budget) for random in randoms[1:]]

    def _member(
        self, order: np.ndarray, random: np.random.Generator, budget: SearchBudget
    ) -> Member:
        lists = self._candidates.lists
        return Member(self._problem, lists, self._settings, order, random, budget.halted)

    def _greedy_member(self, random: np.random.Generator, budget: SearchBudget) -> Member:
        """A greedy tour by α with noise, so that each is different, after the local search."""
        edges, alphas = self._candidates.edges, self._candidates.alphas
        noisy = alphas + self._settings.noise * random.random(len(edges))
        member = self._member(greedy_order(self._problem, edges[np.argsort(noisy)]), random, budget)
        member.descend()
        member.search.work += _MEMBER_WORK + _MEMBER_WORK_PER_NODE * len(self._problem)
        return member

    def _each(self, task: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
        return list(map(task, items) if self._executor is None else self._executor.map(task, items))

    def _keep_best(self, members: list[Member]) -> None:
        """Book the members' work, and offer the best of them if it is the best so far."""
        for member in members:
            self.work += member.search.work + _GENERATION_WORK
            member.search.work = 0
        best = min(members, key=lambda member: member.cost)
        if best.cost < self._best_cost:
            self._best_order, self._best_cost = order_of(best.tour), best.cost
            self._incumbent.offer(self._problem.cities_along(self._best_order))
