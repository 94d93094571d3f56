"""Hyperparameters for data that are single noisy runs. The vector holds their logarithms.

benchmarks/race.py chose the priors. Under narrower ones, or with longer length scales, a search
that had begun in a poor region stayed there.
"""

import math

import numpy as np

from optuna_psoacs.swarm.axes import clip
from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.surrogate.hyperparameters import SCALARS, Hyperparameters, soft_sign

NOISE = 3  # This is the index of the noise variance in the vector of hyperparameters.
FIRST_NOISE = -1.0  # The noise starts here, which is also its prior mean.
BOUNDS = -7.0, 4.0  # The noise and the weights (inverse length scales) stay within these.
STEP = 0.25  # One fit moves a weight by at most this, and the noise by twice this.

# Under the prior, two random points lie at these squared distances, in length scales, along all
# their ordered axes and along all their choices. Were that to grow with the number of parameters,
# all runs in a large space would look unrelated, and nothing would be learnt.
ORDERED_DISTANCE, CHOICE_DISTANCE = 3.5, 2.5
# The priors' standard deviations: of the noise, of the mean weight, and of a weight from that mean.
NOISE_PRIOR, MEAN_WEIGHT_PRIOR, WEIGHT_PRIOR = 3.0, 0.7, 1.5

# With these, a rate is a local mean, and one run alone moves it by about a quarter.
RATE_NOISE, RATE_WEIGHT = 1.0, -0.5


class NoisyHyperparameters(Hyperparameters):
    """The Matérn term alone, with a length scale for each axis.

    Single runs cannot pin the quadratic terms down, and the search is worse with them.
    """

    def __init__(self, cube: Cube, vector: np.ndarray | None) -> None:
        start = Hyperparameters(cube, None).vector
        self._axes = slice(len(SCALARS), len(SCALARS) + cube.size)
        self._prior = _prior_weights(cube)
        if vector is None or len(vector) != len(start):
            vector = start
            vector[NOISE], vector[self._axes] = FIRST_NOISE, self._prior
        super().__init__(cube, self._restricted(cube, vector.copy()), matern_only=True)
        self._deviations = self.vector[self._axes] - self._prior
        self._mean_deviation = self._deviations.sum() / max(cube.size, 1)
        self.relevance = np.exp(self._deviations - self._mean_deviation)

    def stepped(self, scalars: np.ndarray, weights: np.ndarray, pairs: np.ndarray) -> np.ndarray:
        """Only the noise and the weights move, since the fit finds the signal variance itself."""
        vector, mean = self.vector.copy(), self._mean_deviation
        noise = scalars[NOISE] - (vector[NOISE] - FIRST_NOISE) / NOISE_PRIOR**2
        weights = weights - (self._deviations - mean) / WEIGHT_PRIOR**2
        weights -= mean / MEAN_WEIGHT_PRIOR**2 / max(len(weights), 1)
        vector[NOISE] = clip(vector[NOISE] + 2 * STEP * soft_sign(noise), *BOUNDS)
        vector[self._axes] = clip(vector[self._axes] + STEP * soft_sign(weights), *BOUNDS)
        return vector

    def _restricted(self, cube: Cube, vector: np.ndarray) -> np.ndarray:
        return vector


class RateHyperparameters(NoisyHyperparameters):
    """For the rate of a rare event, where only the relevance of the axes is learnt.

    A free fit to the first few events finds that the rate is the same everywhere. It would then
    never ask for the runs that could show otherwise.
    """

    def _restricted(self, cube: Cube, vector: np.ndarray) -> np.ndarray:
        deviations = vector[self._axes] - self._prior
        vector[self._axes] += RATE_WEIGHT - deviations.sum() / max(cube.size, 1)
        vector[NOISE] = RATE_NOISE
        return vector


def _prior_weights(cube: Cube) -> np.ndarray:
    # The Gaussian process measures ordered axes in units of the points' spread, so two points are
    # √2 weights apart. Two different choices are √(2 / axes) weights apart.
    weights = np.full(cube.size, math.log(ORDERED_DISTANCE / 2) / 2)
    if n_choices := len(cube.unordered):
        weights[cube.unordered] = math.log(CHOICE_DISTANCE / n_choices * cube.size / 2) / 2
    return weights
