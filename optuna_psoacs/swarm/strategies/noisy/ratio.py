"""The model of a mean's second factor, in the notation of mean.py."""

import math

import numpy as np

from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.strategies.noisy.constants import NOISY
from optuna_psoacs.swarm.strategies.noisy.disasters import DisasterRates
from optuna_psoacs.swarm.strategies.noisy.mean import Ratios
from optuna_psoacs.swarm.strategies.noisy.pooling import Pools
from optuna_psoacs.swarm.strategies.noisy.priors import NOISE, RatioHyperparameters
from optuna_psoacs.swarm.strategies.noisy.training_data import ScoredRuns
from optuna_psoacs.swarm.surrogate.gp import GaussianProcess


class RatioModel:
    """A Gaussian process of the deviations on heavy instances, and the rate of disasters.

    The process has the score's length scales, or longer ones. Its signal variance has a floor,
    since heavy instances may judge a configuration otherwise than light ones do, also before runs
    have shown it. So the search stays unsure of a configuration that only light instances have met.

    Attributes:
        learnt: The hyperparameters for the next fit, which takes only the noise from them.
        heavy_runs: The configuration of each run on a heavy instance.
    """

    def __init__(
        self,
        cube: Cube,
        data: ScoredRuns,
        centres: np.ndarray,
        ratios: Ratios,
        score: GaussianProcess,
        learnt: np.ndarray | None,
    ) -> None:
        self._ratios, self._score, runs = ratios, score, data.measured
        self.heavy_runs = runs["configuration"][ratios.heavy]
        # One unit of the score is so much of the ratio.
        self._slope = ratios.unit * ratios.usual
        floor = NOISY.doubt * ratios.imbalance * score.signal_variance[0] * self._slope**2
        noise = NOISY.ratio_noise if learnt is None else learnt[NOISE]
        if floor > 0:
            variance = max(ratios.deviations.var(), score.noise_variance * self._slope**2)
            noise = min(noise, math.log(variance / floor))
        vector = score.hyper.vector.copy()
        vector[NOISE] = np.clip(noise, *RatioHyperparameters.noise_bounds)
        pools = Pools(cube, data.filled, centres, self.heavy_runs)
        hyper = RatioHyperparameters(cube, vector)
        self._model = GaussianProcess(cube, hyper, pools.points, counts=pools.counts)
        self.learnt = pools.fit(self._model, ratios.deviations).learnt()
        self._model.signal_variance = np.maximum(self._model.signal_variance, floor)
        self._rates = None
        if ratios.disasters.any() and cube.size:
            whole = ~runs["capped"]
            points = data.filled[runs["configuration"][whole]]
            self._rates = DisasterRates(cube, points, ratios.disasters[whole])

    def scores(self, points: np.ndarray, cautious: bool = False) -> np.ndarray:
        """What to add to the score of each point."""
        known = self._ratios
        ratios = known.usual + self._model.predict(points)[0][:, 0]
        ratios = np.maximum(ratios, NOISY.min_ratio * min(known.usual, 1.0))
        if self._rates:
            # A timeout costs a slow configuration no more than it costs a quick one.
            slowness = np.maximum(self._score.predict(points)[0][:, 0] - known.disaster_score, 0)
            sizes = known.disaster_size * np.exp(-known.unit * slowness)
            ratios += sizes * self._rates.at(points, cautious)
        return np.log(ratios) / known.unit

    def variances(self, points: np.ndarray) -> np.ndarray:
        """What to add to the score's variance. That of the disasters is left out."""
        return (self._model.predict(points)[1][:, 0] / self._slope) ** 2

    def covariance(self, points: np.ndarray) -> np.ndarray:
        return self._model.covariance(points) / self._slope**2
