"""The surrogate's hyperparameters: one flat vector, improved by one step with every fit.

A full optimisation for each move would cost a hundred fits. The vector holds, as logarithms, the
five scalars of `SCALARS`, each axis's weight, and then how each pair of ordered axes is coupled.
"""

from functools import cache

import numpy as np

from optuna_psoacs.swarm.cube import Cube, clip

# Prior mean, least and greatest.
SCALARS = np.array(
    [
        [0.0, -12.0, 4.0],  # Strength of the Matérn term.
        [-1.0, -10.0, 5.0],  # Strength of the full quadratic.
        [-1.0, -10.0, 5.0],  # Strength of the quadratic without cross terms.
        [-5.0, -16.0, 3.0],  # Noise.
        [0.0, -3.0, 5.0],  # Where the warp of the values turns from linear to logarithmic.
    ]
)
MAX_COUPLED_AXES = 12  # Beyond this there are too few results to learn couplings from.
RATE = 0.25
COUPLING_RATE = 0.2
WEIGHT_SPREAD = 0.6  # The prior's standard deviations.
COUPLING_SPREAD = 0.5
SCALAR_SPREAD = 5.0


class Hyperparameters:
    def __init__(self, cube: Cube, vector: np.ndarray | None) -> None:
        """A vector that is missing, or was made before the cube grew, gives the prior."""
        self._ordered = cube.ordered
        self._pairs = _coupled(len(cube.ordered))
        first, second = len(SCALARS), len(SCALARS) + cube.size
        size = second + len(self._pairs[0])
        if vector is None or len(vector) != size:
            vector = np.concatenate([SCALARS[:, 0], np.zeros(size - first)])
        self.vector = vector
        self._scalars, self._weights = vector[:first], vector[first:second]
        self._couplings = vector[second:]
        self.rough, self.full, self.separable, self.noise, self.knee = np.exp(
            self._scalars
        ).tolist()
        self.weights = np.exp(self._weights)
        self._common = self._weights.sum() / max(cube.size, 1)
        self.relevance = np.exp(self._weights - self._common)

    def metric(self) -> tuple[np.ndarray, np.ndarray]:
        """The symmetric map of the ordered axes that makes valleys round, and its inverse."""
        logarithm = np.diag(self._weights[self._ordered])
        logarithm[self._pairs] = self._couplings
        values, vectors = np.linalg.eigh(logarithm, UPLO="L")
        stretch = np.exp(clip(values, -8, 8))
        return (vectors * stretch) @ vectors.T, (vectors / stretch) @ vectors.T

    def stepped(self, scalars: np.ndarray, weights: np.ndarray, pairs: np.ndarray) -> np.ndarray:
        """The vector after one step up the posterior, given the log likelihood's slopes."""
        common = self._common
        scalars = scalars - (self._scalars - SCALARS[:, 0]) / SCALAR_SPREAD**2
        weights = weights - (self._weights - common) / WEIGHT_SPREAD**2 - common
        couplings = pairs[self._pairs] - self._couplings / COUPLING_SPREAD**2
        coupling_rate = COUPLING_RATE / np.sqrt(max(len(self._ordered), 1))
        return np.concatenate(
            [
                clip(self._scalars + 3 * RATE * _squash(scalars, 2), *SCALARS[:, 1:].T),
                clip(self._weights + RATE * _squash(weights, 2), -4, 3),
                self._couplings + coupling_rate * _squash(couplings, 4),
            ]
        )


@cache
def _coupled(axes: int) -> tuple[np.ndarray, ...]:
    return np.tril_indices(axes if axes <= MAX_COUPLED_AXES else 0, k=-1)


def _squash(slope: np.ndarray, half: float) -> np.ndarray:
    """Slopes span many orders of magnitude, so a step follows little more than their sign."""
    return slope / (np.abs(slope) + half)
