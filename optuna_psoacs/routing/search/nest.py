"""One tour of the colony, with the ants that work on it."""

from collections.abc import Callable

import numpy as np

from optuna_psoacs.routing.search.ants import RULES, Ants, send_ants
from optuna_psoacs.routing.search.candidates import Candidates
from optuna_psoacs.routing.search.lin_kernighan import Search, new_search
from optuna_psoacs.routing.search.problem import Problem
from optuna_psoacs.routing.search.settings import Settings
from optuna_psoacs.routing.search.tour import Tour, cost_of, new_tour

_SLICE = 2**17  # Work between two looks at the clock: a few milliseconds.


class Nest:
    """Nests share nothing that changes, so each can have a thread."""

    def __init__(
        self,
        problem: Problem,
        candidates: Candidates,
        settings: Settings,
        order: np.ndarray,
        random: np.random.Generator,
        halted: Callable[[], bool],
    ) -> None:
        self.tour, self.random = new_tour(problem.costs, order, problem.fixed), random
        self._problem, self._halted, self._settings = problem, halted, settings
        self._search = new_search(candidates.lists, settings.move_edges, settings.chain_moves)
        values = [getattr(settings, name) for name in (RULES.names or ())[:-2]]
        links = self.tour.links
        self._ants = Ants(
            candidates.appeal,
            np.ones_like(candidates.appeal),
            candidates.reach,
            links.copy(),
            links.copy(),
            np.empty(len(order), np.uint32),
            np.array([(*values, 0.0, random.integers(2**63))], RULES),
        )

    @property
    def cost(self) -> int:
        return cost_of(self.tour)

    def take_work(self) -> int:
        """The work done since the last call."""
        work, self._search.state["work"] = int(self._search.state["work"][0]), 0
        return work

    def descend(self, known: Tour | None) -> None:
        """Run the local search from each node whose links are not those of the `known` tour."""
        n, links = len(self._problem), self.tour.links
        nodes = self.random.permutation(n)
        if known is not None:
            nodes = nodes[(links.sum(axis=1) != known.links.sum(axis=1))[nodes]]
        search = self._search._replace(chain_moves=self._settings.first_chain_moves)
        search.queue[: len(nodes)], search.queued[nodes] = nodes, True
        search.state["waiting"] = len(nodes)
        search.state["work"] += 40 * n + 40_000  # About what the greedy tour has taken.
        self._send(search, np.empty(0), scout=True)

    def scout(self, count: int, low: int, high: int) -> None:
        """Send so many scouts from the nodes in a range."""
        starts = np.sort(self.random.integers(low, high, count))  # Sorted for the memory cache.
        self._ants.rules["slack"] = 0.0
        if self._problem.has_gaps:
            gaps = np.flatnonzero(self.tour.link_costs.ravel() > self._problem.missing // 2) // 2
            if len(gaps):  # Length does not count until the missing edges are gone.
                starts[::2] = self.random.choice(gaps, len(starts[::2]))
                self._ants.rules["slack"] = 30.0
        self._send(self._search, starts, scout=True)

    def lay_trail(self, other: "Nest") -> None:
        self._ants.trail[:] = other.tour.links

    def follow(self, count: int) -> None:
        """Send followers from so many nodes. Those at which the trail is the tour stay at home."""
        self._send(self._search, self.random.integers(0, len(self._problem), count), scout=False)

    def _send(self, search: Search, starts: np.ndarray, *, scout: bool) -> None:
        ants, starts = self._ants, starts.astype(np.uint32)
        ants.parent[:] = self.tour.links
        while (len(starts) or search.state["waiting"][0]) and not self._halted():
            sent = send_ants(ants, search, self.tour, self._problem.costs, starts, scout, _SLICE)
            starts = starts[sent:]
