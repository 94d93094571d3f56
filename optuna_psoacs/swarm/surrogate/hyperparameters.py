"""The Gaussian process's hyperparameters: one flat vector, improved by one step with every fit.

A full optimisation for each move would cost a hundred fits. The vector holds, as logarithms, the
five `SCALARS`, each axis's weight (its inverse length scale), and then how each pair of ordered
axes is coupled. Trials store it, so its layout must stay as it is.

The priors, bounds and step sizes were chosen on BBOB and on the recorded tuning tasks.
"""

from functools import cache

import numpy as np

from optuna_psoacs.swarm.axes import clip
from optuna_psoacs.swarm.cube import Cube

# Each row holds the prior mean, the least and the greatest value.
SCALARS = np.array(
    [
        [0.0, -12.0, 4.0],  # The strength of the Matérn term.
        [-1.0, -10.0, 5.0],  # The strength of the quadratic term.
        [-1.0, -10.0, 5.0],  # The strength of the separable term.
        [-5.0, -16.0, 3.0],  # The noise variance.
        [0.0, -3.0, 5.0],  # Where the warp of the values turns from linear to logarithmic.
    ]
)
WEIGHT_BOUNDS = -4, 3
STRETCH_BOUNDS = -8, 8  # Of the metric's eigenvalues, as logarithms.
MAX_COUPLED_AXES = 12  # Beyond this there are too few results to learn couplings from.

# The standard deviations of the normal priors. That of a weight is centred on the mean weight.
SCALAR_PRIOR, WEIGHT_PRIOR, COUPLING_PRIOR = 5.0, 0.6, 0.5
# The longest steps, and the derivatives at which a step has half that length.
SCALAR_STEP, WEIGHT_STEP, COUPLING_STEP = 0.75, 0.25, 0.2
HALF_STEP_AT, HALF_COUPLING_STEP_AT = 2.0, 4.0


class Hyperparameters:
    """A vector that is missing, or was made before the cube grew, gives the prior's mean.

    With `matern_only` the kernel has no quadratic terms, and the metric no couplings.

    Attributes:
        relevance: The weights, scaled to a geometric mean of 1.
    """

    def __init__(self, cube: Cube, vector: np.ndarray | None, matern_only: bool = False) -> None:
        self._ordered = cube.ordered
        self._pairs = _coupled_pairs(len(cube.ordered))
        first, second = len(SCALARS), len(SCALARS) + cube.size
        size = second + len(self._pairs[0])
        if vector is None or len(vector) != size:
            vector = np.concatenate([SCALARS[:, 0], np.zeros(size - first)])
        self.vector = vector
        self._scalars, self._weights = vector[:first], vector[first:second]
        self._couplings = vector[second:]
        scalars = np.exp(self._scalars).tolist()
        self.matern, self.quadratic, self.separable, self.noise, self.knee = scalars
        if matern_only:
            self.quadratic = self.separable = 0.0
            self._couplings = np.zeros_like(self._couplings)
        self.weights = np.exp(self._weights)
        self._mean_weight = self._weights.sum() / max(cube.size, 1)
        self.relevance = np.exp(self._weights - self._mean_weight)

    def metric(self) -> tuple[np.ndarray, np.ndarray]:
        """The symmetric map of the ordered axes that makes valleys round, and its inverse."""
        if not self._couplings.any():
            stretch = np.exp(clip(self._weights[self._ordered], *STRETCH_BOUNDS))
            return np.diag(stretch), np.diag(1 / stretch)
        logarithm = np.diag(self._weights[self._ordered])
        logarithm[self._pairs] = self._couplings
        values, vectors = np.linalg.eigh(logarithm, UPLO="L")
        stretch = np.exp(clip(values, *STRETCH_BOUNDS))
        return (vectors * stretch) @ vectors.T, (vectors / stretch) @ vectors.T

    def stepped(self, scalars: np.ndarray, weights: np.ndarray, pairs: np.ndarray) -> np.ndarray:
        """The vector after one step up the posterior, given the log likelihood's derivatives."""
        mean = self._mean_weight  # It has a standard normal prior.
        scalars = scalars - (self._scalars - SCALARS[:, 0]) / SCALAR_PRIOR**2
        weights = weights - (self._weights - mean) / WEIGHT_PRIOR**2 - mean
        couplings = pairs[self._pairs] - self._couplings / COUPLING_PRIOR**2
        coupling_step = COUPLING_STEP / np.sqrt(max(len(self._ordered), 1))
        return np.concatenate(
            [
                clip(self._scalars + SCALAR_STEP * soft_sign(scalars), *SCALARS[:, 1:].T),
                clip(self._weights + WEIGHT_STEP * soft_sign(weights), *WEIGHT_BOUNDS),
                self._couplings + coupling_step * soft_sign(couplings, HALF_COUPLING_STEP_AT),
            ]
        )


@cache
def _coupled_pairs(axes: int) -> tuple[np.ndarray, ...]:
    return np.tril_indices(axes if axes <= MAX_COUPLED_AXES else 0, k=-1)


def soft_sign(derivative: np.ndarray, half_at: float = HALF_STEP_AT) -> np.ndarray:
    """Derivatives span many orders of magnitude, so a step follows little more than their sign."""
    return derivative / (np.abs(derivative) + half_at)
