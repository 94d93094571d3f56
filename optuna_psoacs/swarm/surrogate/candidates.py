"""The points that a move considers besides the particle's velocity updates."""

import numpy as np

from optuna_psoacs.swarm.axes import clip
from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.surrogate.acquisition import acquisition
from optuna_psoacs.swarm.surrogate.models import Models
from optuna_psoacs.swarm.surrogate.newton import newton_steps
from optuna_psoacs.swarm.surrogate.ranking import Ranking
from optuna_psoacs.swarm.surrogate.region import LocalRegion
from optuna_psoacs.swarm.update import Move

# These were chosen on BBOB and on the recorded tuning tasks.
CANDIDATES = 60  # A move draws this many of each kind.
LONG_MUTATIONS = 90
PARENTS = 5  # Long mutations start from so many of the best results.
LONG_STD = 0.25  # A long mutation has this standard deviation, in lengths of an axis.
JUMP_SHARE = 0.2  # This share of the mutations draws its changed axes anew.
OVERSHOOT = 0.2  # A recombination may lie this share of its parents' distance beyond either.
WIDE_SHARE = 0.4  # This share of the moves near the leader uses the region's wide radius.
RADIUS_FACTORS = -1.5, 0.5  # The logarithm of the radius's factor is drawn from this range.
NEWTON_REACH = 2.0  # A Newton step is trusted up to so many radii.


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


def long_mutations(
    cube: Cube, region: LocalRegion, ranking: Ranking, free: np.ndarray, rng: np.random.Generator
) -> Move:
    """Steps from the best results, which stay long when the swarm contracts."""
    parents = np.array([result.position for result in ranking.results[:PARENTS]])
    starts = region.filled(cube.snap(parents))[rng.integers(len(parents), size=LONG_MUTATIONS)]
    ends = mutations(cube, starts, np.maximum(LONG_STD, cube.cell_widths(region.centre)), free, rng)
    return Move(ends, ends - starts)


def near_leader(
    cube: Cube, models: Models, region: LocalRegion, free: np.ndarray, rng: np.random.Generator
) -> Move:
    """Short mutations of the leader, Newton steps from it, and points along a Pareto front."""
    radius = region.wide_radius if rng.random() < WIDE_SHARE else region.near_radius
    radius *= np.exp(rng.uniform(*RADIUS_FACTORS))
    # However small the swarm has become, a discrete axis can still reach its next value.
    std = np.maximum(radius / region.relevance, cube.cell_widths(region.centre))
    std[region.unused] = LONG_STD  # These count only if a change leads into another branch.
    found = [mutations(cube, np.tile(region.centre, (CANDIDATES, 1)), std, free, rng)]
    if models.ranking.front:
        members = region.filled(models.ranking.front_points)
        found.append(_recombinations(cube, members, CANDIDATES // 2, rng))

    def steps_from(point: np.ndarray) -> np.ndarray:
        ends = cube.snap(newton_steps(cube, models, point, free, rng))
        return ends[region.distances(ends) <= NEWTON_REACH * radius]

    found.append(ends := steps_from(region.centre))
    # A second round from the best end of the first pays only with more than two axes.
    if len(ends) and cube.size > 2:
        predicted = acquisition(models, region.as_seen(ends), exploration=0.0)
        found.append(steps_from(ends[predicted.argmin()]))
    positions = np.vstack(found)
    return Move(positions, positions - region.centre)


def _recombinations(
    cube: Cube, parents: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Points on the lines through pairs of parents, with the choices of one of them."""
    first, second = parents[rng.integers(len(parents), size=(2, count))]
    points = first + rng.uniform(-OVERSHOOT, 1 + OVERSHOOT, (count, 1)) * (second - first)
    points[:, cube.unordered] = first[:, cube.unordered]
    return clip(points)
