"""The velocity update. Given many rows of random numbers, it gives as many possible moves.

    v ← w·v + c1·r1·(own best − x) + c2·r2·(swarm's best − x)
    x ← x + χ·v

A best is NaN on the axes that its evaluation did not use, and does not pull along them.
"""

from typing import NamedTuple

import numpy as np

from optuna_psoacs.swarm.axes import cell_middle, clip
from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.settings import Settings

# Of many draws, this share has one r1 and one r2 for all axes, as in linear PSO.
STRAIGHT_SHARE = 0.3


class Move(NamedTuple):
    """Where a particle goes, and its velocity there. With rows, these are several moves."""

    position: np.ndarray
    velocity: np.ndarray

    def row(self, i: int) -> "Move":
        return Move(self.position[i], self.velocity[i])

    def joined(self, other: "Move") -> "Move":
        return Move(*(np.vstack(pair) for pair in zip(self, other, strict=True)))


def velocity_update(
    settings: Settings,
    generation: int,
    x: np.ndarray,
    v: np.ndarray,
    own_best: np.ndarray,
    swarm_best: np.ndarray,
    r1: np.ndarray,
    r2: np.ndarray,
) -> Move:
    w, c1, c2 = settings.inertia_at(generation), settings.own_pull, settings.swarm_pull
    v = w * v + c1 * r1 * _towards(own_best, x) + c2 * r2 * _towards(swarm_best, x)
    return stop_at_bounds(x + settings.constriction * v, v)


def stop_at_bounds(x: np.ndarray, v: np.ndarray) -> Move:
    inside = clip(x)
    return Move(inside, np.where(inside == x, v, 0.0))


def choice_update(
    settings: Settings,
    generation: int,
    x: np.ndarray,
    own_best: np.ndarray,
    swarm_best: np.ndarray,
    cells: np.ndarray,
    r: np.ndarray,
) -> np.ndarray:
    """The move on unordered axes, where there is nothing between two choices.

    The three terms of the velocity become odds: w to stay, c1/2 to take the own best's choice and
    c2/2 the swarm's. A choice has no momentum to overshoot with, so the particle sometimes draws
    one at random instead. `r` stacks three arrays of uniform numbers.
    """
    stay, own, swarm = settings.inertia_at(generation), settings.own_pull, settings.swarm_pull
    ticket = r[0] * (stay + own / 2 + swarm / 2)
    chosen = np.where(ticket < stay, x, np.where(ticket < stay + own / 2, own_best, swarm_best))
    # The more such axes there are, the less often each is drawn, or no move would keep them all.
    at_random = np.isnan(chosen) | (r[1] < stay / (1 + len(cells)))
    return cell_middle(np.where(at_random, r[2], chosen), cells)


def draw_updates(
    settings: Settings,
    cube: Cube,
    generation: int,
    last: Move,
    own_best: np.ndarray,
    swarm_best: np.ndarray,
    count: int,
    rng: np.random.Generator,
) -> Move:
    """The particle's next move for each of `count` draws of the random numbers."""
    r = rng.random((2, count, cube.size))
    # One r for all axes keeps a move inside a valley that runs across them.
    straight = int(STRAIGHT_SHARE * count)
    r[:, :straight] = r[:, :straight, :1]
    moves = velocity_update(settings, generation, *last, own_best, swarm_best, r[0], r[1])
    if (at := cube.unordered).size:
        x, own, swarm = last.position[at], own_best[at], swarm_best[at]
        r = rng.random((3, count, at.size))
        moves.position[:, at] = choice_update(
            settings, generation, x, own, swarm, cube.cells[at], r
        )
        moves.velocity[:, at] = 0.0
    return moves


def _towards(best: np.ndarray, x: np.ndarray) -> np.ndarray:
    gap = best - x
    gap[np.isnan(gap)] = 0.0
    return gap
