"""The moves that a guided particle considers besides its velocity updates."""

import numpy as np

from optuna_psoacs.swarm.axes import clip
from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.surrogate.region import Region

JUMP_SHARE = 0.2  # Of the candidates. A jump redraws an axis over its whole range.
MUTATION_STD = 0.25  # The standard deviation of a mutation, in lengths of an axis.


def local_candidates(
    cube: Cube,
    region: Region,
    radius: float,
    free: np.ndarray,
    count: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Points about `radius` from the centre, and some that jump along one axis."""
    shape, rows = (count, cube.size), np.arange(count)
    # However small the swarm has become, a discrete axis can still reach its next value.
    reach = np.maximum(radius / region.relevance, cube.cell_widths(region.centre))
    reach[region.unused] = MUTATION_STD  # These count only if a change leads into another branch.
    moved = region.centre + reach * rng.standard_normal(shape)
    anywhere = rng.random(shape)
    moved[:, cube.unordered] = anywhere[:, cube.unordered]
    changes = rng.random(shape) < rng.random((count, 1))
    jumps = rows < JUMP_SHARE * count
    moved[jumps], changes[jumps] = anywhere[jumps], False
    if (movable := np.flatnonzero(free)).size:
        changes[rows, movable[rng.integers(movable.size, size=count)]] = True
    return clip(np.where(changes | region.unused, moved, region.centre))


def mutations(
    cube: Cube, region: Region, starts: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Long steps along some of the axes. They stay long when the swarm contracts."""
    count, anywhere = len(starts), rng.random(starts.shape)
    reach = np.maximum(MUTATION_STD, 0.7 * cube.cell_widths(region.centre))
    moved = starts + reach * rng.standard_normal(starts.shape)
    moved[:, cube.unordered] = anywhere[:, cube.unordered]
    moved[: int(JUMP_SHARE * count)] = anywhere[: int(JUMP_SHARE * count)]
    changes = rng.random(starts.shape) < rng.random((count, 1))
    changes[np.arange(count), rng.integers(cube.size, size=count)] = True
    return clip(np.where(changes | region.unused, moved, starts))


def between(cube: Cube, members: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Points on the lines through pairs of the front's members, with the choices of one of them."""
    first, second = members[rng.integers(len(members), size=(2, count))]
    points = first + rng.uniform(-0.2, 1.2, (count, 1)) * (second - first)
    points[:, cube.unordered] = first[:, cube.unordered]
    return clip(points)
