"""One tour of the colony, with the ants that work on it."""

from collections.abc import Callable

import numpy as np

from optuna_psoacs.acs.focused.ants import RULES, Ants, send_ants
from optuna_psoacs.acs.focused.candidates import Candidates
from optuna_psoacs.acs.focused.lin_kernighan import new_search
from optuna_psoacs.acs.focused.problem import Problem
from optuna_psoacs.acs.focused.settings import Settings
from optuna_psoacs.acs.focused.tour import cost_of, new_tour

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
        self._problem, self._halted, self._slack = problem, halted, settings.slack
        self._search = new_search(candidates.lists, settings.move_edges, settings.chain_moves)
        values = [getattr(settings, name) for name in RULES.names[:-1]]  # type: ignore[index]
        links = self.tour.links
        self._ants = Ants(
            candidates.appeal,
            np.ones_like(candidates.appeal),
            candidates.reach,
            links.copy(),
            links.copy(),
            np.empty(len(order), np.uint32),
            np.array([(*values, random.integers(2**63))], RULES),
        )

    @property
    def cost(self) -> int:
        return cost_of(self.tour)

    def take_work(self) -> int:
        """The work done since the last call."""
        work, self._search.state["work"] = int(self._search.state["work"][0]), 0
        return work

    def descend(self) -> None:
        """Run the local search from every node."""
        search, n = self._search, len(self._problem)
        search.queue[:], search.queued[:] = self.random.permutation(n), True
        search.state["waiting"] = n
        search.state["work"] += 30 * n + 20_000  # About what the greedy tour has taken.
        self._send(np.empty(0), scout=True)

    def scout(self, count: int, low: int, high: int) -> None:
        """Send so many scouts from the nodes in a range."""
        starts = np.sort(self.random.integers(low, high, count))  # Sorted for the memory cache.
        self._ants.rules["slack"] = self._slack
        if self._problem.has_gaps:
            gaps = np.flatnonzero(self.tour.link_costs.ravel() > self._problem.missing // 2) // 2
            if len(gaps):  # Length does not count until the missing edges are gone.
                starts[::2] = self.random.choice(gaps, len(starts[::2]))
                self._ants.rules["slack"] = 30.0
        self._send(starts, scout=True)

    def lay_trail(self, other: "Nest") -> None:
        self._ants.trail[:] = other.tour.links

    def follow(self, count: int) -> None:
        """Send followers from so many nodes. Those at which the trail is the tour stay at home."""
        self._send(self.random.integers(0, len(self._problem), count), scout=False)

    def _send(self, starts: np.ndarray, *, scout: bool) -> None:
        ants, search, starts = self._ants, self._search, starts.astype(np.uint32)
        ants.parent[:] = self.tour.links
        while (len(starts) or search.state["waiting"][0]) and not self._halted():
            sent = send_ants(ants, search, self.tour, self._problem.costs, starts, scout, _SLICE)
            starts = starts[sent:]
