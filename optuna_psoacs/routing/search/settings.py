"""The search's built-in parameters. `benchmarks/route_tuning.py` races them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    """Work is counted in branches of the local search, and shares are of the number of nodes.

    Attributes:
        ascent_steps: In each of the two ascents that find the penalties.
        likely: Candidates with the least α.
        far: Further candidates with the least α for their length, which lead out of a cluster.
        move_edges: The most edges in one move of the local search.
        chain_moves: The most moves in one chain.
        first_chain_moves: The same in the first local search of a new tour.
        noise: Added at random to α for each greedy tour.
        founding: The part of its budget that the colony spends on new tours.
        fewest: If that gives fewer tours, all the work goes to the best one.
        full_until: The part of its budget after which the colony begins to drop its worst tours.
        scouts: The share of the nodes at which a scout starts, for each tour in each round.
        followers: The same for followers. Without any, the colony has one tour.
        jumps: The edges that a scout chooses.
        stretch: The most edges of its parent that it follows after each.
        heuristic_exponent: The power of 1 / α in an edge's weight.
        q0: The chance that it takes the heaviest edge instead of drawing one.
        local_decay: How far a chosen edge's pheromone falls back towards 1.
        global_decay: How far that of an edge that enters or leaves the tour rises to `deposit`.
        deposit: At 1, scouts have no pheromone.
    """

    ascent_steps: int = 40
    likely: int = 5
    far: int = 2
    move_edges: int = 3
    chain_moves: int = 20
    first_chain_moves: int = 3
    noise: float = 0.25
    founding: float = 0.25
    fewest: int = 3
    full_until: float = 0.2
    scouts: float = 0.005
    followers: float = 0.065
    jumps: int = 4
    stretch: int = 200
    heuristic_exponent: float = 1.6
    q0: float = 0.1
    local_decay: float = 0.1
    global_decay: float = 0.3
    deposit: float = 1.2


# Only moves of three or five edges keep every city's direction.
ONE_WAY = Settings(
    likely=4,
    far=1,
    move_edges=5,
    chain_moves=45,
    first_chain_moves=1,
    noise=0.05,
    founding=0.13,
    scouts=0.02,
    followers=0.04,
    jumps=6,
    stretch=13,
    heuristic_exponent=1.7,
    deposit=20.0,
)
