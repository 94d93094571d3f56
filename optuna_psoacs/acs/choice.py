"""The two rules by which an ant chooses among its candidates, applied to WIDTH ants at once.

Here each lane is one ant, so the rules read as they would for a single ant, with `lanes.where` in
place of `if`. They see only the city's first block and the bounds on the rest, which settles most
steps. `scan.py` has the same rules for the other steps.
"""

import math

from optuna_psoacs.acs import lanes
from optuna_psoacs.acs.colony import Colony
from optuna_psoacs.acs.jit import inline
from optuna_psoacs.acs.lanes import WIDTH, ZERO, Lanes
from optuna_psoacs.acs.structs import Table, float32, int64

# A choice is a place from 0 to WIDTH − 1 in the block. This one means that it may lie in the rest.
_FURTHER = float32(WIDTH)


@inline
def _heaviest(weights: Table[float32], rest_max: Lanes) -> tuple[Lanes, Lanes]:
    """The heaviest edge's place in the block, and the weight that keeps it ahead of all others."""
    top = second = chosen = lanes.spread(ZERO)
    for place in range(WIDTH):
        weight = lanes.load(weights, place * WIDTH)
        chosen = lanes.where(weight > top, place, chosen)
        second = lanes.maximum(second, lanes.minimum(top, weight))
        top = lanes.maximum(top, weight)
    return lanes.where(top >= rest_max, chosen, _FURTHER), lanes.maximum(second, rest_max)


@inline
def _drawn(weights: Table[float32], mark: Lanes) -> tuple[Lanes, Lanes]:
    """Lay the weights end to end: the place of the one under the mark, and how far into it that is.

    That depth is uniform. So if the edge loses weight, it still reaches the mark with chance
    new weight / old weight, and drawing again in the other cases gives the new odds exactly.
    """
    start = end = chosen = lanes.spread(ZERO)
    for place in range(WIDTH):
        end = end + lanes.load(weights, place * WIDTH)
        passed = mark >= end
        chosen, start = lanes.where(passed, place + 1, chosen), lanes.where(passed, end, start)
    return chosen, mark - start


@inline
def _sum_of_four(weights: Table[float32], place: int) -> Lanes:
    """The rows are added in pairs, which the processor can do side by side."""
    a, b = lanes.load(weights, place * WIDTH), lanes.load(weights, (place + 1) * WIDTH)
    c, d = lanes.load(weights, (place + 2) * WIDTH), lanes.load(weights, (place + 3) * WIDTH)
    return (a + b) + (c + d)


@inline
def propose(colony: Colony, first: int, slot: int) -> int:
    """Fill in `dice`, `proposed` and `needed` for the ants from this index and slot of `tours` on.

    An ant that is left without a choice needs an infinite weight. The result has a bit for each
    ant whose draw fell on the rest, which `scan.draw_in_rest` must finish.
    """
    # Row p of this table has, for each ant, the open weight at place p of its block.
    weights = lanes.transposed(colony.seen, first * WIDTH)
    total = _sum_of_four(weights, int64(0)) + _sum_of_four(weights, int64(4))
    total = total + lanes.gather(colony.rest_sum, colony.tours, slot)

    # A die above q0 is still uniform up to 1, so it also serves for the draw.
    dice = lanes.random(colony.generators)
    draws, share = dice >= colony.q0, (dice - colony.q0) * colony.share_scale
    drawn, depth = _drawn(weights, total * share)
    heaviest, lead = _heaviest(weights, lanes.gather(colony.rest_max, colony.tours, slot))
    chosen, needed = lanes.where(draws, drawn, heaviest), lanes.where(draws, depth, lead)

    has_candidates = total > ZERO
    settled = has_candidates & (chosen < _FURTHER)
    edge = lanes.load(colony.tours, slot) * float32(WIDTH) + chosen
    lanes.store(dice, colony.dice, first)
    lanes.store(lanes.where(has_candidates, edge, colony.stray_edge), colony.proposed, first)
    lanes.store(lanes.where(settled, needed, math.inf), colony.needed, first)
    return lanes.bits(draws & has_candidates & (chosen >= _FURTHER))
