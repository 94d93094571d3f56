"""The paper's own way to its second goal: tune each instance alone, and correlate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from optuna_psoacs.tsp import Instance

_RESAMPLES = 2000


def characteristics(instance: Instance) -> dict[str, float]:
    """Its features, with the number of cities under the paper's word."""
    features = instance.features()
    return {"size": features.pop("cities"), **features}


@dataclass(frozen=True)
class Correlation:
    characteristic: str
    parameter: str
    rho: float
    low: float
    high: float

    @property
    def is_clear(self) -> bool:
        return self.low > 0 or self.high < 0


def _spearman(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Along the last axis. It is 0 where one side is constant."""
    from scipy.stats import rankdata  # It is slow to import, and every report would wait for it.

    mean_rank = (x.shape[-1] + 1) / 2
    a, b = rankdata(x, axis=-1) - mean_rank, rankdata(y, axis=-1) - mean_rank
    norm = np.sqrt((a * a).sum(-1) * (b * b).sum(-1))
    return (a * b).sum(-1) / np.where(norm > 0, norm, 1)


def correlations(
    measured: Sequence[Mapping[str, float]], params: Sequence[Mapping[str, float]]
) -> list[Correlation]:
    """Spearman's ρ over the instances, with a 95% bootstrap interval."""
    resamples = np.random.default_rng(0).integers(len(measured), size=(_RESAMPLES, len(measured)))
    found = []
    for name in measured[0]:
        for parameter in params[0]:
            x = np.array([one[name] for one in measured])
            y = np.array([one[parameter] for one in params])
            low, high = np.percentile(_spearman(x[resamples], y[resamples]), [2.5, 97.5])
            found.append(Correlation(name, parameter, float(_spearman(x, y)), low, high))
    return found
