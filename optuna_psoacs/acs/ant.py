"""What an ant remembers and sees: its tour, the cities yet to visit, and the edges to them."""

from optuna_psoacs.acs import hints, lanes
from optuna_psoacs.acs.colony import Ant, Colony
from optuna_psoacs.acs.jit import inline, routine
from optuna_psoacs.acs.lanes import WIDTH, WORD, ZERO, Flags, Lanes
from optuna_psoacs.acs.structs import Table, uint32

_WHOLE_WORD, _HIGHEST_BIT = 2**WORD - 1, 2 ** (WORD - 1)


@inline
def city_of(colony: Colony, index: int, step: int) -> int:
    """Where the ant with this index stands after so many steps."""
    return colony.tours[step * colony.max_ants + index]


@inline
def visit(colony: Colony, ant: Ant, city: int) -> None:
    if colony.few_cities:  # Clear the city's bit. `lanes.bits_at` counts bits in the same way.
        ant.unvisited_bits[city // WORD] ^= _HIGHEST_BIT >> (city % WORD)
    else:
        ant.unvisited[city] = False


@inline
def are_unvisited(colony: Colony, ant: Ant, cities: Table[uint32], start: int) -> Flags:
    """A flag for each of the WIDTH cities from cities[start] on."""
    if colony.few_cities:
        return lanes.bits_at(ant.unvisited_bits, cities, start)
    return lanes.gather(ant.unvisited, cities, start)


@inline
def open_weights(colony: Colony, ant: Ant, block: int) -> Lanes:
    """A block's weights, with zero for each city that the ant has visited."""
    unvisited = are_unvisited(colony, ant, colony.target, block * WIDTH)
    return lanes.where(unvisited, lanes.load(colony.weight, block * WIDTH), 0)


@inline
def arrive(colony: Colony, index: int, slot: int, city: int) -> None:
    """Record the city at this slot of `tours`, and note the open weights in its first block."""
    ant = colony.ants[index]
    colony.tours[slot] = city
    # No edge leads from a city to itself, so the visit can come after the look. It is quicker so,
    # because reading a vector stalls on a word that has just been written.
    lanes.store(open_weights(colony, ant, city), colony.seen, index * WIDTH)
    visit(colony, ant, city)
    hints.prefetch(colony.edges, city * WIDTH)


@inline
def first_weights(colony: Colony, index: int, city: int) -> Lanes:
    """The open weights in the first block of the ant's city, as they are by now."""
    is_open = lanes.load(colony.seen, index * WIDTH) > ZERO
    return lanes.where(is_open, lanes.load(colony.weight, city * WIDTH), 0)


@routine
def place(colony: Colony, index: int, city: int) -> None:
    """Begin a tour."""
    ant = colony.ants[index]
    for word in range(WIDTH):
        ant.unvisited_bits[word] = _WHOLE_WORD
    if not colony.few_cities:
        for other in range(colony.n):
            ant.unvisited[other] = True
    ant.length, ant.n_pending = 0.0, 0
    arrive(colony, index, index, city)
