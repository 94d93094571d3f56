"""Hyperparameters fitted to convergence, under a prior that lets an axis drop out.

A move can afford only one step, and its prior keeps every axis in play so that the search goes on
exploring. To say which axes matter, the fit must be free to find that most do not. The prior is
half-Cauchy on the weights, as in SAASBO (Eriksson and Jankowiak, 2021). The optimiser is Rprop,
which needs no value of the likelihood (Blum and Riedmiller, 2013).
"""

import numpy as np

from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.surrogate.gp import GaussianProcess
from optuna_psoacs.swarm.surrogate.hyperparameters import SCALAR_PRIOR, SCALARS, Hyperparameters
from optuna_psoacs.swarm.surrogate.kernel import Kernel

# These were chosen on the tasks of benchmarks/importance.py, with seeds from 1000. All are
# logarithms but the factors.
_FIRST_NOISE, _NOISE_BOUNDS = -2.0, (-12.0, 3.0)
_WEIGHT_BOUNDS = -7.0, 4.0
_WEIGHT_PRIOR = 2.0  # This is the standard deviation of one weight from the mean weight.
_FIRST_STEP, _STEP_BOUNDS = 0.3, (0.01, 0.7)
_GROWTH, _SHRINKAGE = 1.3, 0.5
_NOISE = 3  # The three strengths come before it in the vector. The knee after it is not used.


class SparseFit:
    """Call `process`, fit what it gives, pass that to `step`, and repeat.

    The noise is fitted as a share of the kernel's mean variance. Were its lower bound fixed, exact
    data would get round it by inflating the kernel along any axis, also one that does not matter.
    """

    def __init__(self, cube: Cube, matern_only: bool) -> None:
        self._cube, self._matern_only = cube, matern_only
        self._vector = Hyperparameters(cube, None).vector
        self._vector[_NOISE] = _FIRST_NOISE
        self._fitted = np.r_[: _NOISE + 1, len(SCALARS) : len(SCALARS) + cube.size]
        self._bounds = np.array(
            [*SCALARS[:_NOISE, 1:], _NOISE_BOUNDS, *[_WEIGHT_BOUNDS] * cube.size]
        )
        self._steps = np.full(len(self._fitted), _FIRST_STEP)
        self._signs = np.zeros(len(self._fitted))

    @property
    def relevance(self) -> np.ndarray:
        return self._hyper(self._vector).relevance

    def process(self, points: np.ndarray, counts: np.ndarray) -> GaussianProcess:
        kernel, vector = Kernel(self._cube, self._hyper(self._vector), points), self._vector.copy()
        vector[_NOISE] += np.log(kernel.training.total().diagonal().mean())
        return GaussianProcess(self._cube, self._hyper(vector), points, counts=counts)

    def step(self, model: GaussianProcess) -> None:
        """A step grows while its derivative keeps its sign, and shrinks when that turns."""
        signs = np.sign(_likelihood_gradient(model) + self._prior_gradient())
        agreement = signs * self._signs
        factors = np.select([agreement > 0, agreement < 0], [_GROWTH, _SHRINKAGE], 1.0)
        self._steps = np.clip(self._steps * factors, *_STEP_BOUNDS)
        self._signs = np.where(agreement < 0, 0.0, signs)
        moved = self._vector[self._fitted] + self._signs * self._steps
        self._vector[self._fitted] = np.clip(moved, *self._bounds.T)

    def _hyper(self, vector: np.ndarray) -> Hyperparameters:
        return Hyperparameters(self._cube, vector.copy(), self._matern_only)

    def _prior_gradient(self) -> np.ndarray:
        scalars, weights = np.split(self._vector[self._fitted], [_NOISE + 1])
        by_scalar = (SCALARS[: _NOISE + 1, 0] - scalars) / SCALAR_PRIOR**2
        squares = np.exp(2 * weights) / self._cube.size
        by_weight = (weights.mean() - weights) / _WEIGHT_PRIOR**2 - 2 * squares / (1 + squares)
        return np.concatenate([by_scalar, by_weight])


def _likelihood_gradient(model: GaussianProcess) -> np.ndarray:
    """Whatever raises the kernel's mean variance raises the noise with it."""
    scalars, weights, _ = model.likelihood_gradient()
    variances = model.kernel.training.total().diagonal()
    strengths, through_weights, _ = model.kernel.gradient(2 * np.eye(len(variances)))
    through_noise = np.concatenate([strengths, [0.0], through_weights]) / variances.sum()
    return np.concatenate([scalars, weights]) + scalars[_NOISE] * through_noise
