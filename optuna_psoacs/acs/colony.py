"""The whole state of one run, as structs that the kernels change in place.

The edges out of a city lie in blocks of WIDTH, and block b has the edges numbered from b × WIDTH.
Block `city` holds that city's heaviest candidates, and blocks `city + n`, `city + 2n`, … the
others, which are called the rest. Spare blocks after all those hold the edges that are no
candidates but have received pheromone. docs/kernel.md has a picture.
"""

import math
from typing import Annotated

import numpy as np

from optuna_psoacs.acs.geometry import Geometry
from optuna_psoacs.acs.lanes import WIDTH, WORD
from optuna_psoacs.acs.params import ACSParams
from optuna_psoacs.acs.structs import (
    Fixed,
    Struct,
    Table,
    aligned_zeros,
    float32,
    row_addresses,
    uint32,
    uint64,
)

# The deposit 1/Lbest is kept between τ0 and MAX_DEPOSIT·n·τ0. Pheromone then never falls below τ0,
# so a local update can only lower a weight, and no weight overflows.
MAX_DEPOSIT = 16.0
MIN_WEIGHT = 1e-36  # This and the next stay a little within the range of a float32.
_MAX_WEIGHT_SUM = 1e37
_MAX_ANTS = 40  # It must be a multiple of WIDTH, and no more than the bits of an int.
_SPARE_BLOCKS = 3  # A run starts with so many for each city.
NO_EDGE = -1
NO_BLOCK = 0  # Block 0 is a city's first, so it never follows another.
BETWEEN_ITERATIONS, WALKING, HOME = range(3)


class Edge(Struct):
    """What an ant needs of the edge that it takes.

    To choose an edge needs only its `target` and `weight`. Those are tables of the colony, so that
    a block's eight lie side by side.
    """

    cost: float
    pheromone: float32  # τ
    heuristic: float32  # η^β
    mirror: uint32  # It is the edge itself until it and its opposite have received pheromone.
    mirror_heuristic: float32  # This copy saves reading the opposite edge.


class Ant(Struct):
    """The cities that it has yet to visit are in one of the first two fields: see `few_cities`."""

    unvisited_bits: Annotated[Table[uint32], WIDTH]  # It has a bit for each city.
    unvisited: Table[bool]  # It has a byte for each city.
    length: float
    pending: Table[uint32]  # It lists the cities that were unvisited when it was last read.
    n_pending: int  # It is 0 until this tour first needs the list.


class Colony(Struct):
    # The step that each ant is about to take, by ant. `seen` has WIDTH weights for each, which are
    # zero for visited cities. `choice.propose` fills in the other three.
    seen: Annotated[Table[float32], _MAX_ANTS * WIDTH]  # This is its city's block on arrival.
    dice: Annotated[Table[float32], _MAX_ANTS]  # Below q0, it takes the heaviest edge.
    proposed: Annotated[Table[uint32], _MAX_ANTS]  # The stray edge means the fallback.
    needed: Annotated[Table[float32], _MAX_ANTS]  # It takes that edge if it still weighs this much.

    # There is a random generator for each lane, and one for single values.
    generators: Annotated[Table[uint64], WIDTH]
    generator: uint64

    geometry: Fixed[Geometry]
    n: Fixed[int]
    few_cities: Fixed[bool]  # A bit for each city then fits one vector, which is quicker to search.

    # These are the parameters, as in ACSParams, and the budget.
    q0: Fixed[float32]
    share_scale: Fixed[float32]  # 1 / (1 − q0)
    pheromone_exponent: Fixed[int]
    heuristic_exponent: Fixed[int]
    local_decay: Fixed[float32]
    global_decay: Fixed[float32]
    n_candidates: Fixed[int]
    max_ants: Fixed[int]
    max_tours: Fixed[int]

    # Only the ratios between the weights out of one city matter. So τ and η get units in which
    # they fit a float32, whatever the scale of the distances.
    tau0: Fixed[float32]  # It is a power of two, so that scaling by it rounds nothing.
    top_weight: Fixed[float]  # A city's nearest edge weighs this while its pheromone is τ0.
    unit: Table[float]  # By city: the cost that has this weight.

    # By edge. An empty lane of a block leads to the block's own city, and weighs nothing.
    target: Table[uint32]
    weight: Table[float32]  # τ^φ·η^β
    edges: Table[Edge]
    stray_edge: Fixed[int]  # It stands in for any edge that has no place in a block.

    # By block. The two bounds cover the same city's later candidates, and are 0 if there are none.
    rest_max: Table[float32]  # None of them weighs more.
    rest_sum: Table[float32]  # All of them together weigh no more.
    next_block: Table[uint32]  # It chains a city's candidates, then its spare blocks.
    n_levels: Fixed[int]  # Each city has so many blocks of candidates.
    n_blocks: Fixed[int]
    blocks_used: int
    sums: Table[float32]  # `scan.draw_in_rest` keeps WIDTH values for each level here.

    ants: Table[Ant]
    tours: Table[uint32]  # An ant's city after some steps is at steps × max_ants + ant.
    unvisited: Table[bool]  # These two own the memory to which the ants' tables point.
    pending: Table[uint32]

    greedy_length: float  # Lnn, the length of the nearest-neighbour tour.
    best_length: float  # Lbest
    best_tour: Table[uint32]
    best_next: Table[uint32]  # By city: its successor on the best tour.
    best_previous: Table[uint32]  # By city: its predecessor.
    best_edge: Table[uint32]  # By city: the edge to its successor.

    # The rest says how far the run has come.
    phase: int  # It is BETWEEN_ITERATIONS, WALKING, or HOME once the tours are closed.
    step: int  # Each ant has taken so many steps in this iteration.
    n_ants: int  # The last iteration of a budget in tours may have fewer than `max_ants`.
    n_tours: int  # Only finished iterations count.
    n_tours_at_sort: int
    work: int  # It stands for time, but repeats exactly. The unit is one step or block read.
    work_at_best: int


