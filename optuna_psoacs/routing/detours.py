"""For revisits: the shortest way between each two places, directly or through others."""

import dataclasses
import time
from itertools import pairwise

import numpy as np
from scipy.sparse.csgraph import dijkstra

from optuna_psoacs.routing.roads import road_graph
from optuna_psoacs.tsp import Instance

# In a large matrix, a way through other places takes only each place's shortest roads: as many as
# Dijkstra's algorithm gets through in so many steps, which take about a second.
_STEPS = 10**8
_FEWEST_ROADS = 16
_ENTRIES = 2**16  # So many ways are found between two looks at the clock.
_ROUNDING = 1e-12  # A detour that saves a smaller share of a road's length is not taken.


def _shortest_roads(matrix: np.ndarray, roads: np.ndarray) -> np.ndarray:
    """The roads that a detour may take. It is `roads` itself if they are few enough."""
    most = max(_FEWEST_ROADS, _STEPS // len(matrix) ** 2)
    if np.count_nonzero(roads, axis=1).max() <= most + 1:  # The diagonal counts too.
        return roads
    kept = roads & (matrix <= np.partition(matrix, most, axis=1)[:, [most]])
    return kept | (kept.T & roads)


class Detours:
    """The ways are found from one source after another, in random order, until the deadline.

    A place that has not had its turn by then goes to the nearest source, and on from there.

    Attributes:
        instance: The same places, with the lengths of the ways as their distances.
        exact: Whether no way can be shorter.
    """

    def __init__(self, instance: Instance, deadline: float) -> None:
        matrix, n = instance.matrix, len(instance)
        assert matrix is not None
        roads = np.isfinite(matrix)
        kept = _shortest_roads(matrix, roads)
        self.exact, graph, lengths = kept is roads, road_graph(matrix, kept), np.empty((n, n))
        self._previous, self._is_source = np.empty((n, n), np.int32), np.zeros(n, bool)
        for rows in np.array_split(np.random.default_rng(0).permutation(n), 1 + n**2 // _ENTRIES):
            found = dijkstra(graph, indices=rows, return_predecessors=True)
            if kept is not roads and (np.isinf(found[0]) & ~roads[rows]).any():
                kept, graph = roads, road_graph(matrix, roads)  # The shortest do not connect all.
                found = dijkstra(graph, indices=rows, return_predecessors=True)
            lengths[rows], self._previous[rows] = found
            self._is_source[rows] = True
            if time.perf_counter() >= deadline:
                break
        sources = np.flatnonzero(self._is_source)
        to_source, self._onward, nearest = dijkstra(
            graph.T, indices=sources, return_predecessors=True, min_only=True
        )
        for place in np.flatnonzero(~self._is_source).tolist():
            self.exact = False
            lengths[place] = np.inf
            if np.isfinite(to_source[place]):
                lengths[place] = to_source[place] + lengths[nearest[place]]
        # The rest goes row by row, as fresh memory for whole matrices would take longer.
        self._backwards = lengths > lengths.T if instance.symmetric else np.zeros_like(roads)
        for place in range(n):
            row, reverse = lengths[place], np.flatnonzero(self._backwards[place])
            row[reverse] = lengths[reverse, place]
            roads[place] &= matrix[place] <= row * (1 + _ROUNDING)
            np.copyto(row, matrix[place], where=roads[place])
        self._direct, self.instance = roads, dataclasses.replace(instance, matrix=lengths)

    def _way(self, start: int, end: int) -> list[int]:
        """The places from one to the other, both included."""
        if self._direct[start, end]:
            return [start, end]
        if self._backwards[start, end]:
            return self._way(end, start)[::-1]
        out, back = [start], [end]
        while not self._is_source[out[-1]] and out[-1] != end:
            out.append(int(self._onward[out[-1]]))
        while back[-1] != out[-1]:
            back.append(int(self._previous[out[-1], back[-1]]))
        return out[:-1] + back[::-1]

    def passed(self, stops: list[int], closed: bool) -> list[int]:
        """Every place on the way from stop to stop. A round trip's return is not listed."""
        passed = stops[:1]
        for here, there in pairwise([*stops, stops[0]] if closed else stops):
            passed += self._way(here, there)[1:]
        return passed[:-1] if closed else passed
