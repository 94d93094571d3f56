"""Gaussian process regression, as in chapters 2 and 5 of Rasmussen and Williams (2006).

Notation:
    z       A point's ordered coordinates, measured from a centre in units of the training points'
            spread, and stretched by the learnt metric (automatic relevance determination).
            A choice enters every product z·z' as a weighted one-hot vector.
    k       The kernel, the sum of a constant 1 and three terms with learnt strengths:
              Matérn 5/2  (1 + r + r²/3)·exp(−r), where r = √5·|z − z'|
              quadratic   (1 + z·z')², which spans every quadratic
              separable   d·z²·z'² + z·z' on d axes, which spans those without cross terms
    K       k between the training points, with the noise variance added to the diagonal.
    y       The targets, with a column for each modelled quantity.
    alpha   K⁻¹·y, so that the posterior mean is k·alpha.

K is in units of each column's signal variance, whose maximum likelihood estimate is y·alpha / n.
"""

from typing import NamedTuple, Self

import numpy as np

from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.surrogate.hyperparameters import Hyperparameters

JITTER = 1e-9  # This share is added to the diagonal of K, which keeps K invertible.
MIN_SPREAD = 1e-12
MIN_SIGNAL_VARIANCE = 1e-12
MIN_POSTERIOR_VARIANCE = 1e-14  # Rounding can make the formula's result negative.

# glibc hands freed memory back to the system once there is twice as much as the largest block that
# was ever freed. Each fit would then page its matrices in again, which takes a fifth of a move.
np.empty(2**22, np.uint8)


class _Features(NamedTuple):
    """Points as the kernel sees them."""

    z: np.ndarray
    squares: np.ndarray  # z², axis by axis.
    choices: np.ndarray  # A row for each unordered axis.
    norms: np.ndarray  # z·z, with the choices.


class _Kernel(NamedTuple):
    """k between two sets of points, term by term, and the parts that its derivatives need."""

    matern: np.ndarray
    quadratic: np.ndarray | float  # These two are 0 where the kernel has no such terms.
    separable: np.ndarray | float
    matern_slope: np.ndarray  # −2·∂matern/∂|z − z'|²
    dot: np.ndarray  # 1 + z·z', which only the quadratic term needs. Without it, this is z·z'.
    r: np.ndarray
    same_choice: np.ndarray  # For each unordered axis, whether the two points agree.

    def total(self) -> np.ndarray:
        if np.isscalar(self.quadratic):
            return self.matern + 1
        return self.matern + self.quadratic + self.separable + 1


