"""Cost normalisation: the runs of unlike instances as scores on one scale. Less is better."""

from typing import NamedTuple

import numpy as np

from optuna_psoacs.swarm.axes import clip

# A run is a disaster if it costs far more than the median run on its instance. The unit is the
# distance from the cheap runs to the median, but no less than this share of the median.
CHEAP_QUANTILE = 0.15
MIN_SPREAD = 0.05
# At the first number of units a run starts to count like a failed one, and at the second it does.
DISASTER = 6.0, 30.0
_LARGEST_COST = 1e290  # Differences between such costs stay finite.


class Scores(NamedTuple):
    normal: np.ndarray  # The normal score of each run's rank on its instance.
    severity: np.ndarray  # From 0 for an ordinary run to 1 for a disaster, which ranks hide.


def scores_of(instances: np.ndarray, costs: np.ndarray, capped: np.ndarray) -> Scores:
    """The costs are finite. The score of a capped run is a lower bound, as its cost is."""
    order = np.lexsort([capped, costs, instances])
    instances, capped = instances[order], capped[order]
    costs = clip(costs[order], -_LARGEST_COST, _LARGEST_COST)
    counts = np.bincount(instances)
    starts, counts = (np.cumsum(counts) - counts)[instances], counts[instances]
    scores = Scores(np.empty(len(order)), np.empty(len(order)))
    scores.normal[order] = normal_quantile(_quantiles(costs, capped, starts, counts))
    scores.severity[order] = _severities(costs, starts, counts)
    return scores


def _quantiles(
    costs: np.ndarray, capped: np.ndarray, starts: np.ndarray, counts: np.ndarray
) -> np.ndarray:
    """Kaplan and Meier's estimate for sorted runs. With none capped it is rank / (count + 1)."""
    at_risk = starts + counts - np.arange(len(costs))
    steps = np.where(capped, 0.0, np.log(at_risk / (at_risk + 1)))
    totals = np.cumsum(steps)
    quantiles = -np.expm1(totals - (totals - steps)[starts])
    # Equal costs share the mean of their quantiles.
    differs = (np.diff(costs) != 0) | (np.diff(starts) != 0) | np.diff(capped)
    ties = np.concatenate([[0], np.cumsum(differs)])
    shared = np.bincount(ties, quantiles) / np.bincount(ties)
    return np.maximum(shared[ties], 1 / (counts + 1))


def _severities(costs: np.ndarray, starts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    median = costs[starts + (counts - 1) // 2]
    cheap = costs[starts + (CHEAP_QUANTILE * counts).astype(int)]
    unit = np.maximum(median - cheap, MIN_SPREAD * np.abs(median))
    first, full = DISASTER
    excess = clip(costs - median, first * unit, full * unit) - first * unit
    return np.divide(excess, (full - first) * unit, out=np.zeros(len(costs)), where=unit > 0)


def normal_quantile(p: np.ndarray) -> np.ndarray:
    """Tukey's lambda approximation (Joiner and Rosenblatt, 1971). NumPy has no exact one."""
    return 4.91 * (p**0.14 - (1 - p) ** 0.14)


def mean_above(bound: np.ndarray) -> np.ndarray:
    """The mean of a standard normal variable above a bound, by Sampford's (1953) inequality."""
    return np.maximum((3 * bound + np.sqrt(bound**2 + 8)) / 4, 0.0)
