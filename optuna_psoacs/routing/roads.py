"""Matrices with missing roads: why there is no route, and the ways through other places."""

import dataclasses
from itertools import pairwise
from typing import Any

import numpy as np

from optuna_psoacs.errors import InputError
from optuna_psoacs.routing.search.problem import Ends
from optuna_psoacs.tsp import Instance
from optuna_psoacs.tsp.maps import label
from optuna_psoacs.tsp.text import quoted

REVISIT = "--revisit (revisit=True in Python) allows passing a place again"
_STEPS = 10**8  # Places × roads for the search of all shortest ways: under a second.


class NoRouteError(InputError):
    """The roads allow no route, or the search found none."""


def _graph(matrix: np.ndarray, kept: np.ndarray) -> Any:
    from scipy.sparse import csr_array  # Slow to import, and complete matrices do without.

    rows, columns = np.nonzero(kept)
    return csr_array((matrix[kept], (rows.astype("i4"), columns.astype("i4"))), matrix.shape)


def check_roads(instance: Instance, ends: Ends | None, revisit: bool) -> None:
    """Raise if it is plain without a search that there is no route."""
    if instance.matrix is None or (roads := np.isfinite(instance.matrix)).all():
        return
    _check_connected(instance, roads, ends)
    if revisit or len(instance) < 3:
        return
    np.fill_diagonal(roads, False)
    dead_ends = set(np.flatnonzero((roads | roads.T).sum(axis=1) < 2).tolist())
    free = 0 if ends is None else [ends.start, ends.end].count(None)
    dead_ends -= set() if ends is None else {ends.start, ends.end}
    if len(dead_ends) > free:
        name = quoted(label(instance, min(dead_ends)))
        raise NoRouteError(
            f"no route passes each place only once, as {name} is a dead end; {REVISIT}"
        )


def _check_connected(instance: Instance, roads: np.ndarray, ends: Ends | None) -> None:
    """A route can pass through groups of places that it cannot return to, but only in one line."""
    from scipy.sparse.csgraph import connected_components

    def refuse(a: int, b: int, both: bool = False) -> NoRouteError:
        here, there = quoted(label(instance, a)), quoted(label(instance, b))
        return NoRouteError(
            f"there is no route: no roads lead from {here} to {there}{' or back' * both}"
        )

    count, group = connected_components(_graph(roads, roads), connection="strong")
    if count == 1:
        return
    member, leads = np.unique(group, return_index=True)[1], np.zeros((count, count), bool)
    rows, columns = np.nonzero(roads)
    leads[group[rows], group[columns]] = True
    np.fill_diagonal(leads, False)
    entries, line = leads.sum(axis=0), []
    while len(sources := np.flatnonzero(entries == 0)):
        if len(sources) > 1:
            raise refuse(member[sources[0]], member[sources[1]], both=True)
        line.append(sources[0])
        entries -= leads[sources[0]]
        entries[sources[0]] = -1
    if ends is None:
        raise refuse(member[line[-1]], member[line[0]])
    if ends.start is not None and group[ends.start] != line[0]:
        raise refuse(ends.start, member[line[0]])
    if ends.end is not None and group[ends.end] != line[-1]:
        raise refuse(member[line[-1]], ends.end)


class Ways:
    """The shortest way between each two places of a matrix, directly or through others.

    Attributes:
        instance: The same places, with the lengths of those ways as their distances.
    """

    def __init__(self, instance: Instance) -> None:
        from scipy.sparse.csgraph import dijkstra

        matrix, n = instance.matrix, len(instance)
        assert matrix is not None
        roads = np.isfinite(matrix)
        # In a large matrix with many roads, a detour takes only each place's shortest ones.
        most = min(n - 1, max(16, _STEPS // n**2))
        kept = roads & (matrix <= np.partition(matrix, most, axis=1)[:, [most]])
        kept |= kept.T & roads
        lengths, self._before = dijkstra(_graph(matrix, kept), return_predecessors=True)
        if (np.isinf(lengths) & ~roads).any() and (kept != roads).any():
            lengths, self._before = dijkstra(_graph(matrix, roads), return_predecessors=True)
        if instance.symmetric:  # Sums that are rounded in another order may differ.
            lengths = np.minimum(lengths, lengths.T)
        self._direct = roads & (matrix <= lengths * (1 + 1e-12))
        lengths[self._direct] = matrix[self._direct]
        self.instance = dataclasses.replace(instance, matrix=lengths)

    def passed(self, stops: list[int], closed: bool) -> list[int]:
        """Every place on the way from stop to stop. A round trip's return is not listed."""
        passed = []
        for here, there in pairwise(stops + stops[:1] * closed):
            way = [here if self._direct[here, there] else int(self._before[here, there])]
            while way[-1] != here:
                way.append(int(self._before[here, way[-1]]))
            passed += way[::-1]
        return passed if closed else passed + stops[-1:]
