"""Matrices with missing roads: the reasons why there is no route."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from optuna_psoacs.errors import InputError
from optuna_psoacs.routing.search.problem import Ends
from optuna_psoacs.tsp import Instance
from optuna_psoacs.tsp.maps import label
from optuna_psoacs.tsp.text import quoted

REVISIT = "--revisit (revisit=True in Python) allows passing a place again"


class NoRouteError(InputError):
    """The roads allow no route, or the search found none. The message says which, and why.

    Example:
        >>> from math import inf
        >>> from optuna_psoacs import Instance, NoRouteError, route
        >>> star = Instance.from_matrix([[0, 4, 7], [4, 0, inf], [7, inf, 0]])
        >>> try:
        ...     found = route(star)
        ... except NoRouteError:
        ...     found = route(star, revisit=True)
        >>> found.length
        22
    """


def road_graph(matrix: np.ndarray, kept: np.ndarray) -> csr_array:
    """The entries that are `kept`, for SciPy's graph algorithms. A zero among them is a road."""
    rows, columns = np.divmod(np.flatnonzero(kept), len(matrix))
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
    free_ends = 0
    if ends is not None:
        free_ends, dead_ends = 2 - len(ends.given), dead_ends - set(ends.given)
    if len(dead_ends) > free_ends:
        name = quoted(label(instance, min(dead_ends)))
        raise NoRouteError(
            f"no route passes each place only once, as {name} is a dead end; {REVISIT}"
        )


def _check_connected(instance: Instance, roads: np.ndarray, ends: Ends | None) -> None:
    """A path can pass through several strongly connected components, if they lie in one line."""

    def refuse(a: int, b: int, more: str = "") -> NoRouteError:
        here, there = quoted(label(instance, a)), quoted(label(instance, b))
        return NoRouteError(f"there is no route: no roads lead from {here} to {there}{more}")

    count, component = connected_components(road_graph(roads, roads), connection="strong")
    if count == 1:
        return
    member, leads = np.unique(component, return_index=True)[1], np.zeros((count, count), bool)
    rows, columns = np.nonzero(roads)
    leads[component[rows], component[columns]] = True
    np.fill_diagonal(leads, False)
    entries, line = leads.sum(axis=0), []  # This is Kahn's topological sort.
    while len(sources := np.flatnonzero(entries == 0)):
        if len(sources) > 1:
            raise refuse(member[sources[0]], member[sources[1]], " or back")
        line.append(sources[0])
        entries -= leads[sources[0]]
        entries[sources[0]] = -1
    if ends is None:
        raise refuse(member[line[-1]], member[line[0]])
    if ends.start is not None and component[ends.start] != line[0]:
        raise refuse(ends.start, member[line[0]])
    if ends.end is not None and component[ends.end] != line[-1]:
        raise refuse(member[line[-1]], ends.end)
