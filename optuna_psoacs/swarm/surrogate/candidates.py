"""Candidates for a move besides the particle's velocity updates: random points and mutations."""

import numpy as np

from optuna_psoacs.swarm.axes import clip
from optuna_psoacs.swarm.cube import Cube

JUMP_SHARE = 0.2  # This share of the mutations draws its changed axes anew. Chosen on BBOB.


def anywhere(cube: Cube, count: int, rng: np.random.Generator) -> np.ndarray:
    """Points from the whole cube: its inside, its faces, its edges and its corners.

    A parameter's best value often lies on a bound, which uniform points would never reach.
    """
    points = rng.random((count, cube.size))
    on_bound = rng.random(points.shape) < rng.random((count, 1))
    on_bound[:, cube.unordered] = False
    return np.where(on_bound, np.rint(points), points)


def mutations(
    cube: Cube,
    starts: np.ndarray,
    std: np.ndarray,
    free: np.ndarray,
    rng: np.random.Generator,
    to_bounds: bool = False,
) -> np.ndarray:
    """A Gaussian step from each start along some of its axes, at least one of them `free`.

    A choice that changes is drawn anew. With `to_bounds`, a jump often lands on a bound.
    """
    count = len(starts)
    redrawn = anywhere(cube, count, rng) if to_bounds else rng.random(starts.shape)
    moved = starts + std * rng.standard_normal(starts.shape)
    moved[:, cube.unordered] = redrawn[:, cube.unordered]
    changes = rng.random(starts.shape) < rng.random((count, 1))
    jumps = int(JUMP_SHARE * count)
    moved[:jumps] = redrawn[:jumps]
    changes[: jumps // 2] = False  # Half of the jumps are along a single axis.
    if (movable := np.flatnonzero(free)).size:
        changes[np.arange(count), movable[rng.integers(movable.size, size=count)]] = True
    return clip(np.where(changes, moved, starts))