class GaussianProcess:
    """One kernel for several columns of targets, each with a signal variance of its own.

    The points are snapped and without NaN. `centre` is their mean unless it is given. A point that
    stands for the mean of `counts` observations has that fraction of the noise variance.
    """

    def __init__(
        self,
        cube: Cube,
        hyper: Hyperparameters,
        points: np.ndarray,
        centre: np.ndarray | None = None,
        counts: np.ndarray | None = None,
    ) -> None:
        self._cube, self.hyper = cube, hyper
        self._centre = (points.mean(0) if centre is None else centre)[cube.ordered]
        # In units of the points' spread, hyperparameters stay right while the swarm contracts.
        spread = (((points[:, cube.ordered] - self._centre) ** 2).sum() / len(points)) ** 0.5
        spread = max(spread, MIN_SPREAD) if spread else 1.0
        metric, inverse_metric = hyper.metric()
        self.to_z, self.from_z = metric / spread, inverse_metric * spread
        self._choice_weights = hyper.weights[cube.unordered] ** 2 / cube.size
        self._training = self._features(points)
        self._training_kernel = self._kernel(self._training, self._training)
        self._noise = hyper.noise / (np.ones(len(points)) if counts is None else counts)
        self._repeats = 0 if counts is None else counts.sum() - len(points)
        covariance = self._training_kernel.total()
        covariance.flat[:: len(points) + 1] += self._noise + JITTER * covariance.diagonal()
        self._inverse = np.linalg.inv(covariance)

    def fit(self, targets: np.ndarray, scatter: float = 0.0) -> Self:
        """Condition on targets with a row for each point. A NaN target is left out.

        With `counts`, `scatter` is the sum of the observations' squared distances from their
        points' targets. It measures the noise directly.
        """
        self._targets, self._scatter = targets, scatter / self.hyper.noise
        missing = np.isnan(targets)
        targets = np.where(missing, 0.0, targets)
        self._alpha = self._inverse @ targets
        self._precision = targets.shape[1] * self._inverse  # K⁻¹, summed over the columns.
        alike: dict[bytes, list[int]] = {}
        for column in missing.any(0).nonzero()[0].tolist():
            alike.setdefault(missing[:, column].tobytes(), []).append(column)
        for columns in alike.values():
            # The inverse for the other points alone is a Schur complement.
            left_out = missing[:, columns[0]]
            rows = self._inverse[left_out]
            excess = rows.T @ np.linalg.solve(rows[:, left_out], rows)
            self._alpha[:, columns] -= excess @ targets[:, columns]
            self._precision -= len(columns) * excess
        n = np.maximum(np.count_nonzero(~missing, axis=0), 1) + self._repeats
        squares = (self._alpha * targets).sum(0) + self._scatter
        self.signal_variance = np.maximum(squares / n, MIN_SIGNAL_VARIANCE)
        return self

    @property
    def noise_variance(self) -> float:
        """Of one observation in the first column."""
        return self.hyper.noise * float(self.signal_variance[0])

    def fitted(self) -> np.ndarray:
        """The posterior mean at the training points."""
        return self._targets - self._noise[:, None] * self._alpha

    def leverages(self) -> np.ndarray:
        """How far the posterior mean at each training point follows a change in its target."""
        return 1 - self._noise * self._inverse.diagonal()

    def solve(self, columns: np.ndarray) -> np.ndarray:
        """K⁻¹ times the columns."""
        return self._inverse @ columns

    def predict(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The posterior mean and standard deviation, without noise, with a row for each point."""
        at, h = self._features(points), self.hyper
        k = self._kernel(at, self._training).total()
        separable = at.z.shape[1] * (at.squares**2).sum(1) + at.norms
        prior = h.matern + h.quadratic * (1 + at.norms) ** 2 + h.separable * separable + 1
        variance = np.maximum(prior - ((k @ self._inverse) * k).sum(1), MIN_POSTERIOR_VARIANCE)
        return k @ self._alpha, np.sqrt(variance[:, None] * self.signal_variance)

    def covariance(self, points: np.ndarray) -> np.ndarray:
        """The posterior covariance of the first column between the points, without noise."""
        at = self._features(points)
        k = self._kernel(at, self._training).total()
        return self.signal_variance[0] * (self._kernel(at, at).total() - k @ self._inverse @ k.T)

    def expansion(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The posterior means, their gradients and the first one's Hessian, on the ordered axes."""
        h, training, alpha = self.hyper, self._training, self._alpha[:, 0]
        at = self._features(point[None])
        kernel = self._kernel(at, training)
        offsets, matern_slope = at.z - training.z, kernel.matern_slope[0]
        separable_bend = 2 * h.separable * at.z.shape[1] * training.squares
        linear = 2 * h.quadratic * kernel.dot[0] + h.separable
        # Each row is the gradient of k(point, one training point) with respect to z.
        slopes = linear[:, None] * training.z + separable_bend * at.z
        slopes -= matern_slope[:, None] * offsets
        pull = alpha * matern_slope
        hessian = (
            (offsets.T * (5 * pull / (1 + kernel.r[0]))) @ offsets
            + 2 * h.quadratic * (training.z.T * alpha) @ training.z
            + np.diag(alpha @ separable_bend - pull.sum())
        )
        means = kernel.total()[0] @ self._alpha
        return means, self._alpha.T @ slopes @ self.to_z, self.to_z @ hessian @ self.to_z

    @property
    def target_gradient(self) -> np.ndarray:
        """The negative log likelihood's derivative for each target."""
        return self._alpha / self.signal_variance

    def likelihood_gradient(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The log likelihood's derivatives for the strengths and noise, weights and couplings.

        Those of the metric are exact while there are no couplings, and near enough otherwise.
        """
        h, k, cube = self.hyper, self._training_kernel, self._cube
        z, squares = self._training.z, self._training.squares
        # The derivative for any θ is the sum of g·∂K/∂θ, halved (their equation 5.9).
        g = np.dot(self._alpha, self.target_gradient.T) - self._precision
        by_distance, by_dot = g * k.matern_slope, g * (2 * h.quadratic * k.dot)
        couplings = z.T @ (by_distance + by_dot) @ z - (z.T * by_distance.sum(1)) @ z
        separable = 2 * z.shape[1] * ((g @ squares) * squares).sum(0) + ((g @ z) * z).sum(0)
        weights = np.empty(cube.size)
        weights[cube.ordered] = couplings.diagonal() + h.separable * separable
        if cube.unordered.size:
            by_choice = (by_distance + by_dot + h.separable * g).ravel()
            agreeing = k.same_choice.reshape(cube.unordered.size, -1) @ by_choice
            weights[cube.unordered] = self._choice_weights * (agreeing - by_distance.sum())
        strengths = [np.vdot(g, term) / 2 if np.ndim(term) else 0.0 for term in k[:3]]
        noise = g.diagonal() @ self._noise + self._scatter / self.signal_variance[0] - self._repeats
        return np.array([*strengths, noise / 2]), weights, couplings

    def learnt(self, knee_gradient: float = 0.0) -> np.ndarray:
        """The vector of hyperparameters after one more step up the posterior."""
        scalars, weights, couplings = self.likelihood_gradient()
        return self.hyper.stepped(np.append(scalars, knee_gradient), weights, couplings)

    def _features(self, points: np.ndarray) -> _Features:
        z = (points[:, self._cube.ordered] - self._centre) @ self.to_z
        squares = z * z
        norms = squares.sum(1) + self._choice_weights.sum()
        return _Features(z, squares, points[:, self._cube.unordered].T, norms)

    def _kernel(self, a: _Features, b: _Features) -> _Kernel:
        h, dot = self.hyper, a.z @ b.z.T
        same_choice = a.choices[:, :, None] == b.choices[:, None, :]
        for weight, same in zip(self._choice_weights.tolist(), same_choice, strict=True):
            dot += same * weight
        # These steps work in place, since a new array costs more than a pass over one.
        r = a.norms[:, None] + b.norms
        r -= 2 * dot
        np.maximum(r, 0, out=r)
        r *= 5
        np.sqrt(r, out=r)
        decay = np.exp(-r)
        decay *= h.matern
        first_terms = decay * (1 + r)
        matern = first_terms + decay * r * r / 3
        first_terms *= 5 / 3
        if not h.quadratic:
            return _Kernel(matern, 0.0, 0.0, first_terms, dot, r, same_choice)
        separable = h.separable * (a.squares @ (a.z.shape[1] * b.squares).T + dot)
        dot += 1
        return _Kernel(matern, h.quadratic * dot**2, separable, first_terms, dot, r, same_choice)
