"""The candidates of a local move, besides the particle's velocity updates."""

import numpy as np

from optuna_psoacs.swarm.axes import clip
from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.strategies.guided.constants import GUIDED
from optuna_psoacs.swarm.strategies.guided.models import Models
from optuna_psoacs.swarm.strategies.guided.newton import newton_steps
from optuna_psoacs.swarm.strategies.guided.ranking import Ranking
from optuna_psoacs.swarm.strategies.guided.region import LocalRegion
from optuna_psoacs.swarm.surrogate.candidates import mutations
from optuna_psoacs.swarm.update import Move


def long_mutations(
    cube: Cube, region: LocalRegion, ranking: Ranking, free: np.ndarray, rng: np.random.Generator
) -> Move:
    """Steps from the best results, which stay long when the swarm contracts."""
    parents = np.array([result.position for result in ranking.results[: GUIDED.parents]])
    drawn = rng.integers(len(parents), size=GUIDED.long_mutations)
    starts = region.filled(cube.snap(parents))[drawn]
    std = np.maximum(GUIDED.long_std, cube.cell_widths(region.centre))
    ends = mutations(cube, starts, std, free, rng)
    return Move(ends, ends - starts)


def near_leader(
    cube: Cube, models: Models, region: LocalRegion, free: np.ndarray, rng: np.random.Generator
) -> Move:
    """Short mutations of the leader, Newton steps from it, and points along a Pareto front."""
    radius = region.wide_radius if rng.random() < GUIDED.wide_share else region.near_radius
    radius *= np.exp(rng.uniform(*GUIDED.radius_factors))
    # However small the swarm has become, a discrete axis can still reach its next value.
    std = np.maximum(radius / region.relevance, cube.cell_widths(region.centre))
    std[region.unused] = GUIDED.long_std  # These count only if a change leads into another branch.
    found = [mutations(cube, np.tile(region.centre, (GUIDED.candidates, 1)), std, free, rng)]
    if models.ranking.front:
        members = region.filled(models.ranking.front_points)
        found.append(_recombinations(cube, members, GUIDED.candidates // 2, rng))

    def steps_from(point: np.ndarray) -> np.ndarray:
        ends = cube.snap(newton_steps(cube, models, point, free, rng))
        return ends[region.distances(ends) <= GUIDED.newton_reach * radius]

    found.append(ends := steps_from(region.centre))
    # A second round from the best end of the first pays only with more than two axes.
    if len(ends) and cube.size > 2:
        predicted = models.acquisition(region.as_seen(ends), exploration=0.0)
        found.append(steps_from(ends[predicted.argmin()]))
    positions = np.vstack(found)
    return Move(positions, positions - region.centre)


def _recombinations(
    cube: Cube, parents: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Points on the lines through pairs of parents, with the choices of one of them."""
    first, second = parents[rng.integers(len(parents), size=(2, count))]
    shares = rng.uniform(-GUIDED.overshoot, 1 + GUIDED.overshoot, (count, 1))
    points = first + shares * (second - first)
    points[:, cube.unordered] = first[:, cube.unordered]
    return clip(points)
