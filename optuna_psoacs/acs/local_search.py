"""Sequential 3-opt, which includes 2-opt and Or-opt, with neighbour lists and don't-look bits.

A move removes the edges t1–t2, t3–t4 and t5–t6, and adds t2–t3, t4–t5 and t6–t1.
"""

import numpy as np

from optuna_psoacs.acs import hints
from optuna_psoacs.acs.ant import city_of
from optuna_psoacs.acs.colony import Colony
from optuna_psoacs.acs.geometry import Geometry, quick_cost
from optuna_psoacs.acs.jit import inline, kernel, routine
from optuna_psoacs.acs.pheromone import global_update
from optuna_psoacs.acs.structs import Fixed, Struct, Table, int64, uint32
from optuna_psoacs.acs.tours import build_tours, can_go_on

_NEIGHBORS = 16  # A new edge leads to one of so many nearest cities.
_REVERSED_PER_WORK, _COPIED_PER_WORK = 16, 4  # So many cities take as long as an ant's step.
_NOISE = 1e-13  # A relative gain below this may be rounding, and taking it could loop for ever.


class Search(Struct):
    n: Fixed[int]
    tour: Table[uint32]  # This is a copy of the tour that is being improved.
    position: Table[uint32]  # By city: its place in that tour.
    queue: Table[uint32]  # The `count` cities to look at wait in this ring, from `head` on.
    head: int
    count: int
    queued: Table[bool]  # By city: whether it is in the ring.
    ant: int  # It is this ant's turn.
    work: int  # This holds the colony's count while the search adds to it.


def new_search(n: int) -> Search:
    tour, position, queue = np.zeros((3, n), np.uint32)
    return Search(n=n, tour=tour, position=position, queue=queue, queued=np.zeros(n, bool))


@inline
def _wrapped(search: Search, index: int) -> int:
    """For an index below 2n, this is quicker than a division."""
    return index - search.n if index >= search.n else index


@inline
def _adjacent(search: Search, city: int, forward: bool) -> int:
    return search.tour[_wrapped(search, search.position[city] + (1 if forward else search.n - 1))]


@inline
def _between(search: Search, a: int, b: int, c: int, forward: bool) -> bool:
    """Whether b lies on the way from a to c, both included."""
    i, j, k = search.position[a], search.position[b], search.position[c]
    if not forward:
        i, k = k, i
    return (i <= j) & (j <= k) if i <= k else (j >= i) | (j <= k)


@inline
def _look_at(search: Search, city: int) -> None:
    if not search.queued[city]:
        search.queued[city], search.queue[_wrapped(search, search.head + search.count)] = True, city
        search.count += 1


@routine
def _reverse(search: Search, start: int, size: int) -> None:
    tour, position, n = search.tour, search.position, search.n
    search.work += size // _REVERSED_PER_WORK
    end, swaps = _wrapped(search, start + size - 1), size // 2
    while swaps:
        run = min(swaps, min(n - start, end + 1))  # Neither end wraps around in a run.
        for offset in range(run):
            i, j = start + offset, end - offset
            a, b = tour[i], tour[j]
            tour[i], tour[j], position[a], position[b] = b, a, j, i
        start, end = _wrapped(search, start + run), _wrapped(search, end - run + n)
        swaps -= run


@routine
def _exchange(search: Search, a: int, b: int, c: int, d: int) -> None:
    """Replace a–b and c–d, which point the same way, by a–c and b–d."""
    hints.keep_apart()
    n = search.n
    if _adjacent(search, a, True) != b:
        a, b, c, d = b, a, d, c
    size = _wrapped(search, search.position[c] - search.position[a] + n)
    if 2 * size <= n:
        _reverse(search, search.position[b], size)
    else:
        _reverse(search, search.position[d], n - size)
    _look_at(search, a)
    _look_at(search, b)
    _look_at(search, c)
    _look_at(search, d)


