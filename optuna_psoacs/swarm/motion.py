"""The equations of motion. Random arguments may have many rows, to give many candidate moves.

A best is NaN on the axes that its trial did not use, and does not pull along them.
"""

import numpy as np

from optuna_psoacs.swarm.cube import Cube, clip, middle
from optuna_psoacs.swarm.settings import Settings

STRAIGHT_SHARE = 0.3  # Of a guided move's flights. A lone flight is never straight.


def flights(
    settings: Settings,
    cube: Cube,
    generation: int,
    x: np.ndarray,
    v: np.ndarray,
    bests: tuple[np.ndarray, np.ndarray],
    count: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Positions and velocities for `count` draws. `bests` are the particle's and the swarm's."""
    r = rng.random((2, count, cube.size))
    if straight := int(STRAIGHT_SHARE * count):
        # One r for all axes keeps a flight in a valley that runs across them.
        r[:, :straight] = r[:, :straight, :1]
    ends, velocities = fly(settings, generation, x, v, *bests, r[0], r[1])
    if (at := cube.unordered).size:
        own, swarm = bests[0][at], bests[1][at]
        r = rng.random((3, count, at.size))
        ends[:, at] = choose(settings, generation, x[at], own, swarm, cube.cells[at], r)
        velocities[:, at] = 0.0
    return ends, velocities


def fly(
    settings: Settings,
    generation: int,
    x: np.ndarray,
    v: np.ndarray,
    own_best: np.ndarray,
    swarm_best: np.ndarray,
    r1: np.ndarray,
    r2: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """v ← w·v + c1·r1·(own best − x) + c2·r2·(swarm best − x), then x ← x + χ·v."""
    w, c1, c2 = settings.inertia_at(generation), settings.own_pull, settings.swarm_pull
    v = w * v + c1 * r1 * _towards(own_best, x) + c2 * r2 * _towards(swarm_best, x)
    return stop_at_bounds(x + settings.constriction * v, v)


def stop_at_bounds(x: np.ndarray, v: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    inside = clip(x)
    return inside, v * (inside == x)


def choose(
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
    at_random = np.isnan(chosen) | (r[1] < stay / (1 + len(cells)))
    return middle(np.where(at_random, r[2], chosen), cells)


def _towards(best: np.ndarray, x: np.ndarray) -> np.ndarray:
    gap = best - x
    gap[np.isnan(gap)] = 0.0
    return gap
