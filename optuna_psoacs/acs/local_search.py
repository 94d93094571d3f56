"""Sequential 3-opt, which includes 2-opt and Or-opt, with neighbour lists and don't-look bits.

A move removes the edges t1–t2, t3–t4 and t5–t6, and adds t2–t3, t4–t5 and t6–t1.
"""

from typing import Any, NamedTuple

import numpy as np

from optuna_psoacs.acs.geometry import cost
from optuna_psoacs.acs.jit import inline, kernel, routine
from optuna_psoacs.acs.pheromone import global_update
from optuna_psoacs.acs.tours import build_tours, can_go_on

_NEIGHBORS = 16
_NOISE = 1e-13  # A relative gain below this may be rounding, and taking it could loop for ever.
_STATE = np.dtype([(name, np.int64) for name in ("ant", "started", "head", "count", "work")])


class Search(NamedTuple):
    state: np.ndarray
    tour: np.ndarray
    position: np.ndarray
    queue: np.ndarray  # A ring of the cities to look at.
    queued: np.ndarray


def new_search(n: int) -> Search:
    tour, position, queue = np.zeros((3, n), np.uint32)
    return Search(np.zeros(1, _STATE), tour, position, queue, np.zeros(n, np.bool_))


@inline
def _beside(search: Any, city: int, forward: bool) -> int:
    n = len(search.tour)
    index = np.int64(search.position[city]) + (1 if forward else n - 1)
    return search.tour[np.uint64(index - n if index >= n else index)]


@inline
def _between(search: Any, a: int, b: int, c: int, forward: bool) -> bool:
    """Whether b lies on the way from a to c, both included."""
    i, j, k = search.position[a], search.position[b], search.position[c]
    if not forward:
        i, k = k, i
    return (i <= j) & (j <= k) if i <= k else (j >= i) | (j <= k)


@inline
def _look_at(search: Any, city: int) -> None:
    state, n = search.state[0], len(search.tour)
    if not search.queued[city]:
        end = state.head + state.count
        search.queued[city], search.queue[end - n if end >= n else end] = True, city
        state.count += 1


@routine
def _reverse(search: Any, start: int, size: int) -> None:
    tour, position, n = search.tour, search.position, len(search.tour)
    search.state[0].work += size >> 4
    end, swaps = (start + size - 1) % n, size >> 1
    while swaps:
        run = min(swaps, n - start, end + 1)  # As far as neither end wraps around.
        for offset in range(run):
            i, j = np.uint64(start + offset), np.uint64(end - offset)
            a, b = tour[i], tour[j]
            tour[i], tour[j], position[a], position[b] = b, a, j, i
        start, end, swaps = (start + run) % n, (end - run) % n, swaps - run


@routine
def _exchange(search: Any, a: int, b: int, c: int, d: int) -> None:
    """Replace a–b and c–d, which point the same way, by a–c and b–d."""
    n = len(search.tour)
    if _beside(search, a, True) != b:
        a, b, c, d = b, a, d, c
    size = (np.int64(search.position[c]) - np.int64(search.position[a])) % n
    if 2 * size <= n:
        _reverse(search, np.int64(search.position[b]), size)
    else:
        _reverse(search, np.int64(search.position[d]), n - size)
    _look_at(search, a)
    _look_at(search, b)
    _look_at(search, c)
    _look_at(search, d)


@inline
def _third_edge(
    search: Any, geometry: Any, forward: bool, t1: int, t2: int, t3: int, t4: int, gain: float
) -> float:
    """Try every way to finish a move whose first two edges are out. The gain made, or 0."""
    closable = t4 != _beside(search, t3, forward)  # Else t2 … t3 is a loop, which t5–t6 must cut.
    for rank in range(min(_NEIGHBORS, geometry.neighbors.shape[1])):
        t5, partial = geometry.neighbors[t4, rank], gain - geometry.neighbor_costs[t4, rank]
        if partial <= 0.0:
            break
        search.state[0].work += 1
        inside = _between(search, t2, t5, t3, forward)
        if t5 == t3 or t5 == t1 or not (closable or inside):
            continue
        for side in range(1 if closable or not geometry.symmetric else 2):
            ahead = inside if closable else side == 0
            t6 = _beside(search, t5, forward == ahead)
            if t6 == t4 or t6 == t1:
                continue
            total = partial + cost(geometry, t6, t5)
            closing = cost(geometry, t6, t1)
            if total - closing <= _NOISE * (gain + total):
                continue
            if closable:
                _exchange(search, t1, t2, t4, t3)
                _exchange(search, t1, t4, t6, t5)
            elif ahead:  # Two stretches trade places, and neither is turned round.
                _exchange(search, t1, t2, t3, t4)
                _exchange(search, t1, t3, t6, t5)
                _exchange(search, t3, t5, t2, t4)
                if not geometry.symmetric and _beside(search, t2, True) != t3:
                    _reverse(search, np.int64(0), len(search.tour))
            else:
                _exchange(search, t1, t2, t6, t5)
                _exchange(search, t2, t5, t3, t4)
            return total - closing
    return 0.0


