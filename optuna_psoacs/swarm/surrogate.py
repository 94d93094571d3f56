"""A Gaussian process around the leader, which guesses what a move would give."""

from typing import NamedTuple, Self

import numpy as np

from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.hyperparameters import Hyperparameters

STEEP = 5 / 3


class _Kernel(NamedTuple):
    """The covariance of some points with the fitted ones, term by term."""

    rough: np.ndarray  # Matérn 5/2: whatever the quadratics miss.
    full: np.ndarray  # (1 + z·z')²: any quadratic.
    separable: np.ndarray  # A quadratic without cross terms, which far fewer results pin down.
    steepness: np.ndarray  # −2·∂rough/∂(distance²), divided by STEEP.
    dot: np.ndarray  # 1 + z·z'
    same: np.ndarray  # For each unordered axis, whether the choices agree.
    norms: np.ndarray  # z·z for each of the points.

    def total(self) -> np.ndarray:
        return self.rough + self.full + self.separable + 1


class Surrogate:
    """One kernel for several columns of targets, each with a variance of its own.

    The points are snapped and without NaN. A target may be NaN.
    """

    def __init__(
        self, cube: Cube, hyper: Hyperparameters, centre: np.ndarray, points: np.ndarray
    ) -> None:
        self._cube, self.hyper, self._centre = cube, hyper, centre[cube.ordered]
        # In units of the points' spread, hyperparameters stay right while the swarm contracts.
        spread = (((points[:, cube.ordered] - self._centre) ** 2).sum() / len(points)) ** 0.5
        spread = max(spread, 1e-12) if spread else 1.0
        metric, inverse = hyper.metric()
        self.to_z, self.from_z = metric / spread, inverse * spread
        self._choice_weights = hyper.weights[cube.unordered] ** 2 / cube.size
        self._z, self._choices = self._features(points)
        self._choice_norm = float(self._choice_weights.sum())
        squares = self._z**2
        self._norms = squares.sum(1) + self._choice_norm
        self._squares = len(cube.ordered) * squares.T
        self._fitted = self._kernel(self._z, self._choices)
        covariance = self._fitted.total()
        covariance.flat[:: len(points) + 1] += hyper.noise + 1e-9 * covariance.diagonal()
        self._inverse = np.linalg.inv(covariance)

    def fit(self, targets: np.ndarray) -> Self:
        missing = np.isnan(targets)
        self._alpha = self._inverse @ (targets := np.where(missing, 0.0, targets))
        self._precision = targets.shape[1] * self._inverse  # Summed over the columns.
        groups: dict[bytes, list[int]] = {}
        for column in missing.any(0).nonzero()[0].tolist():
            groups.setdefault(missing[:, column].tobytes(), []).append(column)
        for columns in groups.values():
            # The inverse for the other points alone is a Schur complement.
            rows = self._inverse[out := missing[:, columns[0]]]
            excess = rows.T @ np.linalg.solve(rows[:, out], rows)
            self._alpha[:, columns] -= excess @ targets[:, columns]
            self._precision -= len(columns) * excess
        counts = len(targets) - missing.sum(0)
        self.variance = np.maximum((self._alpha * targets).sum(0) / np.maximum(counts, 1), 1e-12)
        return self

    @property
    def misfit(self) -> np.ndarray:
        """Minus the log likelihood's slope for each target."""
        return self._alpha / self.variance

    def predict(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean and the standard deviation, with a row for each point."""
        z, choices = self._features(points)
        kernel, h, squares = self._kernel(z, choices), self.hyper, z * z
        k, norm = kernel.total(), kernel.norms
        separable = z.shape[1] * (squares * squares).sum(1) + norm
        prior = h.rough + h.full * (1 + norm) ** 2 + h.separable * separable + 1
        unexplained = np.maximum(prior - ((k @ self._inverse) * k).sum(1), 1e-14)
        return k @ self._alpha, np.sqrt(unexplained[:, None] * self.variance)

    def expansion(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The means, their gradients and the first one's Hessian, along the ordered axes."""
        h, fitted, alpha = self.hyper, self._z, self._alpha[:, 0]
        z, choices = self._features(point[None])
        kernel = self._kernel(z, choices)
        offsets, steepness = z - fitted, STEEP * kernel.steepness[0]
        bowls = 2 * h.separable * self._squares.T
        linear = 2 * h.full * kernel.dot[0] + h.separable
        slopes = linear[:, None] * fitted + bowls * z - steepness[:, None] * offsets
        r = np.sqrt(5 * ((offsets**2).sum(1) + 2 * self._choice_weights @ ~kernel.same[:, 0]))
        pull = alpha * steepness
        hessian = (
            (offsets.T * (5 * pull / (1 + r))) @ offsets
            + 2 * h.full * (fitted.T * alpha) @ fitted
            + np.diag(alpha @ bowls - pull.sum())
        )
        means = kernel.total()[0] @ self._alpha
        return means, self._alpha.T @ slopes @ self.to_z, self.to_z @ hessian @ self.to_z

    def slopes(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The log likelihood's slopes for the strengths and the noise, weights and couplings.

        Those of the metric are exact while there are no couplings, and near enough otherwise.
        """
        h, k, z, cube = self.hyper, self._fitted, self._z, self._cube
        # The slope for any θ of the kernel K is the sum of g·∂K/∂θ, halved.
        g = np.dot(self._alpha, self.misfit.T) - self._precision
        near, aligned = STEEP * g * k.steepness, g * (2 * h.full * k.dot)
        pairs = z.T @ (near + aligned) @ z - (z.T * near.sum(1)) @ z
        separable = 2 * z.shape[1] * ((g @ z**2) * z**2).sum(0) + ((g @ z) * z).sum(0)
        weights = np.empty(cube.size)
        weights[cube.ordered] = pairs.diagonal() + h.separable * separable
        if cube.unordered.size:
            agreeing = k.same.reshape(len(k.same), -1) @ (near + aligned + h.separable * g).ravel()
            weights[cube.unordered] = self._choice_weights * (agreeing - near.sum())
        strengths = [np.vdot(g, term) / 2 for term in (k.rough, k.full, k.separable)]
        return np.array([*strengths, h.noise * g.trace() / 2]), weights, pairs

    def learnt(self, knee_slope: float = 0.0) -> np.ndarray:
        """The hyperparameters after one more step."""
        scalars, weights, pairs = self.slopes()
        return self.hyper.stepped(np.append(scalars, knee_slope), weights, pairs)

    def _features(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        z = (points[:, self._cube.ordered] - self._centre) @ self.to_z
        return z, points[:, self._cube.unordered].T

    def _kernel(self, z: np.ndarray, choices: np.ndarray) -> _Kernel:
        h, squares = self.hyper, z * z
        dot = z @ self._z.T
        # Choices enter as if they were one-hot vectors, so only their equality matters.
        same = choices[:, :, None] == self._choices[:, None, :]
        for weight, agreeing in zip(self._choice_weights.tolist(), same, strict=True):
            dot += weight * agreeing
        norms = squares.sum(1) + self._choice_norm
        r = np.sqrt(5 * np.maximum(norms[:, None] + self._norms - 2 * dot, 0))
        decay = h.rough * np.exp(-r)
        separable = h.separable * (squares @ self._squares + dot)
        dot += 1
        first = decay * (1 + r)
        rough = first + decay * r * r / 3
        return _Kernel(rough, h.full * dot**2, separable, first, dot, same, norms)
