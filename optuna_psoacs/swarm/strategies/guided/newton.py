"""Levenberg-Marquardt steps (damped Newton) on the posterior mean, within the constraints."""

import numpy as np

from optuna_psoacs.swarm.axes import clip
from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.pareto import Front
from optuna_psoacs.swarm.strategies.guided.constants import GUIDED
from optuna_psoacs.swarm.strategies.guided.models import Models

LOG2_LENGTHS = np.arange(-7.5, 4)  # Of the steps, in units of the fitted points' spread.
PENALTY_WEIGHTS = 1, 3, 10, 30, 100, 1e3, 1e4, 1e6
TINY = 1e-12  # Keeps a divisor above 0.


def newton_steps(
    cube: Cube, models: Models, point: np.ndarray, free: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """The ends of steps from a point along the free ordered axes, from tiny to long."""
    ordered = cube.ordered
    if not models.objectives or not (moving := free[ordered]).any():
        return np.empty((0, cube.size))
    # The lengths are random, or two workers would make the same steps.
    lengths = 2.0 ** (LOG2_LENGTHS + rng.random())
    model = models.objectives[0].model
    basis = model.kernel.from_z  # Steps are measured in the first objective's metric.
    if not moving.all():
        stretch, axes = np.linalg.eigh(model.kernel.to_z[moving] @ model.kernel.to_z[:, moving])
        basis = np.eye(len(ordered))[:, moving] @ (axes / np.sqrt(np.maximum(stretch, TINY**2)))
    if front := models.ranking.front:
        gradient, hessian = _weighted_sums(models, front, point, len(lengths), rng)
    else:
        _, gradient, hessian = model.expansion(point)
        hessian = hessian[None]
    quadratics = _Quadratics(gradient @ basis, basis.T @ hessian @ basis, lengths)

    def ends(steps: np.ndarray) -> np.ndarray:
        moved = point[None].repeat(len(steps), 0)
        moved[:, ordered] += steps @ basis.T
        return clip(moved)

    if not models.constraints:
        return ends(quadratics.minima)
    means, slopes, _ = models.constraints.expansion(point)
    normals = np.vstack([slopes @ basis, basis[moving], -basis[moving]])
    to_bounds = np.concatenate([point[ordered][moving] - 1, -point[ordered][moving]])
    offsets = np.tile(np.concatenate([means - models.edges, to_bounds]), (len(lengths), 1))
    steps = quadratics.lowest_within(offsets, normals)
    # The constraints bend and are uncertain, so the step is made again with an allowance for both.
    mean, std = models.constraints.predict(ends(steps))
    margin = GUIDED.max_margin * rng.random((len(lengths), 1)) * std
    offsets[:, : len(means)] = mean + margin - models.edges - steps @ normals[: len(means)].T
    return ends(quadratics.lowest_within(offsets, normals))


def _weighted_sums(
    models: Models, front: Front, point: np.ndarray, count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Gradients and Hessians of random weighted sums of the objectives, in widths of the front."""
    gradients, hessians = [], []
    for column, model, warp in models.objectives:
        mean, gradient, hessian = model.expansion(point)
        slope, bend = warp.derivatives(mean[0], front.widths[column])
        gradients.append(slope * gradient[0])
        hessians.append(slope * (hessian + bend * gradient.T @ gradient))
    weights = rng.dirichlet(np.full(len(gradients), GUIDED.concentration), count)
    return weights @ gradients, np.tensordot(weights, hessians, 1)


class _Quadratics:
    """For each length, a quadratic made convex enough that its minimum is no further away.

    `gradient` and `hessian` have a leading axis of 1, or an entry for each length.
    """

    def __init__(self, gradient: np.ndarray, hessian: np.ndarray, lengths: np.ndarray) -> None:
        curvature, self._axes = np.linalg.eigh(hessian)
        damping = (np.sqrt((gradient**2).sum(1)) + TINY) / lengths
        self._curvature = curvature - np.minimum(curvature[:, :1], 0) + damping[:, None]
        along_axes = (gradient[:, None] @ self._axes)[:, 0] / self._curvature
        self.minima = -(self._axes @ along_axes[..., None])[..., 0]

    def lowest_within(self, offsets: np.ndarray, normals: np.ndarray) -> np.ndarray:
        """The best steps s with offsets + normals·s ≤ 0, or those that break these the least.

        This is the quadratic penalty method, with a weight that grows from round to round. Once
        the same constraints are broken twice in a row, the last round follows.
        """
        # In these coordinates each quadratic is round, with its minimum at 0.
        unit = self._axes / np.sqrt(self._curvature)[:, None]
        rows = normals @ unit
        sizes = np.sqrt((rows**2).sum(2)) + TINY**2
        rows /= sizes[..., None]
        excess = ((offsets + self.minima @ normals.T) / sizes)[..., None]
        shift, identity = np.zeros((*self.minima.shape, 1)), np.eye(self.minima.shape[1])
        before = b""
        for weight in PENALTY_WEIGHTS:
            broken = excess + rows @ shift > 0
            if settled := broken.tobytes() == before:
                weight = PENALTY_WEIGHTS[-1]
            active, before = np.where(broken, rows, 0.0).mT, broken.tobytes()
            shift = -np.linalg.solve(active @ rows + identity / weight, active @ excess)
            if settled:
                break
        return self.minima + (unit @ shift)[..., 0]
