"""The kernels that build tours. Each stops after a given amount of work and can carry on."""

from optuna_psoacs.acs.ant import city_of, place, visit
from optuna_psoacs.acs.colony import BETWEEN_ITERATIONS, HOME, NO_EDGE, WALKING, Colony
from optuna_psoacs.acs.edges import find_edge, lay_out_city
from optuna_psoacs.acs.fallback import nearest_neighbor, nearest_pending
from optuna_psoacs.acs.geometry import cost
from optuna_psoacs.acs.jit import inline, kernel, routine
from optuna_psoacs.acs.lanes import random_share
from optuna_psoacs.acs.pheromone import global_update, local_update
from optuna_psoacs.acs.step import step_all_ants
from optuna_psoacs.acs.structs import int64

_WORK_PER_BLOCK = 4  # Filling a block takes about as long as so many steps of an ant.


@kernel
def lay_out(colony: Colony, work: int) -> bool:
    """Fill the table of edges along a nearest-neighbour tour, which gives Lnn. True when done.

    That tour borrows the first ant, and the first n entries of `tours`.
    """
    geometry, ant, limit = colony.geometry, colony.ants[0], colony.work + work
    if colony.step == 0:
        place(colony, int64(0), int64(0))
    while colony.work < limit:
        city = colony.tours[colony.step]
        lay_out_city(colony, city)
        colony.work += _WORK_PER_BLOCK * colony.n_levels
        colony.step += 1
        if colony.step == colony.n:
            colony.greedy_length += cost(geometry, city, colony.tours[0])
            return True
        rank = nearest_neighbor(colony, ant, city, int64(0))
        if rank < geometry.depth:
            target = geometry.neighbors[city * geometry.depth + rank]
        else:
            target = nearest_pending(colony, ant, city)
        colony.tours[colony.step] = target
        visit(colony, ant, target)
        colony.greedy_length += cost(geometry, city, target)
    return False


@inline
def _go_home(colony: Colony, index: int) -> None:
    city, home = city_of(colony, index, colony.step), colony.tours[index]
    edge = find_edge(colony, city, home)
    if edge == NO_EDGE:  # Its pheromone is τ0 and stays so.
        colony.ants[index].length += cost(colony.geometry, city, home)
    else:
        colony.ants[index].length += colony.edges[edge].cost
        local_update(colony, edge, colony.pheromone_exponent)


@routine
def build_tours(colony: Colony, limit: int) -> bool:
    """Carry this iteration's ants on until their tours are closed (True) or work reaches limit."""
    if colony.phase == BETWEEN_ITERATIONS:
        colony.n_ants = min(colony.max_ants, colony.max_tours - colony.n_tours)
        for index in range(colony.n_ants):
            place(colony, index, int64(random_share(colony) * colony.n))
        colony.step, colony.phase = 0, WALKING
    if colony.phase == WALKING:
        while colony.step < colony.n - 1:
            if colony.work >= limit:
                return False
            step_all_ants(colony)
        for index in range(colony.n_ants):
            _go_home(colony, index)
        colony.phase = HOME
    return True


@inline
def can_go_on(colony: Colony) -> bool:
    has_room = colony.blocks_used + colony.n <= colony.n_blocks
    return has_room and colony.n_tours < colony.max_tours


@kernel
def advance(colony: Colony, work: int) -> None:
    """Run ACS for about this much work."""
    limit = colony.work + work
    while can_go_on(colony):
        if not build_tours(colony, limit):
            return
        global_update(colony)
