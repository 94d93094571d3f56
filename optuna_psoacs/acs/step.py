"""One step of all ants: each proposes an edge, and then they move in turn."""

import math

from optuna_psoacs.acs import hints, lanes
from optuna_psoacs.acs.ant import arrive, city_of
from optuna_psoacs.acs.choice import propose
from optuna_psoacs.acs.colony import NO_EDGE, Colony
from optuna_psoacs.acs.fallback import expect_fall_back, fall_back
from optuna_psoacs.acs.jit import inline
from optuna_psoacs.acs.lanes import WIDTH, random_share
from optuna_psoacs.acs.pheromone import local_update
from optuna_psoacs.acs.scan import draw_candidate, draw_in_rest, heaviest_candidate
from optuna_psoacs.acs.structs import int64

# Proposals cost the same for one ant as for WIDTH, so this few are quicker without them.
_TOO_FEW_ANTS = 2


@inline
def _propose_all(colony: Colony) -> None:
    """Each ant chooses by the weights that it saw on arrival, whatever the others do meanwhile."""
    unfinished, first = 0, int64(0)  # An ant's bit is set if its draw fell past the first block.
    while first < colony.n_ants:
        unfinished |= propose(colony, first, colony.step * colony.max_ants + first) << first
        first += WIDTH
    unfinished &= (1 << colony.n_ants) - 1  # The last lanes may have had no ants.
    while unfinished:
        index = lanes.lowest_bit(unfinished)
        unfinished ^= 1 << index
        edge = draw_in_rest(colony, index, city_of(colony, index, colony.step))
        if edge == NO_EDGE:
            colony.proposed[index] = colony.stray_edge
        else:
            hints.prefetch(colony.edges, edge)
            colony.proposed[index] = edge
            # The mark lies at a uniform depth in the edge, as in `choice._drawn`.
            colony.needed[index] = colony.weight[edge] * random_share(colony)


@inline
def _propose_nothing(colony: Colony) -> None:
    """Cast the dice, and leave each ant to choose in its turn."""
    for index in range(colony.n_ants):
        colony.dice[index] = random_share(colony)
        colony.proposed[index], colony.needed[index] = 0, math.inf


@inline
def _stands(colony: Colony, index: int) -> bool:
    return colony.weight[colony.proposed[index]] >= colony.needed[index]


@inline
def _move_with(colony: Colony, index: int, exponent: int) -> int:
    """Move this ant, and the next ones while their proposals stand. Return the next index."""
    n_ants, slots = colony.n_ants, (colony.step + 1) * colony.max_ants
    while True:
        edge = colony.proposed[index]
        arrive(colony, index, slots + index, colony.target[edge])
        colony.ants[index].length += colony.edges[edge].cost
        local_update(colony, edge, exponent)
        index += 1
        if index == n_ants or not hints.likely(_stands(colony, index)):
            return index


@inline
def _move(colony: Colony, index: int) -> int:
    """Call `_move_with` with the exponent as a constant.

    Each call is compiled into its own copy of the loop, in which τ^φ is just a few multiplications.
    With many cities the loop waits for memory anyway, so only the usual exponent has a copy.
    """
    exponent = colony.pheromone_exponent
    if not colony.few_cities:
        if exponent == 1:
            return _move_with(colony, index, int64(1))
        return _move_with(colony, index, exponent)
    if exponent == 0:
        return _move_with(colony, index, int64(0))
    if exponent == 1:
        return _move_with(colony, index, int64(1))
    if exponent == 2:
        return _move_with(colony, index, int64(2))
    if exponent == 3:
        return _move_with(colony, index, int64(3))
    if exponent == 4:
        return _move_with(colony, index, int64(4))
    if exponent == 5:
        return _move_with(colony, index, int64(5))
    if exponent == 6:
        return _move_with(colony, index, int64(6))
    if exponent == 7:
        return _move_with(colony, index, int64(7))
    return _move_with(colony, index, int64(8))


@inline
def _choose(colony: Colony, index: int) -> int:
    """One ant's next edge by the weights of this moment: the paper's rule in full."""
    city = city_of(colony, index, colony.step)
    colony.work += 1
    expect_fall_back(colony, city)
    if colony.proposed[index] == colony.stray_edge:  # It is known to have no candidate left.
        edge = NO_EDGE
    elif colony.dice[index] < colony.q0:
        edge = heaviest_candidate(colony, index, city)
    else:
        edge = draw_candidate(colony, index, city)
    return fall_back(colony, colony.ants[index], city) if edge == NO_EDGE else edge


@inline
def step_all_ants(colony: Colony) -> None:
    """All ants propose a step, and then they move in turn.

    Within an iteration weights can only fall. So a proposal is the paper's choice as long as its
    own edge has kept the weight that it needs. An ant that has no such proposal chooses again.
    """
    if colony.n_ants > _TOO_FEW_ANTS:
        _propose_all(colony)
    else:
        _propose_nothing(colony)
    index = int64(0)
    while index < colony.n_ants:
        if not _stands(colony, index):
            colony.proposed[index] = _choose(colony, index)
        index = _move(colony, index)
    colony.step += 1
    colony.work += colony.n_ants