def new_colony(
    geometry: Geometry, params: ACSParams, n_candidates: int, max_tours: int, seed: int
) -> Colony:
    """Allocate a run. The kernel `lay_out` fills in the edges."""
    n, n_ants, levels = geometry.n, params.n_ants, max(1, math.ceil(n_candidates / WIDTH))
    assert n_ants <= _MAX_ANTS
    n_blocks = (levels + _SPARE_BLOCKS) * n
    unvisited, pending = np.zeros((n_ants, n), bool), np.zeros((n_ants, n), np.uint32)
    ants = aligned_zeros(n_ants, Ant.dtype)
    ants["unvisited"], ants["pending"] = row_addresses(unvisited), row_addresses(pending)
    seeds = np.random.SeedSequence(seed).generate_state(1 + WIDTH, np.uint64)
    best_tour, best_next, best_previous = np.tile(np.arange(n, dtype=np.uint32), (3, 1))
    chance_to_draw = 1 - float(float32(params.q0))
    return Colony(
        generators=seeds[1:],
        generator=seeds[0],
        geometry=geometry,
        n=n,
        few_cities=n <= WIDTH * WORD,
        q0=params.q0,
        share_scale=1 / chance_to_draw if chance_to_draw > 0 else 1,
        pheromone_exponent=params.pheromone_exponent,
        heuristic_exponent=params.heuristic_exponent,
        local_decay=params.local_decay,
        global_decay=params.global_decay,
        n_candidates=n_candidates,
        max_ants=n_ants,
        max_tours=max_tours,
        # With 1 halfway between the least and the most pheromone, τ^8 stays within a float32.
        tau0=2.0 ** -int(math.log2(MAX_DEPOSIT * n) / 2),
        # It is as high as can be without overflow, to leave distant cities the most room below.
        top_weight=_MAX_WEIGHT_SUM
        / (levels * WIDTH)
        / (MAX_DEPOSIT * n) ** params.pheromone_exponent,
        unit=np.zeros(n),
        target=aligned_zeros(n_blocks * WIDTH, np.uint32),
        weight=aligned_zeros(n_blocks * WIDTH, np.float32),
        edges=aligned_zeros(n_blocks * WIDTH, Edge.dtype),
        stray_edge=levels * n * WIDTH,
        rest_max=np.zeros(levels * n, np.float32),
        rest_sum=np.zeros(levels * n, np.float32),
        next_block=np.zeros(n_blocks, np.uint32),
        n_levels=levels,
        n_blocks=n_blocks,
        blocks_used=levels * n + 1,  # The stray edge has a block to itself.
        sums=aligned_zeros(levels * WIDTH, np.float32),
        ants=ants,
        # The ants' cities are read WIDTH at a time, also past the last ant's.
        tours=np.zeros(n * n_ants + WIDTH, np.uint32)[:-WIDTH].reshape(n, n_ants),
        unvisited=unvisited,
        pending=pending,
        best_length=math.inf,
        best_tour=best_tour,
        best_next=best_next,
        best_previous=best_previous,
        best_edge=np.zeros(n, np.uint32),
    )


def add_spare_blocks(colony: Colony) -> None:
    """Make sure of one more block for each city, which a new best tour can need."""
    if colony.blocks_used + colony.n <= colony.n_blocks:
        return
    colony.n_blocks = colony.blocks_used + 2 * colony.n
    for name, each in {"target": WIDTH, "weight": WIDTH, "edges": WIDTH, "next_block": 1}.items():
        old = getattr(colony, name)
        new = aligned_zeros(colony.n_blocks * each, old.dtype)
        new.view(np.uint8)[: old.nbytes] = old.view(np.uint8)  # This beats copying field by field.
        setattr(colony, name, new)