@inline
def _improve_at(search: Any, geometry: Any, t2: int) -> float:
    """Make the first improving move that starts at a city. The gain made, or 0.

    An asymmetric tour allows only the move that reverses nothing. It is sought against the
    direction of travel, where each cost below is that of an edge as it is travelled.
    """
    for direction in range(2 if geometry.symmetric else 1):
        forward = direction == 1
        t1 = _beside(search, t2, not forward)
        removed = cost(geometry, t2, t1)
        for rank in range(min(_NEIGHBORS, geometry.neighbors.shape[1])):
            t3, partial = geometry.neighbors[t2, rank], removed - geometry.neighbor_costs[t2, rank]
            if partial <= 0.0:
                break
            for side in range(0 if geometry.symmetric else 1, 2):
                t4 = _beside(search, t3, forward == (side == 1))
                if t4 == t2 or t3 == t1:
                    continue
                search.state[0].work += 1
                total = partial + cost(geometry, t4, t3)
                if side == 0:
                    gain = total - cost(geometry, t4, t1)
                    if gain > _NOISE * (removed + total):
                        _exchange(search, t1, t2, t4, t3)
                        return gain
                gain = _third_edge(search, geometry, forward, t1, t2, t3, t4, total)
                if gain > 0.0:
                    return gain
    return 0.0


@inline
def _start(colony: Any, geometry: Any, search: Any, ant: int) -> None:
    """The best tour is already a local optimum, so look only where this one differs from it."""
    tour, n = search.tour, len(search.tour)
    previous = colony.tours[ant, n - 1]
    for index in range(n):
        city = tour[index] = colony.tours[ant, index]
        search.position[city] = index
        backwards = geometry.symmetric & (colony.best_previous[previous] == city)
        if not (backwards | (colony.best_next[previous] == city)):
            _look_at(search, previous)
            _look_at(search, city)
        previous = city
    search.state[0].work += n >> 2


@routine
def _improve_tours(colony: Any, geometry: Any, search: Any, limit: int) -> bool:
    """Carry on until every ant's tour is a local optimum (True) or work reaches the limit."""
    state, run, n = search.state[0], colony.state[0], len(search.tour)
    while state.ant < run.n_ants:
        ant, state.work = colony.ants[state.ant], run.work
        if not state.started:
            _start(colony, geometry, search, state.ant)
        while state.count and state.work < limit:
            city = search.queue[state.head]
            state.head = 0 if state.head + 1 == n else state.head + 1
            state.count -= 1
            search.queued[city] = False
            ant.length -= _improve_at(search, geometry, city)
        for index in range(n):
            colony.tours[state.ant, index] = search.tour[index]
        run.work, state.started = state.work, state.count > 0
        if state.started:
            return False
        if ant.length < run.best_length:  # A sum of gains has rounding errors, so add up anew.
            ant.length = 0.0
            for index in range(n):
                ant.length += cost(geometry, search.tour[index - 1], search.tour[index])
        state.ant += 1
    state.ant = 0
    return True


@kernel
def advance_with_search(colony: Any, geometry: Any, search: Any, work: int) -> None:
    """Run ACS for about this much work, improving every tour before the global update."""
    limit = colony.state[0].work + work
    while (
        can_go_on(colony)
        and build_tours(colony, geometry, limit)
        and _improve_tours(colony, geometry, search, limit)
    ):
        global_update(colony, geometry)
