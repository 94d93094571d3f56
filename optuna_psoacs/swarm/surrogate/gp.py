"""Gaussian process regression, as in chapters 2 and 5 of Rasmussen and Williams (2006).

Notation:
    k       The kernel, from kernel.py.
    K       k between the training points, with the noise variance added to the diagonal.
    y       The targets, with a column for each modelled quantity.
    alpha   K⁻¹·y, so that the posterior mean is k·alpha.

K is in units of each column's signal variance, whose maximum likelihood estimate is y·alpha / n.
"""

from typing import Self

import numpy as np

from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.surrogate.hyperparameters import Hyperparameters
from optuna_psoacs.swarm.surrogate.kernel import Kernel

JITTER = 1e-9  # This share is added to the diagonal of K, which keeps K invertible.
MIN_SIGNAL_VARIANCE = 1e-12
MIN_POSTERIOR_VARIANCE = 1e-14  # Rounding can make the formula's result negative.

# glibc hands freed memory back to the system once there is twice as much as the largest block that
# was ever freed. Each fit would then page its matrices in again, which takes a fifth of a move.
np.empty(2**22, np.uint8)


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
        self.hyper, self.kernel = hyper, Kernel(cube, hyper, points, centre)
        self._noise = hyper.noise / (np.ones(len(points)) if counts is None else counts)
        self._repeats = 0 if counts is None else counts.sum() - len(points)
        covariance = self._among_training()
        covariance.flat[:: len(points) + 1] += self._noise + JITTER * covariance.diagonal()
        self._inverse = self._inverted(covariance)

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
        k, prior = self._to_training(points)
        variance = np.maximum(prior - ((k @ self._inverse) * k).sum(1), MIN_POSTERIOR_VARIANCE)
        return k @ self._alpha, np.sqrt(variance[:, None] * self.signal_variance)

    def mean(self, points: np.ndarray) -> np.ndarray:
        """The posterior mean of the first column alone, which is quicker."""
        return self._to_training(points)[0] @ self._alpha[:, 0]

    def covariance(self, points: np.ndarray) -> np.ndarray:
        """The posterior covariance of the first column between the points, without noise."""
        k, _ = self._to_training(points)
        return self.signal_variance[0] * (self._among(points) - k @ self._inverse @ k.T)

    def expansion(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The posterior means, their gradients and the first one's Hessian, on the ordered axes."""
        return self.kernel.expansion(point, self._alpha)

    @property
    def target_gradient(self) -> np.ndarray:
        """The negative log likelihood's derivative for each target."""
        return self._alpha / self.signal_variance

    def likelihood_gradient(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The log likelihood's derivatives for the strengths and noise, weights and couplings."""
        # The derivative for any θ is the sum of g·∂K/∂θ, halved (their equation 5.9).
        g = np.dot(self._alpha, self.target_gradient.T) - self._precision
        strengths, weights, couplings = self.kernel.gradient(g)
        noise = g.diagonal() @ self._noise + self._scatter / self.signal_variance[0] - self._repeats
        return np.array([*strengths, noise / 2]), weights, couplings

    def learnt(self, knee_gradient: float = 0.0) -> np.ndarray:
        """The vector of hyperparameters after one more step up the posterior."""
        scalars, weights, couplings = self.likelihood_gradient()
        return self.hyper.stepped(np.append(scalars, knee_gradient), weights, couplings)

    def _inverted(self, covariance: np.ndarray) -> np.ndarray:
        return np.linalg.inv(covariance)

    def _among_training(self) -> np.ndarray:
        return self.kernel.training.total()

    def _to_training(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The prior covariances with the training points, and the prior variances."""
        terms, own = self.kernel.to_training(points)
        return terms.total(), own

    def _among(self, points: np.ndarray) -> np.ndarray:
        return self.kernel.among(points).total()
