"""Hyperparameters for data that are single noisy runs. All numbers are natural logarithms."""

import numpy as np

from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.surrogate.hyperparameters import SCALARS, Hyperparameters

MATERN, NOISE = 0, 3  # Their places in the vector.
FIRST_NOISE, LEAST_NOISE = -1.0, -7.0
# With these, a rate is a local mean, and one run alone moves it by about a quarter.
RATE_NOISE, RATE_WEIGHT = 1.0, -0.3


class NoisyHyperparameters(Hyperparameters):
    """The Matérn term alone, with a length scale for each axis.

    Single runs cannot pin the quadratic terms down, and the search is worse with them.
    """

    def __init__(self, cube: Cube, vector: np.ndarray | None) -> None:
        start = Hyperparameters(cube, None).vector
        start[NOISE] = FIRST_NOISE
        if vector is not None and len(vector) == len(start):
            without_couplings = len(SCALARS) + cube.size
            start[:without_couplings] = vector[:without_couplings]
        self._restrict(start, weights=start[len(SCALARS) :][: cube.size])
        super().__init__(cube, start, matern_only=True)

    @staticmethod
    def _restrict(vector: np.ndarray, weights: np.ndarray) -> None:
        vector[NOISE] = max(vector[NOISE], LEAST_NOISE)


class RateHyperparameters(NoisyHyperparameters):
    """For the rate of a rare event, where only the relevance of the axes is learnt.

    A free fit to the first few events finds that the rate is the same everywhere. It would then
    never ask for the runs that could show otherwise.
    """

    @staticmethod
    def _restrict(vector: np.ndarray, weights: np.ndarray) -> None:
        vector[MATERN], vector[NOISE] = 0.0, RATE_NOISE
        weights += RATE_WEIGHT - weights.sum() / max(len(weights), 1)
