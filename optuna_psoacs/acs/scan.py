"""The two rules of choice for one ant, over as many of its city's blocks as the bounds require.

Here each lane is one edge of a block. The odds are exactly those of a scan of all candidates.
Each function gives an edge, or NO_EDGE if the ant has visited all candidates.
"""

from optuna_psoacs.acs import hints, lanes
from optuna_psoacs.acs.ant import first_weights, open_weights
from optuna_psoacs.acs.colony import NO_EDGE, Colony
from optuna_psoacs.acs.jit import inline
from optuna_psoacs.acs.lanes import WIDTH, ZERO, Lanes, random_share
from optuna_psoacs.acs.structs import float32, int64

# A draw reads so many blocks between two looks at the bound. A look costs as much as many blocks,
# but with many cities a block costs more.
_STRETCH_WITH_FEW_CITIES, _STRETCH = 16, 3


@inline
def heavier(weights: Lanes, block: int, edge: int, top: float32) -> tuple[int, float32]:
    """The block's heaviest open edge and its weight, or else `edge` and its weight `top`."""
    largest = lanes.largest(weights)
    rival, weight = block * WIDTH + lanes.first(weights >= largest), lanes.at(largest, 0)
    return hints.either(weight > top, rival, edge), weight if weight > top else top


@inline
def heaviest_candidate(colony: Colony, index: int, city: int) -> int:
    block = city
    edge, top = heavier(first_weights(colony, index, city), block, int64(NO_EDGE), ZERO)
    while top < colony.rest_max[block]:
        block += colony.n
        edge, top = heavier(open_weights(colony, colony.ants[index], block), block, edge, top)
        colony.work += 1
    return edge


@inline
def draw_candidate(colony: Colony, index: int, city: int) -> int:
    weights = first_weights(colony, index, city)
    ends = lanes.running_sum(weights)
    mark = (lanes.last(ends) + colony.rest_sum[city]) * random_share(colony)
    lane = lanes.first((ends >= mark) & (weights > ZERO))
    return city * WIDTH + lane if lane < WIDTH else draw_in_rest(colony, index, city)


@inline
def draw_in_rest(colony: Colony, index: int, city: int) -> int:
    """Finish a draw whose mark fell past the first block, on the bound on the rest.

    Reading a stretch of blocks splits the bound in three: the stretch's open weight, the bound on
    what is still unread, and slack. A mark on the first chooses within the stretch, and one on the
    second reads on. A mark on the slack is void: it is drawn again, over all blocks read so far and
    the bound behind them.
    """
    stretch = _STRETCH_WITH_FEW_CITIES if colony.few_cities else _STRETCH
    ant, block, level = colony.ants[index], city, 0
    read = first_weights(colony, index, city)  # Each lane sums its weights over the blocks.
    lanes.store(read, colony.sums, 0)
    while True:
        mark, before = random_share(colony) * colony.rest_sum[block], read
        stop = min(level + stretch, colony.n_levels - 1)
        colony.work += 2 + (stop - level) // 2  # A look takes two steps' time, a block half of one.
        while level < stop:
            block, level = block + colony.n, level + 1
            read = read + open_weights(colony, ant, block)
            lanes.store(read, colony.sums, level * WIDTH)
        unread = colony.rest_sum[block]
        if not (lanes.any_of(read > ZERO) | (unread > ZERO)):
            return NO_EDGE
        in_stretch, in_all = lanes.running_sum(read - before), lanes.running_sum(read)
        void = lanes.spread(mark) >= lanes.last(in_stretch) + unread
        marks = lanes.where(void, (lanes.last(in_all) + unread) * random_share(colony), mark)
        ends, before = lanes.where(void, in_all, in_stretch), lanes.where(void, 0, before)
        lane = lanes.first((ends >= marks) & (read > before))
        if lane < WIDTH:
            break
    # The mark has chosen a lane. A second one chooses among the blocks' edges in that lane.
    marks = before + (read - before) * random_share(colony)
    marks = lanes.where(marks < read, marks, before)  # Rounding can carry a mark to the very end.
    found, blocks = lanes.spread(city), lanes.spread(city)
    for level in range(stop):
        blocks = blocks + float32(colony.n)
        found = lanes.where(marks >= lanes.load(colony.sums, level * WIDTH), blocks, found)
    return int64(lanes.at(found, lane)) * WIDTH + lane
