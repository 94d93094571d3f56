"""A Gaussian process around the swarm's best, which guesses how good a move would be."""

from typing import NamedTuple

import numpy as np

from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.hyperparameters import Hyperparameters


class _Kernel(NamedTuple):
    """The covariance of some points with the fitted ones, term by term."""

    rough: np.ndarray  # Matérn 5/2: whatever the quadratics miss.
    full: np.ndarray  # (1 + z·z')²: any quadratic.
    separable: np.ndarray  # A quadratic without cross terms, which far fewer results pin down.
    steepness: np.ndarray  # −2·∂rough/∂(distance²)
    dot: np.ndarray  # 1 + z·z'
    same: np.ndarray  # For each unordered axis, whether the choices agree.

    def total(self) -> np.ndarray:
        return self.rough + self.full + self.separable + 1


class Surrogate:
    """Fitted to snapped points without NaN, and finite values that are not all equal."""

    def __init__(
        self,
        cube: Cube,
        hyper: Hyperparameters,
        centre: np.ndarray,
        points: np.ndarray,
        values: np.ndarray,
    ) -> None:
        self._cube, self._hyper, self._centre = cube, hyper, centre[cube.ordered]
        # In units of the points' spread, hyperparameters stay right while the swarm contracts.
        spread = np.sqrt(np.sum((points[:, cube.ordered] - self._centre) ** 2) / len(points))
        spread = max(spread, 1e-12) if spread else 1.0
        metric, inverse = hyper.metric()
        self._to_z, self._from_z = metric / spread, inverse * spread
        self._choice_weights = hyper.weights[cube.unordered] ** 2 / cube.size
        self._z, self._choices = self._features(points)

        gaps = values / 2 - values.min() / 2
        typical = np.median(gaps[gaps > 0]) if gaps.any() else 1.0
        with np.errstate(over="ignore"):
            self._gaps = np.minimum(gaps / typical, 1e30)
        warped = np.log1p(self._gaps / hyper.knee)
        self._deviation = warped.std() or 1.0
        targets = (warped - warped.mean()) / self._deviation

        self._fitted = self._kernel(self._z, self._choices)
        covariance = self._fitted.total()
        covariance.flat[:: len(points) + 1] += hyper.noise + 1e-9 * covariance.diagonal()
        self._inverse = np.linalg.inv(covariance)
        self._alpha = self._inverse @ targets
        self._variance = max(self._alpha @ targets / len(points), 1e-12)

    def predict(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean and standard deviation of the warped value at each point."""
        z, choices = self._features(points)
        k, h = self._kernel(z, choices).total(), self._hyper
        norm = (z**2).sum(1) + self._choice_weights.sum()
        separable = z.shape[1] * (z**4).sum(1) + norm
        prior = h.rough + h.full * (1 + norm) ** 2 + h.separable * separable + 1
        unexplained = np.maximum(prior - ((k @ self._inverse) * k).sum(1), 0)
        return k @ self._alpha, np.sqrt(self._variance * unexplained)

    def descents(self, point: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        """Damped Newton steps along the ordered axes, at most `lengths` of the points' spread."""
        h, alpha, fitted = self._hyper, self._alpha, self._z
        z, choices = self._features(point[None])
        kernel = self._kernel(z, choices)
        offsets = z - fitted
        r = np.sqrt(5 * ((offsets**2).sum(1) + 2 * self._choice_weights @ ~kernel.same[:, 0]))
        pull = alpha * kernel.steepness[0]
        bowl = 2 * h.separable * z.shape[1] * (alpha @ fitted**2)
        linear = alpha * (2 * h.full * kernel.dot[0] + h.separable)
        gradient = linear @ fitted + bowl * z[0] - pull @ offsets
        hessian = (
            (offsets.T * (5 * pull / (1 + r))) @ offsets
            + 2 * h.full * (fitted.T * alpha) @ fitted
            + np.diag(bowl - pull.sum())
        )
        curvature, axes = np.linalg.eigh(hessian)
        damping = (np.linalg.norm(gradient) + 1e-12) / lengths[:, None]
        steps = (gradient @ axes) / (curvature - min(curvature[0], 0) + damping) @ axes.T
        ends = np.tile(point, (len(steps), 1))
        ends[:, self._cube.ordered] -= steps @ self._from_z
        return ends

    def slopes(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The log likelihood's slopes, for `Hyperparameters.stepped`.

        Those of the metric are exact while there are no couplings, and near enough otherwise.
        """
        h, k, z, cube = self._hyper, self._fitted, self._z, self._cube
        # The slope for any θ of the kernel K is the sum of g·∂K/∂θ, halved.
        g = np.outer(self._alpha, self._alpha / self._variance) - self._inverse
        near, aligned = g * k.steepness, g * (2 * h.full * k.dot)
        pairs = z.T @ (near + aligned) @ z - (z.T * near.sum(1)) @ z
        separable = 2 * z.shape[1] * ((g @ z**2) * z**2).sum(0) + ((g @ z) * z).sum(0)
        weights = np.empty(cube.size)
        weights[cube.ordered] = pairs.diagonal() + h.separable * separable
        if cube.unordered.size:
            agreeing = np.tensordot(k.same, near + aligned + h.separable * g)
            weights[cube.unordered] = self._choice_weights * (agreeing - near.sum())

        # The warp changes the targets, and its Jacobian is part of the likelihood.
        share = self._gaps / (self._gaps + h.knee)
        fit = self._alpha @ (share - share.mean()) / (self._deviation * self._variance)
        strengths = [np.vdot(g, term) / 2 for term in (k.rough, k.full, k.separable)]
        return (
            np.array([*strengths, h.noise * g.trace() / 2, fit - (1 - share).sum()]),
            weights,
            pairs,
        )

    def _features(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        z = (points[:, self._cube.ordered] - self._centre) @ self._to_z
        return z, points[:, self._cube.unordered].T

    def _kernel(self, z: np.ndarray, choices: np.ndarray) -> _Kernel:
        h, squares, fitted_squares = self._hyper, z**2, self._z**2
        dot = z @ self._z.T
        # Choices enter as if they were one-hot vectors, so only their equality matters.
        same = choices[:, :, None] == self._choices[:, None, :]
        if len(same):
            dot += np.tensordot(self._choice_weights, same, 1)
        norms = squares.sum(1) + self._choice_weights.sum()
        distances = norms[:, None] + (fitted_squares.sum(1) + self._choice_weights.sum()) - 2 * dot
        r = np.sqrt(5 * np.maximum(distances, 0))
        decay = h.rough * np.exp(-r)
        separable = h.separable * (z.shape[1] * squares @ fitted_squares.T + dot)
        dot += 1
        first = decay * (1 + r)
        return _Kernel(
            first + decay * r * r / 3, h.full * dot**2, separable, 5 / 3 * first, dot, same
        )
