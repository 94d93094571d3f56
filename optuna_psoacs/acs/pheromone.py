"""The local and the global pheromone update."""

from optuna_psoacs.acs import hints
from optuna_psoacs.acs.ant import city_of
from optuna_psoacs.acs.colony import BETWEEN_ITERATIONS, MAX_DEPOSIT, Colony
from optuna_psoacs.acs.edges import ensure_edge, power, sort_city
from optuna_psoacs.acs.jit import inline, routine
from optuna_psoacs.acs.lanes import WIDTH
from optuna_psoacs.acs.structs import float32, int64

_TOURS_BETWEEN_SORTS = 1024  # Sorting tightens the bounds. It never changes a choice's odds.


@inline
def _blend(colony: Colony, number: int, rate: float32, goal: float32, exponent: int) -> None:
    """τ ← (1 − rate)·τ + rate·goal, in both directions. In this form τ0 stays τ0."""
    edge = colony.edges[number]
    back, level = edge.mirror, edge.pheromone
    level += rate * (goal - level)
    factor = power(level, exponent)
    forward, backward = edge.heuristic * factor, edge.mirror_heuristic * factor
    colony.weight[number], colony.weight[back] = forward, backward
    edge.pheromone = colony.edges[back].pheromone = level


@inline
def local_update(colony: Colony, edge: int, exponent: int) -> None:
    """Move the pheromone on an edge that an ant has taken towards τ0.

    `exponent` is the colony's pheromone exponent, which a caller may know as a constant.
    """
    _blend(colony, edge, colony.local_decay, colony.tau0, exponent)


@inline
def _is_later_candidate(colony: Colony, edge: int) -> bool:
    return colony.n * WIDTH <= edge < colony.n_levels * colony.n * WIDTH


@routine
def _adopt(colony: Colony, ant: int) -> None:
    """Make an ant's tour the best one, and give each of its edges a place for pheromone."""
    hints.keep_apart()
    colony.best_length, colony.work_at_best = colony.ants[ant].length, colony.work
    city = city_of(colony, ant, colony.n - 1)
    for position in range(colony.n):
        following = colony.best_tour[position] = city_of(colony, ant, position)
        colony.best_next[city], colony.best_previous[following] = following, city
        city = following
    for city in range(colony.n):
        following = colony.best_next[city]
        edge = back = colony.best_edge[city] = ensure_edge(colony, city, following)
        if colony.geometry.symmetric:
            back = ensure_edge(colony, following, city)
            colony.edges[edge].mirror, colony.edges[back].mirror = back, edge
            colony.edges[edge].mirror_heuristic = colony.edges[back].heuristic
            colony.edges[back].mirror_heuristic = colony.edges[edge].heuristic
        # An edge that is about to gain weight must not stay under a bound.
        if _is_later_candidate(colony, edge):
            sort_city(colony, city)
        if back != edge and _is_later_candidate(colony, back):
            sort_city(colony, following)


@routine
def global_update(colony: Colony) -> None:
    """End an iteration: keep the shortest tour so far, and reinforce its edges."""
    n, winner = colony.n, int64(0)
    for index in range(colony.n_ants):
        if colony.ants[index].length < colony.ants[winner].length:
            winner = index
    if colony.ants[winner].length < colony.best_length:
        _adopt(colony, winner)
    # 1/Lbest is n·τ0 × Lnn/Lbest.
    ratio = colony.greedy_length / colony.best_length if colony.best_length > 0.0 else 1.0
    deposit = float32(colony.tau0 * max(1.0, n * (ratio if ratio < MAX_DEPOSIT else MAX_DEPOSIT)))
    rate, exponent = colony.global_decay, colony.pheromone_exponent
    for city in range(n):
        _blend(colony, colony.best_edge[city], rate, deposit, exponent)
    colony.n_tours += colony.n_ants
    colony.work += n
    colony.phase = BETWEEN_ITERATIONS
    if colony.n_tours - colony.n_tours_at_sort >= _TOURS_BETWEEN_SORTS:
        colony.n_tours_at_sort = colony.n_tours
        colony.work += n * colony.n_levels
        for city in range(n):
            sort_city(colony, city)
