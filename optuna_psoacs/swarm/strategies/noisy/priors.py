"""Hyperparameters for data that are single noisy runs. The vector holds their logarithms."""

import math

import numpy as np

from optuna_psoacs.swarm.axes import clip
from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.strategies.noisy.constants import NOISY
from optuna_psoacs.swarm.surrogate.hyperparameters import SCALARS, Hyperparameters, soft_sign

NOISE = 3  # This is the index of the noise variance in the vector of hyperparameters.
BOUNDS = -7.0, 4.0  # The noise and the weights (inverse length scales) stay within these.


class NoisyHyperparameters(Hyperparameters):
    """The Matérn term alone, with a length scale for each axis.

    Single runs cannot pin the quadratic terms down, and the search is worse with them.
    """

    first_noise, noise_bounds = NOISY.first_noise, BOUNDS

    def __init__(self, cube: Cube, vector: np.ndarray | None) -> None:
        start = Hyperparameters(cube, None).vector
        self._axes = slice(len(SCALARS), len(SCALARS) + cube.size)
        self._prior = _prior_weights(cube)
        if vector is None or len(vector) != len(start):
            vector = start
            vector[NOISE], vector[self._axes] = self.first_noise, self._prior
        super().__init__(cube, self._restricted(cube, vector.copy()), matern_only=True)
        self._deviations = self.vector[self._axes] - self._prior
        self._mean_deviation = self._deviations.sum() / max(cube.size, 1)
        self.relevance = np.exp(self._deviations - self._mean_deviation)

    def stepped(self, scalars: np.ndarray, weights: np.ndarray, pairs: np.ndarray) -> np.ndarray:
        """Only the noise and the weights move, since the fit finds the signal variance itself."""
        vector = self.moved(NOISY.weight_step * soft_sign(self.with_prior(weights)))
        noise = scalars[NOISE] - (vector[NOISE] - self.first_noise) / NOISY.noise_prior**2
        vector[NOISE] = clip(
            vector[NOISE] + 2 * NOISY.weight_step * soft_sign(noise), *self.noise_bounds
        )
        return vector

    def moved(self, steps: np.ndarray) -> np.ndarray:
        """The vector with a step added to each weight."""
        vector = self.vector.copy()
        vector[self._axes] = clip(vector[self._axes] + steps, *BOUNDS)
        return vector

    def log_prior(self) -> float:
        """The weights' log prior density, but for a constant."""
        own = (self._deviations - self._mean_deviation) / NOISY.weight_prior
        return -float(own @ own + (self._mean_deviation / NOISY.mean_weight_prior) ** 2) / 2

    def with_prior(self, slopes: np.ndarray) -> np.ndarray:
        """The log posterior's derivatives for the weights, given the log likelihood's."""
        mean = self._mean_deviation
        slopes = slopes - (self._deviations - mean) / NOISY.weight_prior**2
        return slopes - mean / NOISY.mean_weight_prior**2 / max(len(slopes), 1)

    def _restricted(self, cube: Cube, vector: np.ndarray) -> np.ndarray:
        return vector


class RatioHyperparameters(NoisyHyperparameters):
    """For a target that is nothing but noise in most studies."""

    first_noise, noise_bounds = NOISY.ratio_noise, (BOUNDS[0], NOISY.max_ratio_noise)

    def _restricted(self, cube: Cube, vector: np.ndarray) -> np.ndarray:
        """The score's length scales shrink where instances disagree, and these must not follow."""
        vector[self._axes] = np.minimum(vector[self._axes], self._prior)
        return vector


class RateHyperparameters(NoisyHyperparameters):
    """For the rate of a rare event, where only the relevance of the axes is learnt.

    A free fit to the first few events finds that the rate is the same everywhere. It would then
    never ask for the runs that could show otherwise.
    """

    def _restricted(self, cube: Cube, vector: np.ndarray) -> np.ndarray:
        deviations = vector[self._axes] - self._prior
        vector[self._axes] += NOISY.rate_weight - deviations.sum() / max(cube.size, 1)
        vector[NOISE] = NOISY.rate_noise
        return vector


def _prior_weights(cube: Cube) -> np.ndarray:
    # The Gaussian process measures ordered axes in units of the points' spread, so two points are
    # √2 weights apart. Two different choices are √(2 / axes) weights apart.
    weights = np.full(cube.size, math.log(NOISY.ordered_distance / 2) / 2)
    if n_choices := len(cube.unordered):
        weights[cube.unordered] = math.log(NOISY.choice_distance / n_choices * cube.size / 2) / 2
    return weights
