"""The whole state of one run, as arrays that the kernels change in place."""

from typing import NamedTuple

import numpy as np

from optuna_psoacs.acs.lanes import WIDTH
from optuna_psoacs.acs.params import ACSParams

# Pheromone is held in units of τ0, so it does not depend on the scale of the distances. The
# deposit n·Lnn/Lbest is kept between 1 and MAX_DEPOSIT·n: pheromone then never falls below 1,
# a local update can only lower a weight, and no weight overflows.
MAX_DEPOSIT = 16.0
MIN_WEIGHT = 1e-36
_MAX_WEIGHT_SUM = 1e37

# Eight edges out of one city. An edge's number is WIDTH × its block + its lane.
# Block `city` holds that city's heaviest candidates, and blocks `city + n`, `city + 2n`, … the
# rest. Spare blocks after those hold the other edges that have ever received pheromone.
BLOCK = np.dtype(
    [
        ("city", np.uint32, WIDTH),  # An empty lane leads to its own city and weighs nothing.
        ("weight", np.float32, WIDTH),
        ("pheromone", np.float32, WIDTH),
        ("heuristic", np.float32, WIDTH),
        ("mirror", np.uint32, WIDTH),  # The opposite edge once both have pheromone, else itself.
        ("rest_key", np.uint32),  # Upper bounds on the weights in the city's later blocks.
        ("rest_sum", np.float32),
        ("extra", np.uint32),  # The city's next spare block, or 0.
        ("unit", np.float64),  # In the city's first block: the cost whose heuristic is highest.
        ("padding", np.uint64),
        ("cost", np.float64, WIDTH),
    ],
    align=True,
)

STATE = np.dtype(
    [
        ("greedy_below", np.int64),  # q0 on the scale of a 53-bit random number.
        ("pheromone_exponent", np.int64),
        ("heuristic_exponent", np.int64),
        ("local_decay", np.float64),
        ("global_decay", np.float64),
        ("n_candidates", np.int64),
        ("n_levels", np.int64),  # Blocks of candidates for each city.
        ("top_heuristic", np.float64),
        ("random", np.uint64),
        ("greedy_length", np.float64),  # Lnn
        ("best_length", np.float64),
        ("blocks_used", np.int64),
        ("max_tours", np.int64),
        ("tours", np.int64),
        ("tours_at_sort", np.int64),
        ("n_ants", np.int64),  # Fewer than usual in the last iteration of a budget in tours.
        ("step", np.int64),  # Cities that each ant has visited in this iteration.
        ("work", np.int64),
        ("work_at_best", np.int64),
    ],
    align=True,
)

ANT = np.dtype(
    [
        ("weights", np.float32, WIDTH),
        ("length", np.float64),
        ("city", np.uint32),
        ("n_pending", np.int32),  # -1 stands for all cities.
        # The step that the ant proposes. See `choice.propose`.
        ("lane", np.uint32),
        ("overshoot", np.float32),
        ("padding", np.int64),
    ],
    align=True,
)


class Colony(NamedTuple):
    state: np.ndarray  # One STATE.
    blocks: np.ndarray
    tours: np.ndarray  # (ants, n)
    ants: np.ndarray
    unvisited: np.ndarray  # (ants, words): a bit for each city.
    pending: np.ndarray  # (ants, n): a superset of the unvisited cities, thinned when scanned.
    best_tour: np.ndarray
    best_next: np.ndarray
    best_previous: np.ndarray
    best_edge: np.ndarray  # The edge from each city to its best_next.
    sums: np.ndarray  # Scratch for a draw: the running total before each block.


def _aligned_blocks(count: int) -> np.ndarray:
    raw = np.zeros(count * BLOCK.itemsize + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + count * BLOCK.itemsize].view(BLOCK)


def new_colony(n: int, params: ACSParams, n_candidates: int, max_tours: int, seed: int) -> Colony:
    """Allocate a run. The kernel `lay_out` fills in the edges."""
    levels = max(1, -(-n_candidates // WIDTH))
    state = np.zeros(1, STATE)
    state["greedy_below"] = int(params.q0 * 2**53)
    for name in ("pheromone_exponent", "heuristic_exponent", "local_decay", "global_decay"):
        state[name] = getattr(params, name)
    state["n_candidates"], state["n_levels"], state["blocks_used"] = (
        n_candidates,
        levels,
        levels * n,
    )
    # As high as can be without overflow, which leaves distant cities the most room below.
    state["top_heuristic"] = (
        _MAX_WEIGHT_SUM / (levels * WIDTH) / (MAX_DEPOSIT * n) ** params.pheromone_exponent
    )
    state["random"] = np.random.SeedSequence(seed).generate_state(1, np.uint64)
    state["best_length"], state["max_tours"] = np.inf, max_tours
    ants = params.n_ants
    return Colony(
        state=state,
        blocks=_aligned_blocks((levels + 2) * n),
        tours=np.zeros((ants, n), np.uint32),
        ants=np.zeros(ants, ANT),
        unvisited=np.zeros((ants, max(WIDTH, -(-n // 32))), np.uint32),
        pending=np.zeros((ants, n), np.uint32),
        best_tour=np.arange(n, dtype=np.uint32),
        best_next=np.arange(n, dtype=np.uint32),
        best_previous=np.arange(n, dtype=np.uint32),
        best_edge=np.zeros(n, np.uint32),
        sums=np.zeros(levels + 1, np.float32),
    )


def with_spare_blocks(colony: Colony) -> Colony:
    """A new best tour can need one more block for each city."""
    n, used = len(colony.best_tour), int(colony.state["blocks_used"][0])
    if used + n <= len(colony.blocks):
        return colony
    blocks = _aligned_blocks(used + 2 * n)
    blocks[:used] = colony.blocks[:used]
    return colony._replace(blocks=blocks)
