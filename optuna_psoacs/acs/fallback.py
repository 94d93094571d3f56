"""Where an ant goes when it has visited all of its city's candidates."""

import math

from optuna_psoacs.acs import hints, lanes
from optuna_psoacs.acs.ant import are_unvisited, open_weights
from optuna_psoacs.acs.colony import NO_BLOCK, NO_EDGE, Ant, Colony
from optuna_psoacs.acs.edges import last_candidate_block, plain_weight
from optuna_psoacs.acs.geometry import cost, remoteness
from optuna_psoacs.acs.jit import inline, routine
from optuna_psoacs.acs.lanes import WIDTH, ZERO
from optuna_psoacs.acs.scan import heavier
from optuna_psoacs.acs.structs import int64

_SCANNED_PER_WORK = 4  # Scanning so many cities takes about as long as an ant's step.


@routine
def nearest_pending(colony: Colony, ant: Ant, city: int) -> int:
    """The nearest unvisited city, by a scan that also drops the cities visited since the last.

    It is needed only where the table of neighbours is not complete, so never with `few_cities`.
    """
    hints.keep_apart()
    pending, count, kept = ant.pending, ant.n_pending, 0
    if count == 0:
        count = colony.n
        for other in range(count):
            pending[other] = other
    for position in range(count):
        other = pending[kept] = pending[position]
        kept = hints.either(ant.unvisited[other], kept + 1, kept)  # The next overwrites the others.
    ant.n_pending = kept
    colony.work += count // _SCANNED_PER_WORK
    nearest, shortest = pending[0], math.inf
    for position in range(kept):
        length = remoteness(colony.geometry, city, pending[position])
        if length < shortest:
            nearest, shortest = pending[position], length
    return nearest


@inline
def nearest_neighbor(colony: Colony, ant: Ant, city: int, rank: int) -> int:
    """The rank of the first unvisited neighbour from this rank on, or at least `depth` if none."""
    geometry = colony.geometry
    while rank < geometry.depth:
        colony.work += 1
        start = city * geometry.depth + rank
        unvisited = are_unvisited(colony, ant, geometry.neighbors, start)
        if lanes.any_of(unvisited):
            return rank + lanes.first(unvisited)
        rank += WIDTH
    return rank


@inline
def expect_fall_back(colony: Colony, city: int) -> None:
    """The neighbours are seldom in the processor's cache, so ask for them early."""
    geometry = colony.geometry
    start = city * geometry.depth + colony.n_candidates
    hints.prefetch(geometry.neighbors, start)
    hints.prefetch(geometry.neighbor_costs, start)
    hints.prefetch(geometry.neighbor_costs, start + WIDTH)


@inline
def fall_back(colony: Colony, ant: Ant, city: int) -> int:
    """The heaviest edge to any unvisited city.

    It is either one of the few in the city's spare blocks, which may have extra pheromone, or the
    one to the nearest unvisited city.
    """
    geometry = colony.geometry
    edge, top = int64(NO_EDGE), ZERO
    block = colony.next_block[last_candidate_block(colony, city)]
    while block != NO_BLOCK:
        edge, top = heavier(open_weights(colony, ant, block), block, edge, top)
        block = colony.next_block[block]
    colony.work += 1
    rank = nearest_neighbor(colony, ant, city, colony.n_candidates)
    listed = city * geometry.depth + min(rank, geometry.depth - 1)
    target, length = geometry.neighbors[listed], geometry.neighbor_costs[listed]
    # A city that is not listed is no nearer than the last one that is, which can spare the scan.
    if rank >= geometry.depth and top < plain_weight(colony, city, length):
        target = nearest_pending(colony, ant, city)
        length = cost(geometry, city, target)
    if top > ZERO and top >= plain_weight(colony, city, length):
        return edge
    stray = colony.stray_edge
    colony.target[stray], colony.edges[stray].cost = target, length
    colony.edges[stray].mirror = stray
    return stray