@inline
def _third_edge(
    search: Search,
    geometry: Geometry,
    forward: bool,
    t1: int,
    t2: int,
    t3: int,
    t4: int,
    gain: float,
) -> float:
    """Try every way to finish a move whose first two edges are out. Return the gain, or 0."""
    closable = t4 != _adjacent(search, t3, forward)  # Else t2 … t3 is a loop, which t5–t6 must cut.
    nearest = t4 * geometry.depth
    for listed in range(nearest, nearest + min(_NEIGHBORS, geometry.depth)):
        t5, partial = geometry.neighbors[listed], gain - geometry.neighbor_costs[listed]
        if partial <= 0.0:
            break
        search.work += 1
        inside = _between(search, t2, t5, t3, forward)
        if t5 == t3 or t5 == t1 or not (closable or inside):
            continue
        for side in range(1 if closable or not geometry.symmetric else 2):
            ahead = inside if closable else side == 0
            t6 = _adjacent(search, t5, forward == ahead)
            if t6 == t4 or t6 == t1:
                continue
            total = partial + quick_cost(geometry, t6, t5)
            closing = quick_cost(geometry, t6, t1)
            if total - closing <= _NOISE * (gain + total):
                continue
            if closable:
                _exchange(search, t1, t2, t4, t3)
                _exchange(search, t1, t4, t6, t5)
            elif ahead:  # Two stretches trade places, and neither is turned round.
                _exchange(search, t1, t2, t3, t4)
                _exchange(search, t1, t3, t6, t5)
                _exchange(search, t3, t5, t2, t4)
                if not geometry.symmetric and _adjacent(search, t2, True) != t3:
                    _reverse(search, int64(0), search.n)
            else:
                _exchange(search, t1, t2, t6, t5)
                _exchange(search, t2, t5, t3, t4)
            return total - closing
    return 0.0


@inline
def _improve_at(search: Search, geometry: Geometry, t2: int) -> float:
    """Make the first improving move that starts at a city. Return the gain, or 0.

    An asymmetric tour allows only the move that reverses nothing. It is sought against the
    direction of travel, where each cost below is that of an edge as it is travelled.
    """
    for direction in range(2 if geometry.symmetric else 1):
        forward = direction == 1
        t1 = _adjacent(search, t2, not forward)
        removed = quick_cost(geometry, t2, t1)
        nearest = t2 * geometry.depth
        for listed in range(nearest, nearest + min(_NEIGHBORS, geometry.depth)):
            t3, partial = geometry.neighbors[listed], removed - geometry.neighbor_costs[listed]
            if partial <= 0.0:
                break
            for side in range(0 if geometry.symmetric else 1, 2):
                t4 = _adjacent(search, t3, forward == (side == 1))
                if t4 == t2 or t3 == t1:
                    continue
                search.work += 1
                total = partial + quick_cost(geometry, t4, t3)
                if side == 0:
                    gain = total - quick_cost(geometry, t4, t1)
                    if gain > _NOISE * (removed + total):
                        _exchange(search, t1, t2, t4, t3)
                        return gain
                gain = _third_edge(search, geometry, forward, t1, t2, t3, t4, total)
                if gain > 0.0:
                    return gain
    return 0.0


@inline
def _start(colony: Colony, search: Search) -> None:
    """The best tour is already a local optimum, so look only where this one differs from it."""
    previous = city_of(colony, search.ant, search.n - 1)
    for index in range(search.n):
        city = search.tour[index] = city_of(colony, search.ant, index)
        search.position[city] = index
        backwards = colony.geometry.symmetric & (colony.best_previous[previous] == city)
        if not (backwards | (colony.best_next[previous] == city)):
            _look_at(search, previous)
            _look_at(search, city)
        previous = city
    search.work += search.n // _COPIED_PER_WORK


@routine
def _improve_tours(colony: Colony, search: Search, limit: int) -> bool:
    """Carry on until every ant's tour is a local optimum (True) or work reaches the limit."""
    geometry, n = colony.geometry, search.n
    while search.ant < colony.n_ants:
        ant, search.work = colony.ants[search.ant], colony.work
        if not search.count:
            _start(colony, search)
        while search.count and search.work < limit:
            city = search.queue[search.head]
            search.head, search.count = _wrapped(search, search.head + 1), search.count - 1
            search.queued[city] = False
            ant.length -= _improve_at(search, geometry, city)
        for index in range(n):
            colony.tours[index * colony.max_ants + search.ant] = search.tour[index]
        colony.work = search.work
        if search.count:
            return False
        if ant.length < colony.best_length:  # A sum of gains has rounding errors, so add up anew.
            ant.length, previous = 0.0, search.tour[n - 1]
            for index in range(n):
                ant.length += quick_cost(geometry, previous, search.tour[index])
                previous = search.tour[index]
        search.ant += 1
    search.ant = 0
    return True


@kernel
def advance_with_search(colony: Colony, search: Search, work: int) -> None:
    """Run ACS for about this much work, improving every tour before the global update."""
    limit = colony.work + work
    while can_go_on(colony):
        if not build_tours(colony, limit):
            return
        if not _improve_tours(colony, search, limit):
            return
        global_update(colony)
