"""The search's parameters. The values were tuned on instances that the benchmarks do not use."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    """The defaults are for symmetric distances."""

    ascent_steps: int = 80  # The most steps of the ascent that finds the penalties.
    near_candidates: int = 5  # A node's candidates with the least α.
    far_candidates: int = 2  # Those with the least α for their length lead out of a cluster.
    move_edges: int = 3  # The most edges in one move of the local search.
    chain_moves: int = 20  # The most moves in one chain.
    first_chain_moves: int = 3  # The same in the first local search of a new tour.
    noise: float = 0.25  # Up to so much is added to α at random, for each greedy tour.
    initial_share: float = 0.25  # This share of a population's budget goes to making it.
    kicks: float = 0.01  # In a generation, each member gets so many kicks for each node.
    crossovers: float = 0.05  # The same for crossovers. Without any, there is no population.


# Only moves of three or five edges keep every city's direction.
ONE_WAY = Settings(
    near_candidates=4,
    far_candidates=1,
    move_edges=5,
    chain_moves=45,
    first_chain_moves=1,
    noise=0.05,
    initial_share=0.13,
)
