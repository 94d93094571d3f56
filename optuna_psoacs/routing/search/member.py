"""A member of the population: one tour. An offspring replaces it unless that is longer."""

from collections.abc import Callable

import numpy as np

from optuna_psoacs.acs.jit import inline, kernel
from optuna_psoacs.acs.structs import int64
from optuna_psoacs.routing.search.crossover import cross
from optuna_psoacs.routing.search.kicks import kick
from optuna_psoacs.routing.search.lin_kernighan import Branch, Search, enqueue_changed, improve_next
from optuna_psoacs.routing.search.problem import Problem
from optuna_psoacs.routing.search.settings import Settings
from optuna_psoacs.routing.search.tour import commit, copy_state, go_back, linked, new_tour

_SLICE = 2**17  # The work between two looks at the clock takes a few milliseconds.


@inline
def _differs_from_parent(search: Search) -> bool:
    for i in range(search.tour.now.n_changes):
        link = search.tour.undo_log[i].link
        if not linked(search.parent, link // 2, search.tour.links[link]):
            return True
    return False


@inline
def _try_offspring(search: Search, node: int, by_crossover: bool) -> None:
    """Change the tour at a node, run the local search there, and go back if the tour is longer."""
    tour, before = search.tour, search.tour.before_offspring
    copy_state(tour.now, before)
    search.work += 1
    if by_crossover:
        cross(search, node)
    else:
        kick(search, node)
    # Both parents are local optima, so the local search seldom mends a crossover that has lost.
    if not by_crossover or tour.now.cost < before.cost:
        enqueue_changed(search, int64(0))
    while search.n_queued:
        improve_next(search)
    if tour.now.cost > before.cost or not _differs_from_parent(search):
        go_back(tour, before)
    for i in range(tour.now.n_changes):
        link = tour.undo_log[i].link
        search.parent[link] = tour.links[link]
    commit(tour)


@kernel
def _advance(search: Search, starts: np.ndarray, by_crossover: bool) -> int:
    """Do a slice of work: empty the queue, then try an offspring at each start. Count those."""
    limit, tried = search.work + _SLICE, 0
    while search.work < limit and search.n_queued:
        improve_next(search)
        commit(search.tour)
    while search.work < limit and tried < len(starts):
        _try_offspring(search, starts[tried], by_crossover)
        tried += 1
    return tried


class Member:
    """Members share nothing that changes, so each can have a thread."""

    def __init__(
        self,
        problem: Problem,
        candidates: np.ndarray,
        settings: Settings,
        order: np.ndarray,
        random: np.random.Generator,
        halted: Callable[[], bool],
    ) -> None:
        self._problem, self._settings = problem, settings
        self._random, self._halted = random, halted
        self.tour = new_tour(problem.costs, order, problem.fixed)
        self._links = np.asarray(self.tour.links)
        n, width = candidates.shape
        self.search = Search(
            tour=self.tour,
            candidates=candidates,
            width=width,
            move_edges=settings.move_edges,
            branches=np.empty(2 * width * settings.move_edges, Branch.dtype),
            best_ends=np.empty(2 * settings.move_edges, np.uint32),
            queue=np.empty(n, np.uint32),
            queued=np.zeros(n, bool),
            parent=np.full_like(self._links, n),  # No node has this number.
            mate=self._links.copy(),
            generator=random.integers(2**63),
        )

    @property
    def cost(self) -> int:
        return self.tour.now.cost

    def descend(self) -> None:
        """Run the local search from every node of a new member."""
        n = self.tour.n
        np.asarray(self.search.queue)[:] = self._random.permutation(n)
        np.asarray(self.search.queued)[:] = True
        self.search.update(n_queued=n, chain_moves=self._settings.first_chain_moves)
        while self.search.n_queued and not self._halted():
            _advance(self.search, np.empty(0, np.int64), False)

    def kick(self, count: int, low: int, high: int) -> None:
        """Try so many kicks, at random nodes from `low` up to `high`."""
        starts = np.sort(self._random.integers(low, high, count))  # The memory cache likes order.
        gaps = np.flatnonzero(np.asarray(self.tour.link_costs) > self._problem.missing // 2) // 2
        if len(gaps):  # There is no route while a road is missing, so half of the kicks go there.
            starts[::2] = self._random.choice(gaps, len(starts[::2]))
        self._try(starts, by_crossover=False)

    def mate_with(self, other: "Member") -> None:
        np.asarray(self.search.mate)[:] = other._links

    def cross(self, count: int) -> None:
        """Try a crossover at so many random nodes, if the mate has other neighbours there."""
        starts = self._random.permutation(self.tour.n)[:count]
        # Equal sums stand for equal neighbours. That is quick, and seldom passes a node over.
        differs = self._links[starts].sum(axis=1) != np.asarray(self.search.mate)[starts].sum(
            axis=1
        )
        self._try(starts[differs], by_crossover=True)

    def _try(self, starts: np.ndarray, *, by_crossover: bool) -> None:
        np.asarray(self.search.parent)[:] = self._links
        self.search.chain_moves = self._settings.chain_moves
        while len(starts) and not self._halted():
            starts = starts[_advance(self.search, starts, by_crossover) :]
